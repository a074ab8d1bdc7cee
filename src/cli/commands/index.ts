import { amount } from "../../core/format.js";
import type { IndexSummary } from "../../corpus/index-corpus.js";
import { INDEX } from "../../corpus/options.js";
import { defineCommand } from "../command.js";
import { readFrom } from "../terminal.js";

function staleness({ index, stale, outdated }: IndexSummary): string {
  if (stale === 0) return "";
  const versions = outdated > 0 ? `, including ${amount(outdated, "other version")} of their records` : "";
  return `The index ${index} also holds ${amount(stale, "document")} that these inputs do not have${versions}.`;
}

export default defineCommand({
  options: INDEX.options,
  examples: [
    ["index corpus/", "Load a folder into the local engine"],
    ["index corpus/ --sync", "Follow the edits and deletions in that folder"],
    ["index pages/ --index site --preset html", "Load web pages into an index of their own"],
  ],
  async run(options, terminal) {
    const { index } = await import("../../corpus/index-corpus.js");
    const summary = await index(options);
    for (const { id, file, row, reason } of summary.failures)
      terminal.note(`failed: ${id} (${file}, row ${row}): ${reason}`);
    const { indexed, unchanged, updated, replaced, pruned, without_text, failed, unread, not_pruned } = summary;
    if (not_pruned) {
      const outcome = replaced + pruned > 0 ? "Pruning stopped" : "Nothing was pruned";
      terminal.note(`${outcome}, because ${not_pruned}. ${staleness(summary)}`.trim());
    } else if (summary.stale > 0) {
      const advice = options.sync
        ? "Another run wrote them meanwhile, so they stay."
        : "If it should hold only these inputs, add --sync.";
      terminal.note(`${staleness(summary)} ${advice}`);
    }
    const counts = { "there already": unchanged, updated, replaced, pruned, "without text": without_text, failed };
    const others = Object.entries({ ...counts, [unread.length === 1 ? "file unread" : "files unread"]: unread.length })
      .filter(([, count]) => count > 0)
      .map(([what, count]) => `, ${count.toLocaleString("en-US")} ${what}`);
    terminal.result(
      summary,
      `Indexed ${amount(indexed, "record")} into ${summary.index}${others.join("")}${readFrom(summary)} (${summary.seconds.toFixed(1)} s).`,
    );
    if (failed > 0 || unread.length > 0 || not_pruned) terminal.exitWith(1);
  },
});
