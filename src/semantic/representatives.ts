import { UsageError } from "../core/errors.js";
import { amount } from "../core/format.js";
import { partOf, runJob, type TimedSummary } from "../core/job.js";
import { checkInteger, option } from "../core/options.js";
import type { ReceiveOptions, WithRecords } from "../records/options.js";
import { accountOf } from "../records/read/account.js";
import type { Columns, FileAccount, GivenRecord, PlainRecord } from "../records/types.js";
import { diversify } from "./diversify.js";
import { REPRESENTATIVES, type RepresentativesOptions } from "./options.js";
import { openScoredJob, scoreOrNull, scoreRecords, writeRecords } from "./scored-job.js";
import { vectorAt } from "./vectors.js";

const ANNOTATIONS: Columns = { esdedup_score: "double", esdedup_rank: "int64" };
/** `cover` holds the cosine of every pair of candidates. */
const MOST_COVER_CANDIDATES = 10_000;

export interface RepresentativesSummary extends TimedSummary, FileAccount {
  records: number;
  selected: number;
  text_columns: string[];
  /** Records that could not be scored. They are never picked. */
  without_text: number;
  /** In the order they were picked. */
  representatives: { id: string; rank: number; score: number | null }[];
}

/**
 * Picks a few records that are typical of the whole and unlike each other.
 *
 * @example
 * await representatives({ records: tickets, count: 5, onRecord: (ticket) => console.log(ticket) });
 */
export async function representatives<Item extends GivenRecord = PlainRecord>(
  given: WithRecords<RepresentativesOptions, Item> & ReceiveOptions<Item>,
): Promise<RepresentativesSummary> {
  return runJob(REPRESENTATIVES, given, async (options, scope) => {
    const settings = partOf(REPRESENTATIVES.options, options);
    const { mode, strategy, count } = settings;
    const fewest = checkInteger("candidates", options.candidates ?? 2 * count, count);
    if (strategy === "cover" && fewest > MOST_COVER_CANDIDATES) {
      throw new UsageError(
        `${option("strategy", "cover")} takes at most ${MOST_COVER_CANDIDATES} ${option("candidates")}, not ${fewest}.`,
      );
    }
    const job = await openScoredJob(options, mode === "annotate" ? ANNOTATIONS : {}, scope);
    const scored = await scoreRecords(job, options);
    const { scores, distinct, vectors } = scored;

    const limit = options.candidates ?? Math.max(fewest, 100, Math.min(1000, Math.floor(distinct.length / 10)));
    const typical = [...distinct.toSorted((a, b) => scores[b] - scores[a] || a - b).subarray(0, limit)];
    // A lone record has no neighbour to be scored by.
    const relevance = typical.map((row) => scoreOrNull(scores[row]) ?? 0);
    const candidates = { vectors: typical.map((row) => vectorAt(vectors, row)), relevance };
    const picks = await diversify(candidates, settings);
    if (picks.length < count) options.onWarning?.(`Found only ${amount(picks.length, "different record")} to pick.`);
    const ranks = new Map(picks.map((pick, i) => [typical[pick], i + 1]));

    const picked: RepresentativesSummary["representatives"] = [];
    await writeRecords(job, scored, (rows, batch) => {
      const batchRanks = rows.map((row) => ranks.get(row) ?? null);
      const batchScores = rows.map((row) => scoreOrNull(scores[row]));
      for (const [i, id] of job.inputs.ids(batch).entries()) {
        const rank = batchRanks[i];
        if (rank !== null) picked.push({ id, rank, score: batchScores[i] });
      }
      if (mode === "annotate") return { add: { esdedup_score: batchScores, esdedup_rank: batchRanks } };
      return { keep: Uint8Array.from(batchRanks, (rank) => Number(rank !== null)) };
    });
    return {
      records: scored.rows.length,
      selected: picked.length,
      text_columns: job.inputs.textColumns,
      ...accountOf(job.inputs, ...job.references),
      without_text: scored.withoutText,
      representatives: picked.sort((a, b) => a.rank - b.rank),
    };
  });
}
