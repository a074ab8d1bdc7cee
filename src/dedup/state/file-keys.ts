/** A state knows a file by its content. Each worker hashes its own share, and publishes the hashes for the later workers. */

import { hash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import pMap from "p-map";
import { bulkOrFail } from "../../cluster/bulk.js";
import { type Address, getDocuments } from "../../cluster/documents.js";
import { slices } from "../../core/batches.js";
import type { DataFile } from "../../records/read/types.js";
import type { InputFile, Inputs } from "../../records/types.js";
import { POLL_MS, type Store, writing } from "./store.js";

const AT_ONCE = 2000;

/** `seen` tells whether another worker has the very same file, or only one of that name and size. */
interface Published {
  content: string;
  seen: string;
}

function hashAddress({ index }: Store, { relativePath, bytes }: InputFile): Address {
  return { _index: index, _id: `content-${hash("sha256", `${bytes} ${relativePath}`)}` };
}

const seenAs = (file: InputFile): string => hash("sha256", `${(file as DataFile).stored.version} ${file.location}`);

export function hashFiles(inputs: Inputs, files: InputFile[]): Promise<string[]> {
  return pMap(files, (file) => inputs.contentHash(file), { concurrency: 4 });
}

export async function publishHashes(store: Store, files: InputFile[], contents: string[]): Promise<void> {
  const operations = files.map((file, i) =>
    writing(hashAddress(store, file), { content: contents[i], seen: seenAs(file) } satisfies Published),
  );
  for (const some of slices(operations, AT_ONCE)) await bulkOrFail(store.cluster, some);
}

/** The hashes that other workers have published. A file is hashed here only if theirs may be another, or is late. */
export async function hashesOfOthers(
  store: Store,
  inputs: Inputs,
  files: InputFile[],
  deadline: number,
): Promise<string[]> {
  const contents: string[] = [];
  for (const some of slices(files, AT_ONCE)) {
    const addresses = some.map((file) => hashAddress(store, file));
    let found = await getDocuments<Published>(store.cluster, addresses);
    while (!found.every(Boolean) && Date.now() < deadline) {
      await sleep(POLL_MS, undefined, { signal: store.cluster.signal });
      found = await getDocuments<Published>(store.cluster, addresses);
    }
    const contentOf = (file: InputFile, i: number): string | Promise<string> =>
      found[i]?._source.seen === seenAs(file) ? found[i]._source.content : inputs.contentHash(file);
    contents.push(...(await pMap(some, contentOf, { concurrency: 4 })));
  }
  return contents;
}

/** Each file's content, and which copy of that content it is. */
export function fileKeys(contents: string[]): string[] {
  const copies = new Map<string, number>();
  return contents.map((content) => {
    copies.set(content, (copies.get(content) ?? 0) + 1);
    return `file-${content}-${copies.get(content)}`;
  });
}
