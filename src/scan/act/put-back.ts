import { type BulkResult, bulk, bulkWithRecheck, type Operation } from "../../cluster/bulk.js";
import { getStored, type StoredDocument } from "../../cluster/documents.js";
import { nameKey } from "../read/names.js";
import { withSameIdInStream } from "../read/searches.js";
import { type Acting, READ_ONLY } from "./acting.js";
import type { SavedDocument } from "./backup.js";
import { contentDigest } from "./tags.js";

/** `inexact` is without its version, or in another index of its data stream. `different` means that its id is in use. */
export type RestoreResult = "restored" | "inexact" | "existing" | "different" | { reason: string };

const DELETED_AGAIN =
  "it was written and deleted again just now. To bring it back all the same, restore again in a minute";

const isSame = (present: StoredDocument, saved: SavedDocument): boolean =>
  contentDigest(present.source) === contentDigest(saved._source);

function creation({ _index, _id, routing, data_stream, _source }: SavedDocument): Operation {
  return { action: "create", target: { _index: data_stream ?? _index, _id, routing }, source: _source };
}

function exactWrite(saved: SavedDocument): Operation {
  const { _index, _id, routing, data_stream, _version, _source } = saved;
  // A backing index takes a missing document only as an upsert, which never replaces one.
  if (data_stream) {
    return {
      action: "update",
      target: { _index, _id, routing },
      source: `{"doc":{},"upsert":${_source.replace(/[\r\n]/g, " ")}}`,
    };
  }
  if (!_version) return creation(saved);
  // The deletion left the version as it was, so any write since has a higher one, and wins.
  return {
    action: "index",
    target: { _index, _id, routing, version: _version, version_type: "external_gte" },
    source: _source,
  };
}

/** An upsert reformats the JSON of a source, so this writes the saved text again, also after an interrupted restore. */
async function respell({ cluster }: Acting, documents: SavedDocument[]): Promise<void> {
  const present = await getStored(cluster, documents);
  const operations = documents.flatMap((saved, i): Operation[] => {
    const found = present[i];
    if (!found || found.source === saved._source) return [];
    if (JSON.stringify(JSON.parse(found.source)) !== JSON.stringify(JSON.parse(saved._source))) return [];
    const { _index, _id, routing, seqNo, primaryTerm } = found;
    const target = { _index, _id, routing, if_seq_no: seqNo, if_primary_term: primaryTerm };
    return [{ action: "index", target, source: saved._source }];
  });
  await bulk(cluster, operations);
}

/** Those that an earlier restore put into a newer index of their data stream. */
async function alreadyMoved(acting: Acting, documents: SavedDocument[]): Promise<Set<SavedDocument>> {
  for (const stream of new Set(documents.flatMap(({ data_stream }) => data_stream ?? []))) await acting.refresh(stream);
  const moved = new Set<SavedDocument>();
  const sameIds = await withSameIdInStream(acting.descriptions, documents, ({ data_stream }) => data_stream);
  const present = await getStored(acting.cluster, [...sameIds.values()].flat());
  let next = 0;
  for (const [saved, { length }] of sameIds) {
    const copies = present.slice(next, next + length).filter((copy) => copy !== undefined);
    next += length;
    const isNewer = ({ _index }: StoredDocument): boolean =>
      saved._index === saved.data_stream || nameKey(_index) > nameKey(saved._index);
    // The only one with its id may be its survivor.
    const least = saved.duplicate_of === saved._id ? 2 : 1;
    if (copies.length >= least && copies.some((copy) => isNewer(copy) && isSame(copy, saved))) moved.add(saved);
  }
  return moved;
}

/** For an account that may only create documents, and for a data stream that takes them only in its newest index. */
async function create(acting: Acting, given: SavedDocument[]): Promise<RestoreResult[]> {
  const documents = given.map((saved) => ({ ...saved, _id: (saved.data_stream && saved.spare_id) || saved._id }));
  const moved = await alreadyMoved(acting, documents);
  const outcomes = await bulkWithRecheck(
    acting.cluster,
    documents,
    async (waiting) => waiting.map((saved) => (moved.has(saved) ? undefined : creation(saved))),
    false,
  );
  return outcomes.map((outcome, i) => {
    const { data_stream } = documents[i];
    if (!outcome) return "existing";
    if (outcome.status !== 409) return outcome.reason ? { reason: outcome.reason } : "inexact";
    return data_stream
      ? { reason: `its id is in use in the newest index of ${data_stream}. Roll that over, and restore again` }
      : "different";
  });
}

/** Writes saved documents back where their id is free. One whose `_index` is its data stream goes to the newest index. */
export async function putBack(acting: Acting, documents: SavedDocument[]): Promise<RestoreResult[]> {
  const results = new Map<SavedDocument, RestoreResult>();
  const unplaced = documents.filter(({ _index, data_stream }) => _index === data_stream);
  // The release that wrote backups of format 1, which have no versions, restored to the newest index of a stream.
  const ofFormat1 = documents.filter(({ _index, _version, data_stream }) => !_version && _index !== data_stream);
  const moved = await alreadyMoved(acting, ofFormat1);
  for (const saved of moved) results.set(saved, "existing");

  const placed = documents.filter((saved) => saved._index !== saved.data_stream && !moved.has(saved));
  const indices = await acting.descriptions.ofEach(new Set(placed.map(({ _index }) => _index)));
  const isWritable = ({ _index }: SavedDocument): boolean => indices.get(_index)?.status !== "read-only";
  const sent = new Set<SavedDocument>();
  /** Notes the results of the documents that are there, and returns the others. */
  const missingOf = async (waiting: SavedDocument[]): Promise<Set<SavedDocument>> => {
    const found = await getStored(acting.cluster, waiting);
    for (const [i, saved] of waiting.entries()) {
      const present = found[i];
      if (present)
        results.set(saved, !isSame(present, saved) ? "different" : sent.has(saved) ? "restored" : "existing");
    }
    return new Set(waiting.filter((_, i) => !found[i]));
  };
  for (const saved of await missingOf(placed.filter((one) => !isWritable(one)))) {
    if (saved.data_stream) unplaced.push(saved);
    else results.set(saved, { reason: `${READ_ONLY}. Lift the block, and restore again` });
  }
  const writable = placed.filter(isWritable);
  const outcomes = await bulkWithRecheck(acting.cluster, writable, async (waiting) => {
    const missing = await missingOf(waiting);
    for (const saved of missing) sent.add(saved);
    return waiting.map((saved) => (missing.has(saved) ? exactWrite(saved) : undefined));
  });
  const isRefused = ({ status }: BulkResult, { data_stream }: SavedDocument): boolean =>
    status === 403 || (status === 400 && Boolean(data_stream));
  for (const [i, outcome] of outcomes.entries()) {
    if (!outcome) continue;
    const reason = outcome.status === 409 ? DELETED_AGAIN : outcome.reason;
    if (isRefused(outcome, writable[i])) unplaced.push(writable[i]);
    else results.set(writable[i], reason ? { reason } : "restored");
  }
  await missingOf(writable.filter((_, i) => outcomes[i]?.status === 409));
  const upserted = writable.filter(({ data_stream }) => data_stream);
  await respell(acting, upserted);
  for (const [i, result] of (await create(acting, unplaced)).entries()) results.set(unplaced[i], result);
  return documents.map((saved) => results.get(saved) as RestoreResult);
}
