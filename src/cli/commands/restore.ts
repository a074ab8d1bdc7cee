import { amount } from "../../core/format.js";
import { RESTORE } from "../../scan/options.js";
import { conclude } from "../acting.js";
import { defineCommand } from "../command.js";

export default defineCommand({
  options: RESTORE.options,
  examples: [
    ["restore backup.jsonl --url https://search.example.com", "Undo a deletion"],
    ["restore backup.jsonl --target deleted-articles", "Look at the deleted documents in an index of their own"],
  ],
  async run(options, terminal) {
    const { restore } = await import("../../scan/restore.js");
    const summary = await restore(options);
    const { restored, existing, failed, cluster } = summary;
    const text = `Restored ${amount(restored, "document")} on ${cluster}; ${existing} were there already, ${failed} failed.`;
    conclude(terminal, summary, text);
  },
});
