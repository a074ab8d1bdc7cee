import { randomBytes } from "node:crypto";
import { posix } from "node:path";
import { joinLocation } from "../../storage/files.js";
import type { StorageOptions } from "../../storage/options.js";
import { readJsonFile } from "../read/folders.js";
import type { DataFile } from "../read/types.js";
import type { FolderMember, FolderPlan } from "./mirror.js";

const DATA_FILE = "data-00000-of-00001.arrow";
/** The rest of a dataset's description counts rows and names columns, which may have changed. */
const CREDITS = ["citation", "description", "homepage", "license"];

const pretty = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;

/** The files that `datasets.load_from_disk` expects. The splits of a DatasetDict stay apart. */
export async function planDataset(
  files: DataFile[],
  options: StorageOptions,
): Promise<Pick<FolderPlan, "members" | "extras">> {
  const hasSplits = files.every((file) => file.dataset?.split !== undefined);
  const splits = new Map<string, DataFile[]>();
  for (const file of files) {
    const split = hasSplits ? (file.dataset?.split ?? "") : "";
    if (!splits.has(split)) splits.set(split, []);
    splits.get(split)?.push(file);
  }
  const members: FolderMember[] = [];
  const extras = new Map<string, string>();
  for (const [split, parts] of splits) {
    const { dataset } = parts[0];
    const info = dataset ? await readJsonFile(joinLocation(dataset.folder, "dataset_info.json"), options) : {};
    const credits = Object.fromEntries(CREDITS.map((key) => [key, info[key] ?? ""]));
    const state = {
      _data_files: [{ filename: DATA_FILE }],
      // The library keys its caches by this, so other content must never have the same.
      _fingerprint: randomBytes(8).toString("hex"),
      _format_columns: null,
      _format_kwargs: {},
      _format_type: null,
      _output_all_columns: false,
      _split: null,
    };
    members.push({ path: posix.join(split, DATA_FILE), format: "dataset", files: parts });
    extras.set(posix.join(split, "dataset_info.json"), pretty(credits));
    extras.set(posix.join(split, "state.json"), pretty(state));
  }
  if (hasSplits) extras.set("dataset_dict.json", pretty({ splits: [...splits.keys()] }));
  return { members, extras };
}
