import type { DecontaminateSummary } from "../../contamination/decontaminate.js";
import { DECONTAMINATE } from "../../contamination/options.js";
import { groupedBy } from "../../core/batches.js";
import { choice } from "../../core/declaration.js";
import { amount, excerpt, percent, table } from "../../core/format.js";
import { listColumns } from "../../records/read/columns.js";
import { defineCommand } from "../command.js";
import { readFrom } from "../terminal.js";

const SHOWN_BENCHMARKS = 60;

function benchmarkTable(all: DecontaminateSummary["benchmarks"]): string {
  const more = all.length - SHOWN_BENCHMARKS;
  const shown = more > 0 ? all.toSorted((a, b) => b.contaminated - a.contaminated).slice(0, SHOWN_BENCHMARKS) : all;
  const count = (value: number): string => value.toLocaleString("en-US");
  const rows = shown.map(({ file, items, contaminated, unsearchable }) => [
    excerpt(file, 100),
    count(items),
    count(contaminated),
    percent(contaminated / (items || 1)),
    count(unsearchable),
  ]);
  const rest = more > 0 ? `\nand ${amount(more, "more benchmark")}; --json lists all` : "";
  return table([["benchmark", "items", "contaminated", "share", "unsearchable"], ...rows]) + rest;
}

/** One line for each layout, so that a wrong column shows. */
function layouts(all: DecontaminateSummary["benchmarks"]): string[] {
  return [...groupedBy(all, ({ columns }) => listColumns(columns))]
    .slice(0, SHOWN_BENCHMARKS)
    .map(([columns, [first, ...others]]) => {
      const files = first.file + (others.length > 0 ? ` and ${others.length} more` : "");
      return `The items of ${files} come from ${columns}. The first is: ${excerpt(first.example, 160)}`;
    });
}

function describe(summary: DecontaminateSummary, mode: string | undefined): string {
  const { records, removed, kept, cut, without_text, unread, resumed, seconds } = summary;
  const among = `${(removed + cut).toLocaleString("en-US")} of ${amount(records, "record")}`;
  const headline =
    mode === "filter"
      ? `Removed ${among} for holding an item, kept ${kept.toLocaleString("en-US")}`
      : mode === "cut"
        ? `Cut items out of ${cut.toLocaleString("en-US")} of ${amount(records, "record")}${removed > 0 ? `, removed ${removed.toLocaleString("en-US")} whole` : ""}`
        : `Found items in ${among}`;
  const lines = [
    `${benchmarkTable(summary.benchmarks)}\n`,
    ...layouts(summary.benchmarks),
    `${headline}${readFrom(summary)} (${seconds.toFixed(1)} s).`,
    without_text > 0 && `Kept ${amount(without_text, "record")} without text.`,
    resumed > 0 && `An interrupted run had searched ${amount(resumed, "record")} already.`,
    unread.length > 0 && `Could not read ${amount(unread.length, "document")}, which may or may not be clean.`,
  ];
  return lines.filter(Boolean).join("\n");
}

export default defineCommand({
  options: {
    ...DECONTAMINATE.options,
    failOn: choice("exit with 3 if a record holds an item", ["any"], { group: "Output" }),
  },
  examples: [
    ["decontaminate train/ --against benchmarks/", "Count what has leaked, by benchmark"],
    [
      "decontaminate train/ -o clean/ --removed leaks.jsonl --against benchmarks/",
      "Remove those records, and list them",
    ],
    ["decontaminate chats.jsonl -o clean.jsonl --mode cut --against gsm8k.jsonl", "Cut the items out of chats"],
  ],
  async run({ failOn, ...options }, terminal) {
    const { decontaminate } = await import("../../contamination/decontaminate.js");
    const summary = await decontaminate(options);
    terminal.result(summary, describe(summary, options.output === undefined ? undefined : (options.mode ?? "filter")));
    if (failOn && summary.removed + summary.cut > 0) terminal.exitWith(3);
    else if (failOn && summary.unread.length > 0) terminal.exitWith(1);
  },
});
