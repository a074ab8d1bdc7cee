import { hash } from "node:crypto";
import { InputError, messageOf } from "../core/errors.js";
import { partOf } from "../core/job.js";
import { option } from "../core/options.js";
import { normalizeVerbatim } from "../dedup/digests.js";
import { joinLocation } from "../storage/files.js";
import type { StorageOptions } from "../storage/options.js";
import { readColumns } from "./files.js";
import { EDEDUP } from "./options.js";
import { type FilePlan, onSameStorage } from "./plan.js";
import { HashSet, loadHashes, saveHashes } from "./snapshot.js";
import type { Configure } from "./transform.js";

const DROPPED = 0xff;
/** What the normalisation makes of each ASCII character. One pass over bytes is several times faster than it. */
const ASCII = Uint8Array.from(
  { length: 128 },
  (_, code) => normalizeVerbatim(String.fromCharCode(code)).codePointAt(0) ?? DROPPED,
);

/** Data Prep Kit's hash of a text, in hex. */
export function hashOf(text: string): string {
  const bytes = Buffer.from(text);
  if (bytes.length > text.length) return hash("sha256", normalizeVerbatim(text));
  let length = 0;
  for (let at = 0; at < bytes.length; at++) {
    const byte = ASCII[bytes[at]];
    bytes[length] = byte;
    length += +(byte !== DROPPED);
  }
  return hash("sha256", bytes.subarray(0, length));
}

/**
 * Adds the hashes of what earlier runs kept. Their outputs tell that even after a kill, or after one was deleted,
 * which a snapshot does not. Where a finished file has no output that can be read, its input stands in.
 */
async function recallHashes(plan: FilePlan, column: string, hashes: HashSet, options: StorageOptions): Promise<void> {
  const recall = async (location: string): Promise<void> => {
    for await (const { columns } of readColumns(location, [column], options)) {
      for (const text of columns[0]) if (text !== null) hashes.add(hashOf(text));
    }
  };
  const uncovered = new Map(plan.tasks.filter(({ isDone }) => isDone).map((task) => [task.output, task.input]));
  for (const { location } of plan.earlier) {
    try {
      await recall(location);
      uncovered.delete(location);
    } catch (error) {
      options.signal?.throwIfAborted();
      options.onWarning?.(`The earlier output ${location} cannot be read: ${messageOf(error)}`);
    }
  }
  for (const { location } of uncovered.values()) await recall(location);
}

export const ededup: Configure = (options) => {
  const { ededupDocColumn, ededupDocIdColumn, ededupUseSnapshot, ededupNumHashes: shards } = partOf(EDEDUP, options);
  const directory = options.ededupSnapshotDirectory;
  return {
    jobName: "ededup",
    params: {
      doc_column: ededupDocColumn,
      doc_id_column: ededupDocIdColumn,
      use_snapshot: ededupUseSnapshot,
      snapshot_directory: directory ?? null,
      ...(shards > 0 && { num_hashes: shards }),
    },
    async start({ folders, ...plan }) {
      const hashes = new HashSet();
      const target = joinLocation(folders.output, "snapshot");
      const source = directory ? onSameStorage(folders, directory) : target;
      if (ededupUseSnapshot) {
        const isFound = await loadHashes(source, hashes, options);
        const problem = `There is no snapshot in ${source}`;
        // A first run that was killed leaves outputs and no snapshot.
        if (!isFound && (source !== target || plan.earlier.length === 0)) {
          throw new InputError(`${problem}. Check ${option("ededupSnapshotDirectory")}, or start without a snapshot.`);
        }
        if (!isFound) options.onWarning?.(`${problem}. The outputs stand in.`);
      }
      await recallHashes(plan, ededupDocColumn, hashes, options);

      const removed: string[] = [];
      let committed = { hashes: hashes.size, removed: 0 };
      return {
        reads: [ededupDocColumn, ededupDocIdColumn],
        edit({ columns: [texts, ids] }) {
          const keep = Uint8Array.from(texts, (text) => (text === null ? 1 : Number(hashes.add(hashOf(text)))));
          for (const [row, id] of ids.entries()) if (!keep[row]) removed.push(id ?? "None");
          return { keep };
        },
        endFile(isWritten) {
          if (isWritten) committed = { hashes: hashes.size, removed: removed.length };
          hashes.truncate(committed.hashes);
          removed.length = committed.removed;
        },
        async finish({ source_doc_count, result_doc_count }) {
          await saveHashes(target, hashes, shards, options);
          return {
            source_documents: source_doc_count,
            result_documents: result_doc_count,
            removed_documents: removed,
            "number of hashes": hashes.size,
            "hash memory, GB": hashes.bytes / 2 ** 30,
            "de duplication %": source_doc_count && 100 * (1 - result_doc_count / source_doc_count),
          };
        },
      };
    },
  };
};
