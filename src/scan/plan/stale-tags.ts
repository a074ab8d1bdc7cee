import type { Cluster } from "../../cluster/cluster.js";
import { type Address, addressKey, addressOf, getStored } from "../../cluster/documents.js";
import type { Hit } from "../../cluster/search.js";
import { readSnapshot, retryOnLostPage } from "../../cluster/snapshot.js";
import { distinctBy, slices } from "../../core/batches.js";
import { NumberList, numbersWhere } from "../../core/number-list.js";
import { type Scope, withScope } from "../../core/scope.js";
import { Spool } from "../../core/spool.js";
import { type Decisions, KEPT } from "../../dedup/decisions.js";
import type { ChosenMethod } from "../../dedup/methods.js";
import type { JobOptions } from "../../dedup/options.js";
import { decideAll, startJob } from "../../dedup/run.js";
import type { SourceBatch } from "../../dedup/source.js";
import type { Acting, DocumentList } from "../act/acting.js";
import { TAG_FIELDS, type Tag, tagOf } from "../act/tags.js";
import type { SelectOptions } from "../options.js";
import type { IndexSource } from "../read/index-source.js";
import { describeIndices, findByIds } from "../read/live-index.js";

export interface TaggedDocument extends Address {
  tag?: Tag;
}

/** The documents that each tag could mean. One that names no index means its own, or any behind the scanned name. */
async function possibleSurvivors(
  cluster: Cluster,
  name: string,
  tagged: TaggedDocument[],
  source: string[] | false,
): Promise<Hit<unknown>[][]> {
  const placesOf = ({ _index, tag }: TaggedDocument): string[] =>
    tag?.index ? [tag.index] : [...new Set([_index, name])];
  const found = new Map<string, Hit<unknown>[]>();
  for (const place of new Set(tagged.flatMap(placesOf))) {
    const ids = tagged.flatMap((one) => (one.tag && placesOf(one).includes(place) ? one.tag.survivor : []));
    for (const hit of await findByIds(cluster, place, ids, { source })) {
      const key = `${place}\0${hit._id}`;
      found.set(key, [...(found.get(key) ?? []), hit]);
    }
  }
  return tagged.map((one) => {
    const hits = placesOf(one).flatMap((place) => found.get(`${place}\0${one.tag?.survivor}`) ?? []);
    const keyOf = (hit: Hit<unknown>): string => addressKey(addressOf(hit));
    return distinctBy(hits, keyOf).filter((hit) => keyOf(hit) !== addressKey(one));
  });
}

/**
 * The records of a scan whose tag is not true. A tag on a kept document can be true only if it names a survivor that
 * the scan did not cover, so those pairs are measured by the same rule.
 */
export async function findStaleTags(
  cluster: Cluster,
  source: IndexSource,
  method: ChosenMethod,
  { duplicateOf }: Decisions,
  options: SelectOptions & Partial<JobOptions>,
): Promise<Uint32Array> {
  const { index } = options;
  const isTagged = (record: number): boolean => source.version(record).tag !== undefined;
  // The tag of a duplicate is written anew, unless its survivor has one too.
  const suspects = new NumberList(Uint32Array);
  for (const record of source.tagged.view())
    if (duplicateOf[record] === KEPT || isTagged(duplicateOf[record])) suspects.push(record);
  if (suspects.length === 0) return suspects.view();

  // Each suspect and the survivor that its tag names form a partition of their own, in a job of just those pairs.
  /** For each pair, the record whose tag it tests. */
  const owners = new NumberList(Uint32Array);
  async function* read(needs: Record<string, string[]>): AsyncIterable<SourceBatch> {
    const columns = Object.values(needs).flat();
    const paths = source.pathsOf(columns);
    for (const records of slices(suspects.view(), 500)) {
      const tagged = records.map(source.version);
      const candidates = await possibleSurvivors(cluster, index, tagged, paths);
      const ids = [...tagged, ...candidates.flat()].map(({ _id }) => _id);
      const covered = await findByIds(cluster, index, ids, { filter: [source.query], source: paths });
      const scanned = new Map(covered.map((hit) => [addressKey(hit), hit]));
      const hits = records.flatMap((record, i) =>
        candidates[i].flatMap((survivor) => {
          const document = scanned.get(addressKey(tagged[i]));
          if (!document || scanned.has(addressKey(addressOf(survivor))) || tagOf(survivor._source)) return [];
          owners.push(record);
          return [survivor, document];
        }),
      );
      const firstPair = owners.length - hits.length / 2;
      const partitions = hits.map((_, row) => firstPair + (row >> 1));
      if (hits.length > 0) yield { ...source.batchOf(hits, columns), partitions };
    }
  }
  const isTrue = new Uint8Array(duplicateOf.length);
  await withScope(async (scope) => {
    const silent = { onWarning: undefined, onProgress: undefined };
    const silently = { ...method, values: { ...method.values, ...silent } };
    const rule = { ...options, ...silent, keep: "first" };
    const job = startJob(scope, { read }, silently, rule, { cluster: async () => cluster });
    const { decisions } = await decideAll(job, silently);
    for (const record of decisions.removed()) isTrue[owners.values[record >> 1]] = 1;
  });
  return numbersWhere(0, suspects.length, (i) => !isTrue[suspects.values[i]]).map((i) => suspects.values[i]);
}

/** The matching documents that have a tag, or what an update left of one. */
export function listTagged(
  scope: Scope,
  cluster: Cluster,
  index: string,
  query: object,
): Promise<DocumentList<TaggedDocument>> {
  return retryOnLostPage(async () => {
    const spool = scope.own(new Spool());
    for await (const { hits } of readSnapshot<object>(cluster, index, { query, _source: Object.keys(TAG_FIELDS) })) {
      for (const hit of hits) {
        const hasField = Object.keys(TAG_FIELDS).some((field) => field in (hit._source ?? {}));
        if (hasField) spool.add(JSON.stringify({ ...addressOf(hit), tag: tagOf(hit._source) }));
      }
    }
    return { records: numbersWhere(0, spool.length), at: (entry) => JSON.parse(spool.text(entry)) };
  });
}

/** The tags behind a name whose survivor is gone or has a tag itself. A purge by those would leave no copy. */
export async function* orphanedTags(scope: Scope, acting: Acting, name: string): AsyncIterable<TaggedDocument[]> {
  const { cluster } = acting;
  const { open } = await describeIndices(cluster, name);
  if (![...open.values()].some(({ mappings }) => mappings.properties?.esdedup_duplicate)) return;
  const tagged = await listTagged(scope, cluster, name, { term: { esdedup_duplicate: true } });
  for await (const chunk of acting.paced(tagged, "checking tags", Infinity)) {
    const candidates = (await possibleSurvivors(cluster, name, chunk, false)).map((hits) => hits.map(addressOf));
    const present = await getStored(cluster, candidates.flat());
    const untagged = new Set(present.flatMap((one) => (one && !tagOf(one.source) ? addressKey(one) : [])));
    yield chunk.filter((_, i) => !candidates[i].some((address) => untagged.has(addressKey(address))));
  }
}
