import { basename, resolve } from "node:path";
import { connect } from "../cluster/connect.js";
import { openJournalOn } from "../cluster/journal.js";
import { UsageError } from "../core/errors.js";
import { amount, excerpt } from "../core/format.js";
import { type Part, partOf, runJob, type TimedSummary, untilAborted } from "../core/job.js";
import { RESUME } from "../core/journal.js";
import { option } from "../core/options.js";
import { openRecords, titleOf } from "../records/inputs.js";
import { READ, type ReceiveOptions, type WithRecords, WRITE } from "../records/options.js";
import { OutputSet, openFileOutput } from "../records/output.js";
import { accountOf } from "../records/read/account.js";
import { keepMarkupFor } from "../records/read/discover.js";
import type { Columns, ColumnType, FileAccount, GivenRecord, PlainRecord } from "../records/types.js";
import { ReuseReport } from "../report/reuse-report.js";
import { isBlank } from "../text/texts.js";
import { readAllowed } from "./allowed.js";
import { loadTemporaryIndex, ownerPrefix, temporaryId, withInputIds } from "./each-other.js";
import { openExaminer } from "./examiner.js";
import { passageRows, type VettedRecord } from "./finding.js";
import { EXAMINE, VET, type VetOptions } from "./options.js";
import { type SharingPair, SharingPairs } from "./pairs.js";
import { toReported } from "./reported.js";
import { MOST_LISTED } from "./retriever.js";
import { submissionsOf } from "./submissions.js";
import type { Verdict } from "./verdicts.js";
import { type NumberedRecord, vetBatches } from "./vetting.js";

export const SOURCES_COLUMN: ColumnType = {
  list: { struct: { contents: { list: "string" }, id: "string", index: "string", score: "double" } },
};
const PASSAGE_FIELDS: Columns = {
  start: "int64",
  end: "int64",
  source_id: "string",
  source_start: "int64",
  source_end: "int64",
  kind: "string",
  source_file: "string",
  quoted: "boolean",
  page: "int64",
  line: "int64",
  source_page: "int64",
  source_line: "int64",
  holders: "int64",
};
const REUSE_COLUMN: ColumnType = {
  struct: {
    verdict: "string",
    coverage: "double",
    passages: { list: { struct: PASSAGE_FIELDS } },
    notes: { list: "string" },
    references: { list: "string" },
  },
};

export interface VetSummary extends TimedSummary, FileAccount {
  records: number;
  verdicts: Record<Verdict, number>;
  without_text: number;
  text_columns: string[];
  /** Malformed lines that were set aside. */
  skipped: number;
  /** Records with a note, such as on look-alike letters or on pages without text. */
  with_notes: number;
  /** Records that share entries of a reference list, which did not count. */
  with_shared_references: number;
  /** With `eachOther`: the records or submissions that share a passage, strongest first. */
  pairs?: SharingPair[];
  /** With `eachOther`: three or more that are joined by pairs in which one has a quarter of its words from the other. */
  groups?: string[][];
  /** With `submissions`: how many gave a record. */
  submissions?: number;
}

function reuseOf({ finding: { verdict, coverage, passages, references = [] }, notes }: VettedRecord): object {
  return {
    verdict,
    coverage,
    passages: passageRows(passages, PASSAGE_FIELDS),
    notes,
    references: references.map(({ id }) => id),
  };
}

function settingsOf(options: Part<typeof VET.options>): [string, string][] {
  const { eachOther, index, excludeSelf, ignore = [], ignoreQuotes, countReferences, strict, shingleSize } = options;
  const corpus = `the index ${index}${excludeSelf ? ", without each record's own copy" : ""}`;
  const words = `${shingleSize} words`;
  return [
    ["Checked against", eachOther ? `each other${options.submissions ? ", by submission" : ""}` : corpus],
    ["Looked for", strict ? `every shared run of ${words}` : `passages from ${words}, without stock phrases`],
    ["Allowed wording", ignore.map((path) => basename(path)).join(", ") || "none"],
    ["Quotations", ignoreQuotes ? "do not count" : "count"],
    ["References", strict || countReferences ? "count" : "do not count"],
  ];
}

/**
 * Says of each record whether it reuses indexed text, from where, and which passages.
 *
 * @example
 * await vet({ inputs: ["essays/"], onFinding: ({ id, finding }) => console.log(id, finding.verdict) });
 */
