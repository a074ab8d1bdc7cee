import { bulkWithRecheck, type Operation } from "../../cluster/bulk.js";
import { NumberList, numbersWhere } from "../../core/number-list.js";
import { originOf } from "../plan/origin.js";
import { type DuplicateLine, documentOf } from "../plan/plan.js";
import { isOpen, type LiveIndices } from "../read/live-index.js";
import { withSameIdInStream } from "../read/searches.js";
import type { Acting, DocumentList } from "./acting.js";
import type { BackupWriter, SavedDocument } from "./backup.js";
import { definitionOf } from "./definition.js";
import { checkSourceComplete } from "./guards.js";
import { type CurrentPair, documentsIn, REASONS, readPairs, withChangedSurvivor } from "./pairs.js";
import { putBack } from "./put-back.js";

/** A line whose document is in the backup, and what has been tried for it. */
interface Deletion {
  line: DuplicateLine;
  number: number;
  /** The two documents as they were read before the last request. */
  pair?: CurrentPair;
  /** It went missing after a request whose reply is unknown. */
  inDoubt?: boolean;
  reason?: string;
}

function toSaved({ line, document }: CurrentPair, indices: LiveIndices): SavedDocument {
  const { _index, _id, routing, version, source } = document;
  const data_stream = indices.get(_index)?.stream;
  return { _index, _id, routing, data_stream, duplicate_of: line.duplicate_of, _version: version, _source: source };
}

/**
 * The server refuses it if the document has a higher version. Unlike a condition on the sequence number, this does not
 * use up the next version, so that the application and `restore` can go on from it. It also tells who deleted a
 * document: sent again, it conflicts only with another's deletion.
 */
function deletionOf({ document: { _index, _id, routing, version } }: CurrentPair): Operation {
  return { action: "delete", target: { _index, _id, routing, version, version_type: "external_gte" } };
}

/** Saves the duplicates that are still as the scan saw them, and returns those. Only they may be deleted. */
async function save(
  acting: Acting,
  indices: LiveIndices,
  lines: DocumentList<DuplicateLine>,
  backup: BackupWriter,
): Promise<DocumentList<Deletion>> {
  const open = new Map([...indices].filter(([, index]) => isOpen(index)));
  const definitions = Object.fromEntries([...open].map(([name, index]) => [name, definitionOf(index)]));
  backup.begin({ ...originOf(acting.cluster, open), definitions });
  /** For each document of the backup, its line. */
  const saved = new NumberList(Uint32Array);
  let done = 0;
  for await (const chunk of acting.paced(lines, "saving", Infinity)) {
    const pairs = await readPairs(acting.cluster, indices, chunk);
    const documents = documentsIn(pairs);
    await checkSourceComplete(acting, indices, documents, "delete");
    const sameIds = await withSameIdInStream(
      acting.descriptions,
      documents,
      ({ _index }) => indices.get(_index)?.stream,
    );
    for (const [i, pair] of pairs.entries()) {
      if (typeof pair === "string") acting.leave(documentOf(chunk[i]), pair);
      else {
        const { _index, _id } = pair.document;
        const isShared = sameIds.get(pair.document)?.some((other) => other._index !== _index);
        backup.add({ ...toSaved(pair, indices), spare_id: isShared ? `${_index}:${_id}` : undefined });
        saved.push(lines.records[done + i]);
      }
    }
    done += chunk.length;
  }
  await backup.commit();
  return {
    records: numbersWhere(1, saved.length + 1),
    at: (number) => ({ number, line: lines.at(saved.values[number - 1]) }),
  };
}

async function deleteChunk(
  acting: Acting,
  indices: LiveIndices,
  chunk: Deletion[],
  backup: BackupWriter,
): Promise<void> {
  const outcomes = await bulkWithRecheck(acting.cluster, chunk, async (waiting) => {
    const lines = waiting.map(({ line }) => line);
    const pairs = await readPairs(acting.cluster, indices, lines);
    const operations = waiting.map((deletion, i) => {
      const pair = pairs[i];
      deletion.inDoubt = (pair === REASONS.gone || pair === REASONS.bothGone) && deletion.pair !== undefined;
      if (typeof pair === "string") deletion.reason = pair;
      else deletion.pair = pair;
      return typeof pair !== "string" || deletion.inDoubt ? deletionOf(deletion.pair as CurrentPair) : undefined;
    });
    backup.mark({ esdedup_deleting: waiting.filter((_, i) => operations[i]).map(({ number }) => number) });
    return operations;
  });

  const deleted: (CurrentPair & { number: number })[] = [];
  const spared: number[] = [];
  for (const [i, { line, number, pair, inDoubt, reason }] of chunk.entries()) {
    const { status = 409, reason: failure } = outcomes[i] ?? {};
    if (pair && (status === 200 || (status === 404 && inDoubt))) {
      deleted.push({ ...pair, number });
      continue;
    }
    if (status === 404 || status === 409) acting.leave(documentOf(line), reason ?? REASONS.changed);
    else acting.refuse(documentOf(line), failure ?? `status ${status}`);
    // After an error of the server, the document may be gone all the same.
    if (status < 500) spared.push(number);
  }
  backup.mark({ esdedup_spared: spared });

  const lastCopies = await withChangedSurvivor(acting, deleted);
  const toRestore = lastCopies.map((one) => toSaved(one, indices));
  for (const [i, result] of (await putBack(acting, toRestore)).entries()) {
    const { document, number } = lastCopies[i];
    if (typeof result === "object") {
      acting.fail(
        document,
        `it was deleted just as its survivor changed, and only restore can put it back: ${result.reason}`,
      );
    } else {
      acting.leave(document, REASONS.survivorChanged);
      backup.mark({ esdedup_spared: [number] });
    }
  }
}

/** Deletes duplicates, each only while it and its survivor are unchanged, and none before all are in the backup. */
export async function deleteDuplicates(
  acting: Acting,
  indices: LiveIndices,
  lines: DocumentList<DuplicateLine>,
  { backup, undo }: { backup: BackupWriter; undo: string },
): Promise<void> {
  const deletions = await save(acting, indices, lines, backup);
  try {
    for await (const chunk of acting.paced(deletions, "deleting"))
      await acting.uninterrupted(() => deleteChunk(acting, indices, chunk, backup));
  } catch (error) {
    acting.options.onWarning?.(`Some documents may have been deleted. To put them back: ${undo}`);
    throw error;
  } finally {
    await backup.settle();
  }
}
