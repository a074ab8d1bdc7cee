import type { VettedRecord } from "../../attribution/finding.js";
import { VET } from "../../attribution/options.js";
import type { SharingPair } from "../../attribution/pairs.js";
import { VERDICTS } from "../../attribution/verdicts.js";
import { choice } from "../../core/declaration.js";
import { amount, excerpt, percent, table } from "../../core/format.js";
import { defineCommand } from "../command.js";
import { sideBySide } from "../passages.js";
import { readFrom } from "../terminal.js";

const SHOWN_PASSAGES = 10;
const SHOWN_PAIRS = 20;

function showPairs(pairs: SharingPair[]): string {
  const rows = pairs
    .slice(0, SHOWN_PAIRS)
    .map(({ a, b, coverage_a, coverage_b }) => [
      excerpt(a, 60),
      percent(coverage_a),
      excerpt(b, 60),
      percent(coverage_b),
    ]);
  const more =
    pairs.length > SHOWN_PAIRS ? `and ${amount(pairs.length - SHOWN_PAIRS, "more pair")}; --json lists all\n` : "";
  return `${table([["record", "shared", "with", "shared"], ...rows])}\n${more}`;
}

function showFinding({ id, finding: { verdict, coverage, passages } }: VettedRecord): string {
  const shown = passages.slice(0, SHOWN_PASSAGES).map((passage) => `${sideBySide(passage, [id, passage.source_id])}\n`);
  const more =
    passages.length > SHOWN_PASSAGES
      ? [`  and ${amount(passages.length - SHOWN_PASSAGES, "more passage")}; -o lists all\n`]
      : [];
  return [`${excerpt(id, 200)}: ${verdict}, ${percent(coverage)} of its words reused`, ...shown, ...more].join("\n");
}

export default defineCommand({
  options: {
    ...VET.options,
    failOn: choice("exit with 3 if a record gets this verdict or a graver one", ["exact", "near", "partial"]),
  },
  examples: [
    ["vet essays/", "Show each finding beside its source"],
    ["vet class.zip --each-other --submissions --report class.html", "Find the students who share passages"],
    ["vet input.parquet -o vetted.parquet --report reuse.html", "Annotate a table, and write a page to read"],
  ],
  async run({ failOn, ...options }, terminal) {
    const { vet } = await import("../../attribution/vet.js");
    const onFinding =
      options.output === undefined && !terminal.json
        ? (record: VettedRecord) => terminal.print(showFinding(record))
        : undefined;
    const onNotes =
      onFinding && (({ id, notes }: VettedRecord) => terminal.print(`${excerpt(id, 200)}: note: ${notes.join(" ")}\n`));
    const summary = await vet({ ...options, onFinding, onNotes });
    if (summary.pairs?.length) terminal.print(showPairs(summary.pairs));
    for (const members of summary.groups?.slice(0, SHOWN_PAIRS) ?? [])
      terminal.print(`A group of ${members.length}: ${excerpt(members.join(", "), 500)}\n`);
    if (summary.with_shared_references > 0) {
      const records = amount(summary.with_shared_references, "record");
      terminal.print(
        `Shared references in ${records} did not count. --report shows them, and --count-references counts them.`,
      );
    }
    if (summary.with_notes > 0 && !onNotes) {
      terminal.print(
        `${amount(summary.with_notes, "record")} got a note, such as on look-alike letters; see reuse.notes.`,
      );
    }
    if (summary.unread.length > 0)
      terminal.print(`Could not read ${amount(summary.unread.length, "document")}, which may or may not be clean.`);
    const counts = VERDICTS.map((verdict) => `${summary.verdicts[verdict].toLocaleString("en-US")} ${verdict}`);
    const authors = summary.submissions ? ` of ${amount(summary.submissions, "submission")}` : "";
    const blank = summary.without_text > 0 ? ` (${summary.without_text.toLocaleString("en-US")} without text)` : "";
    terminal.result(
      summary,
      `Vetted ${amount(summary.records, "record")}${authors}: ${counts.join(", ")}${blank}${readFrom(summary)} (${summary.seconds.toFixed(1)} s).`,
    );
    const failing = failOn ? VERDICTS.slice(0, VERDICTS.indexOf(failOn) + 1) : [];
    if (failing.some((verdict) => summary.verdicts[verdict] > 0)) terminal.exitWith(3);
    else if (failOn && summary.unread.length > 0) terminal.exitWith(1);
  },
});