export async function vet<Item extends GivenRecord = PlainRecord>(
  given: WithRecords<VetOptions, Item> & ReceiveOptions<Item>,
): Promise<VetSummary> {
  return runJob(VET, given, async (options, scope) => {
    const settled = partOf(VET.options, options);
    const { mode, annotationColumn: column, eachOther, preset } = settled;
    const filters = mode === "filter";
    if (filters && options.output === undefined && !options.onRecord)
      throw new UsageError(`${option("mode", "filter")} needs ${option("output", "OUT")} for the records that stay.`);
    if (column === "reuse" || column === "")
      throw new UsageError(`${option("annotationColumn")} cannot be "${column}".`);
    if (eachOther && (options.index ?? options.field) !== undefined) {
      throw new UsageError(
        `${option("eachOther", true)} uses no index. To check against ${option("index")} too, run vet again without it.`,
      );
    }

    if (options.submissions && !eachOther)
      throw new UsageError(`${option("submissions", true)} needs ${option("eachOther", true)}.`);

    const from = { inputs: options.inputs, records: options.records };
    const inputs = await openRecords(scope, {
      ...from,
      ...partOf(READ, options),
      preset,
      needsAllText: true,
      isMixed: true,
    });
    const submissions = options.submissions ? submissionsOf(inputs.files, options) : undefined;
    const outputs = new OutputSet(scope);
    const writing = partOf(WRITE, options);
    const to = { output: options.output, onRecord: options.onRecord };
    const addedColumns = filters ? undefined : { [column]: SOURCES_COLUMN, reuse: REUSE_COLUMN };
    const output = await outputs.openRecords(inputs, { ...to, ...writing, addedColumns });
    const page = await outputs.open(options.report, (path) => openFileOutput(path, { ...writing, protect: [inputs] }));
    const report = page && new ReuseReport();
    const allowed = await readAllowed(options.ignore ?? [], options);

    const cluster = await connect(scope, options);
    const index = eachOther
      ? await loadTemporaryIndex(scope, cluster, inputs, options, { submissions })
      : settled.index;
    const examining = { ...partOf(EXAMINE, options), index };
    const examiner = await openExaminer(cluster, examining, { allowed, listsAll: Boolean(eachOther) });
    keepMarkupFor(inputs.files, examiner.preset);
    const job = ["vet", options.url, examiner.identity];
    const journal = scope.own(await openJournalOn(cluster, job, partOf(RESUME, options)));
    // The temporary index goes with the job, and nothing could be resumed without it.
    if (eachOther) scope.defer(() => journal.discard());
    const ownOf = (record: NumberedRecord): object =>
      eachOther
        ? { id: temporaryId(record), ownPrefix: submissions && ownerPrefix(record) }
        : { id: options.excludeSelf ? record.id : undefined };
    const pairs = eachOther ? new SharingPairs(submissions !== undefined) : undefined;

    const verdicts = { exact: 0, near: 0, partial: 0, none: 0 };
    const summary = { records: 0, verdicts, without_text: 0, with_notes: 0, with_shared_references: 0 };
    let crowded = 0;
    const batches = vetBatches(inputs, examiner, {
      journal,
      submissions,
      ownOf,
      onOtherColumns: options.textColumns?.length ? undefined : options.onWarning,
      concurrency: cluster.limits.concurrency,
    });
    for await (const { batch, records: examined } of batches) {
      for (const record of examined) pairs?.add(record, record.finding);
      const records = examined.map(({ id, text, finding, notes }): VettedRecord => {
        return { id, text, finding: eachOther ? withInputIds(finding) : finding, notes };
      });
      for (const record of records) {
        const { verdict } = record.finding;
        summary.records++;
        verdicts[verdict]++;
        if (isBlank(record.text)) summary.without_text++;
        if (record.finding.references) summary.with_shared_references++;
        if (record.finding.has_more_sources) crowded++;
        if (verdict !== "none") await untilAborted(options.onFinding?.(record), options.signal);
        if (record.notes.length > 0) {
          summary.with_notes++;
          options.onNotes?.(record);
        }
        report?.add(toReported(record));
      }
      await output?.write(
        batch,
        filters
          ? { keep: Uint8Array.from(records, ({ finding }) => Number(finding.verdict === "none")) }
          : { add: { [column]: records.map(({ finding }) => finding.sources), reuse: records.map(reuseOf) } },
      );
    }
    const limit =
      crowded > 0
        ? `In ${amount(crowded, "record")}, a passage is in more than the ${MOST_LISTED} others that are searched for, so some pairs are missing. The groups name those who share much. If the passage is allowed wording, give it to ${option("ignore")}.`
        : undefined;
    if (limit) options.onWarning?.(limit);
    const ending = { ...accountOf(inputs), ...pairs?.summary() };
    const title = options.inputs?.map((path) => basename(resolve(path))).join(", ") ?? titleOf(inputs);
    const run = { title: excerpt(title, 200), date: new Date(), settings: settingsOf(settled), limit, ...ending };
    if (report) await page.write(await report.render(run));
    await outputs.commit();
    journal.discard();
    return { ...summary, text_columns: inputs.textColumns, skipped: inputs.skipped, ...ending };
  });
}
