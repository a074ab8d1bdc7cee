/** Documents that count as duplicates only because of how their indices have changed. */

import { isDeepStrictEqual } from "node:util";
import { getStored, type StoredDocument } from "../cluster/documents.js";
import type { Hit } from "../cluster/search.js";
import { groupedBy, slices } from "../core/batches.js";
import { InputError } from "../core/errors.js";
import { option } from "../core/options.js";
import { otherValues, proseOf } from "../dedup/elsewhere.js";
import { contentDigest, withTag } from "./act/tags.js";
import type { ScanOptions } from "./options.js";
import type { Pass } from "./pass.js";
import type { LiveIndex } from "./read/live-index.js";
import { showNames } from "./read/names.js";
import { findByIds, searchIn } from "./read/searches.js";

const PAIRS_AT_ONCE = 200;
const SAMPLE = 200;
/** Fewer documents can share their ids and texts by chance. */
const LEAST_MIRRORED = 5;

/** `problem` says what was found, and `advice` what to do. `override` is the option that goes on all the same. */
type Hazard = { problem: string; advice: string; override?: "allowMissingFields" | "allowMirrors" };

/** For each index, the duplicates that could be written to and that stand in it, or whose survivor does. */
type Removals = Map<string, number[]>;

function removalsByIndex({ source, decisions }: Pass): Removals {
  const removals: Removals = new Map();
  for (const record of decisions.removed()) {
    const [own, other] = [record, decisions.duplicateOf[record]].map((one) => source.version(one)._index);
    for (const name of source.indices.open.get(own)?.status === "writable" ? new Set([own, other]) : [])
      if (!removals.get(name)?.push(record)) removals.set(name, [record]);
  }
  return removals;
}

export const comparesOnlyIds = ({ fields }: ScanOptions): boolean => fields.join() === "_id";

/** Each duplicate and its survivor, whole, unless one has gone. */
async function* storedPairs({ source, decisions }: Pass, records: ArrayLike<number>): AsyncIterable<StoredDocument[]> {
  for (const some of slices(records, PAIRS_AT_ONCE)) {
    const addresses = some.flatMap((record) => [record, decisions.duplicateOf[record]]).map(source.version);
    for (const [a, b] of slices(await getStored(source.indices.cluster, addresses), 2)) if (a && b) yield [a, b];
  }
}

/** A field in which the two documents of a pair differ, and which holds prose or is unknown to the `complete` indices. */
async function standIn(pass: Pass, records: number[], complete: LiveIndex[]): Promise<string | undefined> {
  const compared = pass.source.pathsOf([]);
  for await (const pair of storedPairs(pass, records)) {
    const [ours, theirs] = pair.map(
      ({ source }) => new Map(otherValues(JSON.parse(withTag(source, undefined)), compared)),
    );
    for (const [path, value] of ours) {
      if (!theirs.has(path) || isDeepStrictEqual(value, theirs.get(path))) continue;
      if (proseOf(path, value) || !complete.some(({ fields }) => fields.has(path))) return path;
    }
  }
  return undefined;
}

/** A field that is merely rare does no harm, so this looks for the one that has taken its place. */
async function* renamedFields(pass: Pass, removals: Removals, options: ScanOptions): AsyncIterable<Hazard> {
  const { fields, indices } = pass.source;
  for (const field of [...options.fields, ...(options.groupBy ?? [])]) {
    const lacking = await fields.indicesWithout(field);
    const complete = [...indices.open.values()].filter((index) => index.fields.has(field) && !lacking.includes(index));
    const harmless: string[] = [];
    for (const { name } of lacking) {
      const other = await standIn(pass, removals.get(name) ?? [], complete);
      if (other === undefined) harmless.push(name);
      else {
        yield {
          problem: `No document of ${name} has "${field}", and without it some count as duplicates that differ in "${other}"`,
          advice: "If the field was renamed, map its old name in that index as an alias of the new one",
          override: "allowMissingFields",
        };
      }
    }
    // Where no index has it, the scan has said so already.
    if (harmless.length > 0 && harmless.length < indices.open.size)
      options.onWarning?.(
        `No document of ${showNames(harmless)} has "${field}". Check that it has no other name there.`,
      );
  }
}

