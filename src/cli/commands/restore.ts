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
    const { restored, existing, failed, cluster, spared_by } = summary;
    const text = `Restored ${amount(restored, "document")} on ${cluster}; ${existing} were there already, ${failed} failed.`;
    const outlook =
      spared_by.length > 0
        ? `Scans with the state ${spared_by.join(" or ")} will leave them alone.`
        : "No state has a note of them, so a later scan will find them as duplicates again.";
    conclude(terminal, summary, restored > 0 ? `${text}\n${outlook}` : text);
  },
});
