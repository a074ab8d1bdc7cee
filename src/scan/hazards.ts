/** Documents that count as duplicates only because of how their indices have changed. */

import { isDeepStrictEqual } from "node:util";
import { type Address, getStored, type StoredDocument } from "../cluster/documents.js";
import { slices } from "../core/batches.js";
import { InputError } from "../core/errors.js";
import { option } from "../core/options.js";
import { otherValues, proseOf } from "../dedup/elsewhere.js";
import { contentDigest, withTag } from "./act/tags.js";
import type { ScanOptions } from "./options.js";
import type { Pass } from "./pass.js";
import type { LiveIndex } from "./read/live-index.js";
import { showNames } from "./read/names.js";

const PAIRS_AT_ONCE = 200;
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

/** Each duplicate whole, with its survivor or with what `other` makes of the two addresses. Those that are gone are left out. */
async function* storedPairs(
  { source, decisions }: Pass,
  records: ArrayLike<number>,
  other = (survivor: Address, _: Address): Address => survivor,
): AsyncIterable<[StoredDocument, StoredDocument, record: number]> {
  for (const some of slices(records, PAIRS_AT_ONCE)) {
    const addresses = some.flatMap((record) => {
      const document = source.version(record);
      return [document, other(source.version(decisions.duplicateOf[record]), document)];
    });
    const pairs = [...slices(await getStored(source.indices.cluster, addresses), 2)];
    for (const [i, [a, b]] of pairs.entries()) if (a && b) yield [a, b, some[i]];
  }
}

/** A field in which the two documents of a pair differ, and which holds prose or is unknown to the `complete` indices. */
async function standIn(pass: Pass, records: number[], complete: LiveIndex[]): Promise<string | undefined> {
  const compared = pass.source.pathsOf([]);
  for await (const [document, survivor] of storedPairs(pass, records)) {
    const [ours, theirs] = [document, survivor].map(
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

/** Most documents of an index stand in another under the same ids. Within a data stream, those were sent twice. */
async function* mirrors(pass: Pass, removals: Removals, options: ScanOptions): AsyncIterable<Hazard> {
  const { source, decisions } = pass;
  const comparesText = options.fields.some((field) => field !== "_id");
  const contentOf = (document: StoredDocument): string =>
    comparesText
      ? JSON.stringify(
          source.batchOf([{ _index: document._index, _id: document._id, _source: JSON.parse(document.source) }], [])
            .texts,
        )
      : contentDigest(document.source);
  const crosses = (record: number): boolean => source.homeOf(record) !== source.homeOf(decisions.duplicateOf[record]);
  for (const [name, all] of source.indices.open.size > 1 ? removals : []) {
    const isMost = (count: number): boolean => count >= LEAST_MIRRORED && count > (source.sizes.get(name) ?? 0) / 2;
    const records = all.filter(crosses);
    if (!isMost(records.length)) continue;
    const sample = records.filter((_, i) => i % Math.ceil(records.length / PAIRS_AT_ONCE) === 0);
    const repeated: string[][] = [];
    // The survivor may be another copy than the one with the same id.
    for await (const [document, twin, record] of storedPairs(pass, sample, ({ _index }, own) => ({ ...own, _index }))) {
      const isSurvivor = !comparesOnlyIds(options) && source.version(decisions.duplicateOf[record])._id === twin._id;
      if (isSurvivor || contentOf(document) === contentOf(twin)) repeated.push([document._index, twin._index]);
    }
    if (!isMost((repeated.length * records.length) / sample.length)) continue;
    const [copy, original] = repeated[0];
    yield {
      problem: `${copy} repeats documents of ${original} under the same ids, as a reindexed copy does, and would lose them`,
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
