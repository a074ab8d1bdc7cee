import { table } from "../../core/format.js";
import { PROVISION } from "../../operate/options.js";
import { defineCommand } from "../command.js";

export default defineCommand({
  options: PROVISION.options,
  examples: [
    ["provision articles --field body --shards 3", "Create an index with a near-duplicate subfield"],
    ["provision near-duplicates --template --preset html --dry-run", "Print a component template"],
  ],
  async run(options, terminal) {
    const { provision } = await import("../../operate/provision.js");
    const result = await provision(options);
    const { status, request, differences } = result;
    const subject = `${options.template ? "component template" : "index"} ${options.name}`;
    const rows = differences.map(({ path, found, wanted }) => [path, found ?? "(absent)", wanted]);
    const texts = {
      planned: `${request.method} ${request.path}\n${JSON.stringify(request.body, null, 2)}`,
      created: `Created the ${subject}.`,
      unchanged: `The ${subject} is already as asked${result.outdated ? `, in format ${result.format}` : ""}.`,
      different: `The ${subject} exists and differs, so it was left alone:\n${table([["setting", "found", "wanted"], ...rows])}`,
    };
    terminal.result(result, texts[status]);
    if (status === "different") terminal.exitWith(1);
  },
});
