import { posix, sep } from "node:path";
import { InputError, UsageError } from "../core/errors.js";
import { partOf } from "../core/job.js";
import { option } from "../core/options.js";
import { parseName } from "../formats/names.js";
import type { LeftOut } from "../records/types.js";
import { canonical } from "../records/write/checks.js";
import { joinLocation, listFiles } from "../storage/files.js";
import type { S3Options } from "../storage/options.js";
import { isS3, type StoredFile } from "../storage/types.js";
import { type DpkOptions, LAUNCHER, type LauncherOptions } from "./options.js";

export interface Folders {
  input: string;
  output: string;
}

/** Data Prep Kit writes `bucket/prefix`, and disregards any scheme. */
function toS3(location: string): string {
  return `s3://${location.replace(/^[a-z\d]+:\/\//i, "").replace(/^\/+/, "")}`;
}

/** A location that is on S3 if the folders are. */
export function onSameStorage({ output }: Folders, location: string): string {
  return isS3(output) ? toS3(location) : location;
}

export function foldersOf(options: DpkOptions): Folders {
  const { dataLocalConfig, dataS3Config, inputFolder, outputFolder } = options;
  const flags = (inputFolder ?? outputFolder) ? { input_folder: inputFolder, output_folder: outputFolder } : undefined;
  const [config, ...others] = [dataLocalConfig, dataS3Config, flags].filter((given) => given !== undefined);
  if (!config || others.length > 0) {
    const third =
      options.transform === "fdedup" ? `, or by ${option("inputFolder")} and ${option("outputFolder")}` : "";
    throw new UsageError(
      `Name the folders once: by ${option("dataLocalConfig")} or by ${option("dataS3Config")}${third}.`,
    );
  }
  const { input_folder: input, output_folder: output } = config;
  if (dataLocalConfig) return { input: input || ".", output: output || "." };
  if (!input || !output) throw new UsageError("Give both input_folder and output_folder.");
  return dataS3Config || options.useS3 ? { input: toS3(input), output: toS3(output) } : { input, output };
}

/** The literals win over Data Prep Kit's variables, and those over the standard AWS settings. */
export function s3OptionsOf({ dataS3Config, dataS3Cred, s3 }: DpkOptions): S3Options {
  const setting = (keys: string[], variables: string[]): string | undefined =>
    [
      ...[dataS3Config, dataS3Cred].flatMap((dict) => keys.map((key) => dict?.[key])),
      ...["data_", "DATA_", ""].flatMap((prefix) => variables.map((name) => process.env[prefix + name])),
    ].find(Boolean) ?? undefined;
  return {
    accessKeyId: setting(["access_key"], ["S3_ACCESS_KEY", "S3_KEY"]),
    secretAccessKey: setting(["secret_key"], ["S3_SECRET_KEY", "S3_SECRET"]),
    endpoint: setting(["url", "cos_url"], ["S3_ENDPOINT", "S3_URL"]),
    region: setting(["region"], ["S3_REGION"]),
    ...s3,
  };
}

/** One input file and the place of its output. */
export interface FileTask {
  input: StoredFile;
  output: string;
  /** Checkpointing found its output, so it is not written again. */
  isDone: boolean;
}

export interface FilePlan {
  /** In Data Prep Kit's order. */
  tasks: FileTask[];
  /** With checkpointing, the Parquet files that earlier runs wrote, whether their inputs are still there or not. */
  earlier: StoredFile[];
  passedOver: LeftOut[];
}

const stemOf = ({ relativePath }: StoredFile): string => parseName(relativePath).stem;

function withExtension(files: StoredFile[], extensions = [".parquet"]): StoredFile[] {
  return files.filter(({ relativePath }) => extensions.some((extension) => relativePath.endsWith(extension)));
}

