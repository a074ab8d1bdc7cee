import { InputError } from "../core/errors.js";
import { amount } from "../core/format.js";
import { partOf } from "../core/job.js";
import type { Scope } from "../core/scope.js";
import { openRecords, openReference } from "../records/inputs.js";
import { type ReceiveOptions, type WithRecords, WRITE } from "../records/options.js";
import { OutputSet } from "../records/output.js";
import type { Batch, Columns, Edit, GivenRecord, Inputs, RecordOutput } from "../records/types.js";
import { openEmbedder } from "./embed.js";
import type { ScoredJobOptions } from "./options.js";
import { type Relevance, scoreRelevance } from "./relevance.js";
import { hasVector, rowRange, type Vectors } from "./vectors.js";

type GivenOptions = WithRecords<ScoredJobOptions, GivenRecord> & ReceiveOptions<never>;

export interface ScoredJob {
  inputs: Inputs;
  references: Inputs[];
  outputs: OutputSet;
  output?: Pick<RecordOutput, "write">;
}

/** The rows of the reference come before those of the inputs. */
export interface Scored extends Relevance {
  vectors: Vectors;
  /** The rows of the inputs' records. */
  rows: Uint32Array;
  withoutText: number;
}

/** Opens the output before any work, so that a path that is taken fails at once. */
export async function openScoredJob(options: GivenOptions, addedColumns: Columns, scope: Scope): Promise<ScoredJob> {
  const { against = [], output: path, onRecord } = options;
  const inputs = await openRecords(scope, options);
  const references =
    Array.isArray(against) && against.length === 0 ? [] : [await openReference(scope, against, options)];
  const outputs = new OutputSet(scope);
  const writing = { ...partOf(WRITE, options), output: path, onRecord, addedColumns, protect: references };
  const output = await outputs.openRecords(inputs, writing);
  return { inputs, references, outputs, output };
}

export async function scoreRecords(job: ScoredJob, options: GivenOptions): Promise<Scored> {
  let references = 0;
  const embedder = await openEmbedder(options);
  const vectors = await embedder
    .embedInputs([...job.references, job.inputs], ({ batch }, source) => {
      if (source < job.references.length) references += batch.length;
    })
    .finally(() => embedder.close());
  if (job.references.length > 0 && !rowRange(0, references).some((row) => hasVector(vectors, row))) {
    throw new InputError(`No record of ${job.references[0].files[0].location} has a text that the encoder can read.`);
  }
  const rows = rowRange(references, vectors.count);
  const withoutText = rows.filter((row) => !hasVector(vectors, row)).length;
  if (withoutText > 0) {
    options.onWarning?.(`No score for ${amount(withoutText, "record")} without a text that the encoder can read.`);
  }
  return { ...(await scoreRelevance(vectors, references, options)), vectors, rows, withoutText };
}

/** Reads the inputs again, writes each batch as `edit` says for its rows, and commits all outputs. */
export async function writeRecords(
  { inputs, output, outputs }: ScoredJob,
  { rows }: Scored,
  edit: (rows: number[], batch: Batch) => Edit | Promise<Edit>,
): Promise<void> {
  let done = 0;
  for await (const batch of inputs.batches({ stage: "writing" })) {
    await output?.write(batch, await edit([...rows.subarray(done, done + batch.length)], batch));
    done += batch.length;
  }
  if (done !== rows.length) throw new InputError("The inputs changed while they were read. Run the command again.");
  await outputs.commit();
}

export function scoreOrNull(score: number): number | null {
  return Number.isNaN(score) ? null : score;
}
