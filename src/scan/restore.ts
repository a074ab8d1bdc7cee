import { BULK_BYTES } from "../cluster/bulk.js";
import type { Cluster } from "../cluster/cluster.js";
import { checkIndexName, ensureIndex } from "../cluster/indices.js";
import { inBatches } from "../core/batches.js";
import { InputError } from "../core/errors.js";
import { amount } from "../core/format.js";
import { runJob, type TimedSummary } from "../core/job.js";
import { option } from "../core/options.js";
import { Acting, type Applied } from "./act/acting.js";
import { type Backup, readBackup, type SavedDocument } from "./act/backup.js";
import { commonDefinition, type Definition, idChooser } from "./act/definition.js";
import { putBack, type RestoreResult } from "./act/put-back.js";
import { tagOf } from "./act/tags.js";
import { RESTORE, type RestoreOptions } from "./options.js";
import { otherCluster, replacedIndices } from "./plan/origin.js";
import { isOpen } from "./read/live-index.js";
import { CoveringStates } from "./state/spared.js";

export interface RestoreSummary extends Pick<Applied, "failed" | "failures">, TimedSummary {
  restored: number;
  /** Documents whose id is in use, which are left as they are. */
  existing: number;
  /** The cluster's address. */
  cluster: string;
  /** The states whose scans will leave these documents alone. */
  spared_by: string[];
}

/** Gives a document the place that it goes to, or the reason why there is none. */
type Placing = (saved: SavedDocument) => SavedDocument | string;

async function isStream({ descriptions }: Acting, name: string | undefined): Promise<boolean> {
  return (
    name !== undefined && [...(await descriptions.behind(name)).open.values()].some(({ stream }) => stream === name)
  );
}

/** A backup of format 1 has no definitions, so the index then maps its fields by itself. */
async function create(
  cluster: Cluster,
  name: string,
  originals: string[],
  { header }: Backup,
  options: RestoreOptions,
): Promise<void> {
  const definitions = originals.flatMap((one): [string, Definition][] =>
    header.definitions?.[one] ? [[one, header.definitions[one]]] : [],
  );
  await ensureIndex(cluster, name, definitions.length > 0 ? commonDefinition(definitions, options.onWarning) : {});
}

async function intoTarget(acting: Acting, target: string, backup: Backup, options: RestoreOptions): Promise<Placing> {
  const data_stream = (await isStream(acting, checkIndexName(target))) ? target : undefined;
  if (!data_stream) await create(acting.cluster, target, [...backup.indices.keys()], backup, options);
  const idFor = idChooser();
  // In another index, the survivor's id says nothing.
  return (saved) => ({
    ...saved,
    _index: target,
    _id: idFor(saved),
    data_stream,
    duplicate_of: saved.data_stream === target ? saved.duplicate_of : undefined,
  });
}

/** One index that is closed or has expired does not hold up the others. */
async function intoOwnIndices(acting: Acting, backup: Backup, options: RestoreOptions): Promise<Placing> {
  const { cluster, descriptions } = acting;
  const places = new Map<string, Pick<SavedDocument, "_index" | "data_stream">>();
  const obstacles = new Map<string, string>();
  const target = `name an index with ${option("target")}`;
  for (const [name, stream] of backup.indices) {
    const index = await descriptions.of(name);
    if (isOpen(index)) places.set(name, { _index: name, data_stream: index.stream });
    else if (index.status === "closed") obstacles.set(name, `The index ${name} is closed. Open it, or ${target}`);
    else if (index.status === "forbidden")
      obstacles.set(name, `This account may not see the index ${name}. Use another, or ${target}`);
    else if (await isStream(acting, stream)) places.set(name, { _index: stream as string, data_stream: stream });
    else if (stream)
      obstacles.set(name, `There is no data stream ${stream} on ${cluster.address}. Create it, or ${target}`);
    else if (options.createMissing) {
      await create(cluster, name, [name], backup, options);
      places.set(name, { _index: name, data_stream: undefined });
    } else {
      obstacles.set(
        name,
        `There is no open index ${name} on ${cluster.address}. Add ${option("createMissing", true)}, or ${target}`,
      );
    }
  }
  const messages = [...new Set(obstacles.values())];
  if (places.size === 0 && messages.length > 0)
    throw new InputError(
      `${messages.slice(0, 10).join(". ")}. Nothing was restored. If this is the wrong cluster, give ${option("url")}.`,
    );
  for (const message of messages) options.onWarning?.(`${message}, and restore again.`);
  return (saved) =>
    obstacles.has(saved._index) ? "its index is closed, gone or forbidden" : { ...saved, ...places.get(saved._index) };
}