/** The files of a folder, less those of another folder inside it. */
async function listWithout(folder: string, other: string, options: LauncherOptions): Promise<StoredFile[]> {
  const [outer, inner] = [folder, other].map((location) => `${canonical(location).replaceAll(sep, "/")}/`);
  if (outer === inner) throw new UsageError(`${folder} is both the input and the output folder. Name another output.`);
  const files = await listFiles(folder, options);
  return inner.startsWith(outer) ? files.filter((file) => !(outer + file.relativePath).startsWith(inner)) : files;
}

/** Order decides which copy stays. S3 sorts whole keys, and Python local paths name by name, both by code point. */
function inOrder(files: StoredFile[]): StoredFile[] {
  const keyOf = ({ location, relativePath }: StoredFile): Buffer =>
    Buffer.from(isS3(location) ? relativePath : relativePath.replaceAll("/", "\0"));
  const keyed = files.map((file) => ({ file, key: keyOf(file) }));
  return keyed.sort((a, b) => a.key.compare(b.key)).map(({ file }) => file);
}

function isInDataSets({ relativePath }: StoredFile, dataSets: string[]): boolean {
  return dataSets.some((name) => `/${relativePath}`.includes(posix.join("/", name, "/")));
}

/** The first files, or a random sample, or all. */
function limitFiles(waiting: FileTask[], { dataMaxFiles = -1, dataNumSamples = -1 }: LauncherOptions): FileTask[] {
  if (dataMaxFiles > 0 && dataNumSamples > 0) {
    throw new UsageError(`Give either ${option("dataMaxFiles")} or ${option("dataNumSamples")}.`);
  }
  if (dataNumSamples <= 0) return dataMaxFiles > 0 ? waiting.slice(0, dataMaxFiles) : waiting;
  const drawn = waiting.map((task) => ({ task, lot: Math.random() })).sort((a, b) => a.lot - b.lot);
  return drawn.slice(0, dataNumSamples).map(({ task }) => task);
}

function checkOutputs(tasks: FileTask[], inputs: StoredFile[]): void {
  const taken = new Map(inputs.map(({ location }) => [canonical(location), "an input"]));
  for (const { input, output } of tasks) {
    const place = canonical(output);
    const owner = taken.get(place);
    if (owner) throw new UsageError(`${input.location} would be written to ${output}, which is ${owner}.`);
    taken.set(place, `also the output of ${input.location}`);
  }
}

/** `target` is the folder of the outputs, which for fdedup lies below the output folder. */
export async function planFiles(folders: Folders, target: string, options: LauncherOptions): Promise<FilePlan> {
  const { dataDataSets: dataSets, dataFilesToUse: extensions } = partOf(LAUNCHER, options);
  const listed = await listWithout(folders.input, folders.output, options);
  const inputs = withExtension(listed, extensions).filter((file) => !dataSets || isInDataSets(file, dataSets));
  if (inputs.length === 0) {
    const where = dataSets ? `the data sets ${dataSets.join(", ")} of ${folders.input}` : folders.input;
    throw new InputError(
      `There is no ${extensions.join(" or ")} file in ${where}. Check it and ${option("dataFilesToUse")}.`,
    );
  }
  const outputs = options.dataCheckpointing ? await listWithout(target, folders.input, options) : [];
  const finished = withExtension(outputs, options.dataFilesToCheckpoint);
  const done = new Set(finished.map(stemOf));
  const tasks = inOrder(inputs).map((input) => {
    return { input, output: joinLocation(target, `${stemOf(input)}.parquet`), isDone: done.has(stemOf(input)) };
  });
  checkOutputs(tasks, listed);
  const waiting = tasks.filter(({ isDone }) => !isDone);
  const chosen = new Set(limitFiles(waiting, options));
  const taskOf = new Map(tasks.map((task) => [task.input, task]));
  const passedOver = listed.flatMap((input) => {
    const task = taskOf.get(input);
    if (task && chosen.has(task)) return [];
    const reason = task?.isDone ? "an earlier run has written its output" : "the options do not select it";
    return { file: input.relativePath, reason };
  });
  return {
    tasks: tasks.filter((task) => task.isDone || chosen.has(task)),
    earlier: withExtension(finished),
    passedOver,
  };
}
