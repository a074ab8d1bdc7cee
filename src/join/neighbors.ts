import { UsageError } from "../core/errors.js";
import { partOf, runJob, type TimedSummary } from "../core/job.js";
import { option } from "../core/options.js";
import type { Scope } from "../core/scope.js";
import { Spool } from "../core/spool.js";
import { openRecords } from "../records/inputs.js";
import { type WithRecords, WRITE } from "../records/options.js";
import { OutputSet, openRowOutput } from "../records/output.js";
import { accountOf } from "../records/read/account.js";
import type { FileAccount, GivenRecord, Inputs } from "../records/types.js";
import { nearestVectors } from "../semantic/vectors.js";
import { jaccardDistance } from "../sketch/sets.js";
import { isBlank, joinTexts } from "../text/texts.js";
import { NEIGHBORS, type NeighborsOptions } from "./options.js";
import { openSetReader } from "./set-reader.js";

export interface Neighbor {
  id: string;
  distance: number;
  text: string;
}

export interface NeighborsSummary extends TimedSummary, FileAccount {
  records: number;
  neighbors: Neighbor[];
  text_columns: string[];
}

type Found = Pick<NeighborsSummary, "records" | "neighbors">;
type GivenOptions = WithRecords<NeighborsOptions, GivenRecord>;

/** For one query, measuring every record costs no more than its MinHash signature would, and misses nothing. */
async function byJaccard(scope: Scope, inputs: Inputs, k: number, options: GivenOptions): Promise<Found> {
  const reader = await openSetReader(scope, inputs, options);
  const query = await reader.setOf(options.text);
  const found: Found = { records: 0, neighbors: [] };
  for await (const batch of reader.read(inputs, "searching")) {
    found.records += batch.length;
    const near = batch.flatMap(([{ id, texts }, set]) => {
      const distance = jaccardDistance(query, set);
      return distance < 1 ? { id, distance, text: joinTexts(texts) } : [];
    });
    found.neighbors = [...found.neighbors, ...near].sort((a, b) => a.distance - b.distance).slice(0, k);
  }
  return found;
}

async function byCosine(scope: Scope, inputs: Inputs, k: number, options: GivenOptions): Promise<Found> {
  const { openEmbedder } = await import("../semantic/embed.js");
  const embedder = scope.own(await openEmbedder(options));
  const spool = scope.own(new Spool());
  const query = await embedder.embedTexts([options.text]);
  const vectors = await embedder.embedInputs([inputs], ({ ids, texts }) => {
    for (const [row, id] of ids.entries()) spool.add(JSON.stringify([id, joinTexts(texts[row])]));
  });
  const neighbors = nearestVectors(vectors, query.data, k).map(({ index, cosine }) => {
    const [id, text] = JSON.parse(spool.text(index));
    return { id, distance: Number((1 - cosine).toFixed(6)), text };
  });
  return { records: vectors.count, neighbors };
}

/**
 * The `k` records nearest to a text, nearest first. A record that shares nothing with it is no neighbour.
 *
 * @example
 * const found = await neighbors({ inputs: ["titles.csv"], preset: "short", text: "attention is all you need", k: 5 });
 */
export async function neighbors(given: WithRecords<NeighborsOptions, GivenRecord>): Promise<NeighborsSummary> {
  return runJob(NEIGHBORS, given, async (options, scope) => {
    const { k, method } = partOf(NEIGHBORS.options, options);
    const find = method === "semantic" ? byCosine : byJaccard;
    if (isBlank(options.text)) throw new UsageError(`${option("text")} is empty.`);
    const inputs = await openRecords(scope, options);
    const outputs = new OutputSet(scope);
    const columns = { id: "string", distance: "double", text: "string" } as const;
    const writing = { ...partOf(WRITE, options), protect: [inputs] };
    const output = await outputs.open(options.output, (path) => openRowOutput(path, columns, writing));
    const found = await find(scope, inputs, k, options);
    await output?.write(found.neighbors.map((neighbor) => ({ ...neighbor })));
    await outputs.commit();
    return { ...found, text_columns: inputs.textColumns, ...accountOf(inputs) };
  });
}
