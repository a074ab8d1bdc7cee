import { amount, excerpt, table } from "../../core/format.js";
import { NEIGHBORS } from "../../join/options.js";
import { defineCommand } from "../command.js";
import { readFrom } from "../terminal.js";

export default defineCommand({
  options: NEIGHBORS.options,
  examples: [
    ['neighbors titles.csv --preset short --text "attention is all you need" -k 5', "Find the nearest titles"],
    ['neighbors reviews.jsonl --method semantic --text "the ending was a letdown"', "Search by meaning"],
  ],
  async run(options, terminal) {
    const { neighbors } = await import("../../join/neighbors.js");
    const found = await neighbors(options);
    const rows = found.neighbors.map((one) => [one.distance.toFixed(3), excerpt(one.id, 60), excerpt(one.text, 80)]);
    const nothing =
      "No record shares a shingle with the text. For a few words, try --shingle-size 1 or --preset short.";
    terminal.print(rows.length > 0 ? table([["distance", "id", "text"], ...rows]) : nothing);
    terminal.result(found, `Searched ${amount(found.records, "record")}${readFrom(found)}.`);
  },
});