/** For each index, the other one with which it shares the most duplicates under the same ids, and those ids. */
function* sharedIds({ source, decisions }: Pass, removals: Removals): Iterable<[string, string, Set<string>]> {
  for (const [name, records] of source.indices.open.size > 1 ? removals : []) {
    const pairs = records.flatMap((record) => {
      const both = [record, decisions.duplicateOf[record]];
      const [document, survivor] = both.map(source.version);
      // Within a data stream, such a document was sent twice.
      if (document._id !== survivor._id || source.homeOf(both[0]) === source.homeOf(both[1])) return [];
      return document._index === name ? survivor : document;
    });
    const [most] = [...groupedBy(pairs, ({ _index }) => _index)].sort(([, a], [, b]) => b.length - a.length);
    if (most) yield [name, most[0], new Set(most[1].map(({ _id }) => _id))];
  }
}

/** Most documents of an index stand in another under the same ids. A sample tells, since the scan may have read only some. */
async function* mirrors(pass: Pass, removals: Removals, options: ScanOptions): AsyncIterable<Hazard> {
  const { source } = pass;
  const comparesText = options.fields.some((field) => field !== "_id");
  const fetch = { _source: comparesText ? source.pathsOf([]) : true };
  const contentOf = (hit: Hit<unknown>): string =>
    comparesText ? JSON.stringify(source.batchOf([hit], []).texts) : contentDigest(JSON.stringify(hit._source ?? {}));
  for (const [name, other, shared] of sharedIds(pass, removals)) {
    const own = { bool: { filter: [source.selection, { term: { _index: name } }] } };
    const query = { function_score: { query: own, random_score: {}, boost_mode: "replace" } };
    const sample = (await searchIn(source.indices, [{ query, size: SAMPLE, ...fetch }]))[0].hits.hits;
    const ids = sample.map(({ _id }) => _id);
    const found = await findByIds(source.indices, ids, { filter: [{ term: { _index: other } }], fetch });
    const twins = new Set(found.map((hit) => hit._id + contentOf(hit)));
    const repeated = sample.filter(
      (hit) => twins.has(hit._id + contentOf(hit)) || (!comparesOnlyIds(options) && shared.has(hit._id)),
    );
    if (repeated.length < LEAST_MIRRORED || repeated.length <= sample.length / 2) continue;
    yield {
      problem: `${name} repeats ${other} under the same ids, as a reindexed copy does, and one would lose its documents to the other`,
      advice: "Wait until one of the two is dropped, or leave one out of the scan",
      override: "allowMirrors",
    };
    return;
  }
}

/** Where only ids are compared, the first document is the oldest version, which nobody means to keep without saying so. */
async function* versions(pass: Pass, options: ScanOptions): AsyncIterable<Hazard> {
  if (!comparesOnlyIds(options) || options.keep !== undefined) return;
  for await (const [document, survivor] of storedPairs(pass, pass.decisions.removed())) {
    if (contentDigest(document.source) === contentDigest(survivor.source)) continue;
    yield {
      problem: `The document ${document._id} differs between ${survivor._index} and ${document._index}`,
      advice: `Say which version stays, as with ${option("keep", "max:FIELD")}, which works only without a state`,
    };
    return;
  }
}

/** Stops a scan that would act on a hazard, and warns one that only reports. */
export async function checkHazards(pass: Pass, options: ScanOptions, isForActing: boolean): Promise<void> {
  const removals = removalsByIndex(pass);
  // A copy leaves both indices whole.
  const found = [
    renamedFields(pass, removals, options),
    options.apply === "copy" ? [] : mirrors(pass, removals, options),
    versions(pass, options),
  ];
  for (const hazards of found) {
    for await (const { problem, advice, override } of hazards) {
      const way = override ? ` To go on all the same, add ${option(override, true)}.` : "";
      if (isForActing && !(override && options[override]))
        throw new InputError(`${problem}. Nothing was changed. ${advice}.${way}`);
      options.onWarning?.(`${problem}.`);
    }
  }
}
