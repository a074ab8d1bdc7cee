import { createReadStream } from "node:fs";
import { basename, resolve } from "node:path";
import { addAbortSignal, type Readable } from "node:stream";
import { InputError, UsageError } from "../../core/errors.js";
import { amount } from "../../core/format.js";
import { option } from "../../core/options.js";
import { type DocumentKind, documentKindOf, holdDocuments, isZip } from "../../documents/kinds.js";
import { parseName } from "../../formats/names.js";
import { findFileUnlessFolder } from "../../storage/files.js";
import { statIfPresent } from "../../storage/local.js";
import type { TemporaryCopies } from "../../storage/temporary.js";
import { isS3, type StoredFile } from "../../storage/types.js";
import type { TextOptions } from "../options.js";
import type { Format, InputFile } from "../types.js";
import { type ListedFile, listFolder, listGlob, listZip, withZipsOpened } from "./folders.js";
import { findPartitions } from "./partitions.js";
import { sniffFormat } from "./sniff.js";
import type { ArgumentFiles, DataFile, OmittedFile } from "./types.js";

const READABLE =
  "Parquet, Arrow, JSON Lines, JSON, CSV, TSV, WARC, WET, PDF, DOCX, PPTX, ODT, EPUB, HTML, notebooks, .txt, .md and source files";

const absolute = (location: string): string => (isS3(location) ? location : resolve(location));
const namesIn = (location: string): string[] =>
  absolute(location)
    .replace(/^s3:|:/, "")
    .split(/[/\\]/)
    .filter(Boolean);

/** --input-format gives way to a name that clearly tells a table's format, since a job's inputs can be mixed. */
function formatByName(path: string, options: TextOptions, amongTables = false): Format | undefined {
  const { inputFormat, onlyDocuments } = options;
  if (onlyDocuments) return "text";
  const { format } = parseName(path);
  if (inputFormat && (inputFormat === "text" || format === undefined || format === "text")) return inputFormat;
  return format ?? (!amongTables && documentKindOf(path) ? "text" : undefined);
}

function kindFor(path: string, { inputFormat }: TextOptions): DocumentKind | undefined {
  const kind = documentKindOf(path) ?? "plain";
  // The bytes of these two are no text, so they are extracted even with --input-format text.
  if (kind === "pdf" || kind === "office") return kind;
  return inputFormat === "text" ? undefined : kind;
}

/** The presets for web pages and code work on markup, so HTML is not turned into text. Call it before reading. */
export function keepMarkupFor(files: InputFile[], preset: string | undefined): void {
  if (preset !== "html" && preset !== "code") return;
  for (const file of files as DataFile[]) if (file.documentKind === "html") file.documentKind = "source";
}

const isTable = ({ relativePath }: StoredFile): boolean => (parseName(relativePath).format ?? "text") !== "text";

function dataFile(listed: ListedFile, format: Format, options: TextOptions, amongTables = false): DataFile {
  const { dataset, archive, copy, ...stored } = listed;
  const { location, relativePath, bytes } = stored;
  // A compressed file has a header even if its content is empty.
  if (bytes === 0 && parseName(location).compression)
    options.onWarning?.(`${location} has no bytes, as after a failed download.`);
  const documentKind = format === "text" && !amongTables ? kindFor(location, options) : undefined;
  const depth = relativePath.split("/").length;
  return { location, relativePath, depth, archive, bytes, format, stored: copy ?? stored, dataset, documentKind };
}

async function fromPipe(path: string, options: TextOptions, copies: TemporaryCopies): Promise<ArgumentFiles> {
  if (path === "-" && process.stdin.isTTY)
    throw new UsageError("- stands for standard input, but nothing is piped in.");
  const location = path === "-" ? "standard input" : path;
  const stream: Readable = path === "-" ? process.stdin : createReadStream(path);
  const stored = await copies.save(location, options.signal ? addAbortSignal(options.signal, stream) : stream);
  const format = options.onlyDocuments
    ? "text"
    : (options.inputFormat ?? (await sniffFormat(location, stored, options)));
  const relativePath = path === "-" ? "stdin" : basename(path);
  const documentKind = format === "text" ? kindFor(path, options) : undefined;
  const file = { location, relativePath, format, bytes: stored.bytes, stored, documentKind, isNamed: true };
  return { parents: [], files: [file], omitted: [] };
}

