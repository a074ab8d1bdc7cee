import { table } from "../../core/format.js";
import { DOCTOR } from "../../operate/options.js";
import { defineCommand } from "../command.js";

export default defineCommand({
  options: DOCTOR.options,
  examples: [
    ["doctor", "Check the local engine"],
    ["doctor --url https://search.example.com --ca ca.pem --index articles", "Check a cluster without writing to it"],
  ],
  async run(options, terminal) {
    const { doctor } = await import("../../operate/doctor.js");
    const result = await doctor(options);
    terminal.result(result, table(result.checks.map(({ name, ok, detail }) => [ok ? "ok" : "FAILED", name, detail])));
    if (!result.ok) terminal.exitWith(1);
  },
});