async function placing(acting: Acting, backup: Backup, options: RestoreOptions): Promise<Placing> {
  const { cluster: made, indices: were = {} } = backup.header;
  // Its streams come first, since they show which of their indices are gone.
  for (const stream of new Set(backup.indices.values())) if (stream) await acting.descriptions.find(stream);
  const indices = await acting.descriptions.ofEach(Object.keys(were));
  const elsewhere = made && otherCluster({ cluster: made, indices: were }, acting.cluster, indices);
  if (elsewhere && !options.otherCluster) {
    throw new InputError(
      `The backup ${elsewhere}. Nothing was restored. Name its cluster with ${option("url")}, or add ${option("otherCluster", true)} to restore it here.`,
    );
  }
  if (options.target !== undefined) return intoTarget(acting, options.target, backup, options);
  for (const name of made && !elsewhere ? replacedIndices({ cluster: made, indices: were }, indices) : []) {
    if (backup.indices.has(name)) options.onWarning?.(`The index ${name} was replaced after the backup was made.`);
  }
  return intoOwnIndices(acting, backup, options);
}

/**
 * Puts back the documents that a deletion saved. It never overwrites one, so it can be run again.
 *
 * @example
 * const { restored } = await restore({ url: "https://search.example.com", backup: "backup.jsonl" });
 */
export async function restore(given: RestoreOptions): Promise<RestoreSummary> {
  return runJob(RESTORE, given, async (options, scope) => {
    const backup = await readBackup(scope, options.backup, options);
    const acting = await Acting.open(scope, options);
    const { cluster } = acting;
    const place = await placing(acting, backup, options);
    const states = await CoveringStates.find(acting);
    const counts: Record<Exclude<RestoreResult, object>, number> = {
      restored: 0,
      inexact: 0,
      existing: 0,
      different: 0,
    };
    const written = new Set<string>();
    let tagged = 0;
    let example: string | undefined;
    const bounds = { items: 1000, weight: BULK_BYTES, weigh: ({ _source }: SavedDocument): number => _source.length };
    for await (const saved of inBatches(acting.paced(backup.documents, "restoring", Infinity), bounds)) {
      const documents = saved.flatMap((one) => {
        const placed = place(one);
        if (typeof placed === "string") acting.fail(one, placed);
        return typeof placed === "string" ? [] : placed;
      });
      await states.tell(documents);
      for (const [i, result] of (await putBack(acting, documents)).entries()) {
        const { _index, _id, data_stream } = documents[i];
        written.add(data_stream ?? _index);
        if (typeof result === "object") acting.fail(documents[i], result.reason);
        else counts[result]++;
        if (result === "restored" && tagOf(documents[i]._source)) tagged++;
        if (result === "different") example ??= `${_id} of ${_index}`;
      }
    }
    for (const index of written) await acting.refresh(index);

    const { inexact, different } = counts;
    const warnings = [
      inexact > 0 &&
        `${amount(inexact, "document")} came back with a new version, or in the newest index of a data stream.`,
      different > 0 && `${amount(different, "id")} now had other content, which was left as it is, such as ${example}.`,
      tagged > 0 &&
        `${amount(tagged, "document")} came back with a tag, which may no longer be true. Tag again before you delete by the tag.`,
    ];
    for (const warning of warnings) if (warning) options.onWarning?.(warning);
    const restored = counts.restored + inexact;
    if (backup.damage)
      throw new InputError(
        `${backup.damage} Of the lines that can be read, ${amount(restored, "document")} came back.`,
      );
    const { failed, failures } = acting.tally;
    return {
      restored,
      existing: counts.existing + different,
      failed,
      failures,
      cluster: cluster.address,
      spared_by: [...states.told],
    };
  });
}