async function fromArgument(path: string, options: TextOptions, copies: TemporaryCopies): Promise<ArgumentFiles> {
  const stats = path === "-" || isS3(path) ? undefined : statIfPresent(path);
  if (path === "-" || (stats && !stats.isFile() && !stats.isDirectory())) return fromPipe(path, options, copies);
  const single = await findFileUnlessFolder(path, options);
  if (single && (!isZip(path) || options.onlyDocuments)) {
    const format = formatByName(path, options) ?? (await sniffFormat(path, single, options));
    const files = [{ ...dataFile(single, format, options), isNamed: true }];
    return { parents: namesIn(path).slice(0, -1), files, omitted: [] };
  }
  const inZip = (zip: ListedFile): Promise<ListedFile[]> => listZip(zip, options, copies);
  const inFolder = await (single ? inZip(single) : listFolder(path, options));
  const matched = stats || single || inFolder.length > 0 ? undefined : await listGlob(path, options);
  const files: DataFile[] = [];
  const found = matched?.files ?? inFolder;
  const isMixed = options.isMixed && (holdDocuments(found) || !found.some(isTable));
  // What a glob matches is named as an input.
  const listed = matched || isMixed ? await withZipsOpened(found, inZip) : found;
  for (const { location, reason, mayBeDocument } of listed)
    if (mayBeDocument) options.onWarning?.(`${location} is not read: ${reason}.`);
  const omitted: OmittedFile[] = listed.flatMap(({ reason, ...file }) => (reason ? { ...file, reason } : []));
  const candidates = listed.filter(({ reason }) => !reason);
  const unknown: OmittedFile[] = [];
  const besideTables: OmittedFile[] = [];
  // The scripts and papers that come with a data set are no part of its data.
  const amongTables = options.inputFormat !== "text" && !isMixed && candidates.some(isTable);
  for (const file of candidates) {
    const format = formatByName(file.relativePath, options, amongTables);
    if (format) files.push(dataFile(file, format, options, amongTables));
    else if (documentKindOf(file.relativePath))
      besideTables.push({ ...file, reason: "it is a document beside tables" });
    else unknown.push({ ...file, reason: "its name does not tell its format", mayBeDocument: !amongTables });
  }
  const advice = `esdedup reads ${READABLE}; ${option("inputFormat")} names the format of other files.`;
  if (unknown.length > 0) {
    const passedOver = `${amount(unknown.length, "file")} of unknown format, such as ${unknown[0].relativePath}`;
    if (files.length === 0) throw new InputError(`${path} has only ${passedOver}. ${advice}`);
    options.onWarning?.(`In ${path}, passed over ${passedOver}. ${advice}`);
  }
  if (besideTables.length > 0) {
    const passedOver = `${amount(besideTables.length, "file")} beside the tables, such as ${besideTables[0].relativePath}`;
    options.onWarning?.(`In ${path}, passed over ${passedOver}. To read documents there, name them or give a glob.`);
  }
  if (files.length === 0) {
    const problem = stats || single ? `${path} holds no files to read` : `${path} does not exist`;
    throw new InputError(`${matched ? `No file matches ${path}` : problem}. Check the path.`);
  }
  return { parents: namesIn(matched?.root ?? path), files, omitted: [...omitted, ...besideTables, ...unknown] };
}

/** Where arguments share a relative path, puts the names of their folders in front until none do. */
function separatePaths(groups: ArgumentFiles[]): void {
  for (;;) {
    const owners = new Map<string, ArgumentFiles>();
    const clashing = new Set<ArgumentFiles>();
    for (const group of groups) {
      for (const { relativePath } of group.files) {
        const owner = owners.get(relativePath) ?? group;
        if (owner !== group) clashing.add(owner).add(group);
        owners.set(relativePath, group);
      }
    }
    if (clashing.size === 0) return;
    for (const group of clashing) {
      const parent = group.parents.pop() ?? `input-${groups.indexOf(group) + 1}`;
      for (const file of [...group.files, ...group.omitted]) file.relativePath = `${parent}/${file.relativePath}`;
    }
  }
}

/** The omitted files that no other argument reads, each once and under a name of its own. */
function distinctOmitted(groups: ArgumentFiles[], seen: Set<string>): OmittedFile[] {
  const names = new Set(groups.flatMap(({ files }) => files.map(({ relativePath }) => relativePath)));
  return groups
    .flatMap(({ omitted }) => omitted)
    .flatMap((file) => {
      if (seen.has(absolute(file.location))) return [];
      const relativePath = names.has(file.relativePath) ? file.location : file.relativePath;
      seen.add(absolute(file.location));
      names.add(relativePath);
      return { ...file, relativePath };
    });
}

/** Turns a job's arguments into its files, in the order given. */
export async function discoverFiles(
  paths: string[],
  options: TextOptions,
  copies: TemporaryCopies,
): Promise<Pick<ArgumentFiles, "files" | "omitted">> {
  if (paths.length === 0 || paths.includes("")) throw new UsageError("Name a file, folder, glob or s3:// URL to read.");
  if (paths.indexOf("-") !== paths.lastIndexOf("-")) throw new UsageError("Standard input can be read only once.");
  const groups: ArgumentFiles[] = [];
  const seen = new Set<string>();
  let repeated: string | undefined;
  for (const path of paths) {
    const { files, ...group } = await fromArgument(path, options, copies);
    // Read twice, each record would be its own duplicate.
    const fresh = files.filter(({ location }) => !seen.has(absolute(location)));
    if (fresh.length < files.length) repeated ??= path;
    for (const { location } of fresh) seen.add(absolute(location));
    groups.push({ ...group, files: fresh });
  }
  if (repeated) options.onWarning?.(`${repeated} repeats an earlier input. Each file is read once.`);
  findPartitions(groups);
  separatePaths(groups);
  const files = groups.flatMap((group) => group.files);
  keepMarkupFor(files, options.preset);
  return { files, omitted: distinctOmitted(groups, seen) };
}
