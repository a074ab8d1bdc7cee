import { PRESETS } from "../../analysis/options.js";
import { choice } from "../../core/declaration.js";
import { table } from "../../core/format.js";
import { defineCommand } from "../command.js";

export default defineCommand({
  options: { name: choice("the analyzer to show", PRESETS) },
  examples: [
    ["analyzers", "List the catalogue"],
    ["analyzers code > mine.json", "Start your own analyzer from a preset"],
  ],
  async run({ name }, terminal) {
    const { listAnalyzers } = await import("../../analysis/catalogue.js");
    const analyzers = listAnalyzers();
    const chosen = analyzers.find((analyzer) => analyzer.name === name);
    if (chosen) return terminal.result(chosen, JSON.stringify(chosen, null, 2));
    const rows = analyzers.map((one) => [one.name, one.shingleSize, one.threshold, one.description]);
    terminal.result({ analyzers }, table([["preset", "shingle", "threshold", "for"], ...rows]));
  },
});
