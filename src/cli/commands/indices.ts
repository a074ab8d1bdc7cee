import { choice, texts } from "../../core/declaration.js";
import { UsageError } from "../../core/errors.js";
import { size, table } from "../../core/format.js";
import { DROP_INDICES } from "../../operate/options.js";
import { defineCommand } from "../command.js";

export default defineCommand({
  options: {
    action: choice("what to do", ["list", "drop"], {
      default: "list",
      applies: (action, name) => action === "drop" || name !== "yes",
    }),
    ...DROP_INDICES.options,
    names: texts(DROP_INDICES.options.names.help),
  },
  examples: [
    ["indices", "List corpora, states and provisioned indices"],
    ["indices drop esdedup esdedup-state-crawl", "Drop a corpus and a state"],
  ],
  async run({ action, names = [], yes, ...options }, terminal) {
    const { dropIndices, listIndices } = await import("../../operate/indices.js");
    if (action === "drop") {
      if (names.length === 0) throw new UsageError("Name the indices to drop.");
      const summary = await dropIndices({ ...options, names, yes });
      return terminal.result(summary, `Dropped ${summary.dropped.join(", ")}.`);
    }
    const indices = await listIndices(options);
    const rows = indices.map((one) => [one.name, one.kind, one.format, one.documents, size(one.bytes)]);
    const listing = table([["index", "kind", "format", "documents", "size"], ...rows]);
    terminal.result({ indices }, rows.length > 0 ? listing : "esdedup has no index here.");
  },
});
