import { CLUSTER } from "../../cluster/options.js";
import { type Option, type OptionTable, pick, text } from "../../core/declaration.js";
import { UsageError } from "../../core/errors.js";
import { amount } from "../../core/format.js";
import { option } from "../../core/options.js";
import { DPK, LAUNCHER, withDpkFlags } from "../../dpk/options.js";
import { defineCommand } from "../command.js";

const FOLDERS = `--data_local_config "{'input_folder': 'in', 'output_folder': 'out'}"`;

const ignored = (group: string, names: string[]): OptionTable =>
  withDpkFlags(group, Object.fromEntries(names.map((name) => [name, text("ignored", { flag: { hidden: true } })])));

/** Data Prep Kit's flags that have no meaning here. */
const IGNORED = {
  ...ignored("Launcher", ["runtimeWorkerOptions", "runtimeCreationDelay", "runLocally"]),
  ...ignored("ededup", ["ededupHashCpu", "ededupAddRemovedColumn"]),
  ...ignored("fdedup", ["numPermutations", "numBands", "numMinhashesPerBand", "numSegments", "seed"]),
  ...ignored("bloom", ["batchSize", "inferenceEngine"]),
};

const OPTIONS = { ...DPK.options, ...IGNORED };

export default defineCommand({
  options: OPTIONS,
  examples: [
    [`dpk ededup ${FOLDERS}`, "Remove exact duplicates, and save a snapshot"],
    ["dpk fdedup --input_folder in --output_folder out", "Remove near-duplicates"],
    [`dpk similarity ${FOLDERS} --similarity_es_index news`, "Annotate rows with the documents that they quote"],
  ],
  async run(options, terminal) {
    const { transform } = options;
    const given = Object.entries<Option>(OPTIONS).filter(([name]) => name in options);
    const foreign = given.filter(([name, declared]) => !OPTIONS.transform.applies?.(transform, name, declared));
    const misplaced = foreign.find(([name]) => !(name in LAUNCHER || name in CLUSTER));
    if (misplaced) throw new UsageError(`${option(misplaced[0])} is not a flag of "dpk ${transform}".`);

    const idle = [...given.filter(([name]) => name in IGNORED), ...foreign.filter(([name]) => name in LAUNCHER)];
    if (idle.length > 0)
      terminal.note(`note: ignored, having no meaning here: ${idle.map(([name]) => option(name)).join(", ")}`);

    const { runDpk } = await import("../../dpk/run.js");
    const summary = await runDpk({ ...pick(DPK.options, options), ...terminal.hooks });
    const { result_doc_count, source_doc_count, result_files, checkpointed_files, failures } = summary;
    const rows = `${result_doc_count.toLocaleString("en-US")} of ${amount(source_doc_count, "row")}`;
    const sentences = [
      `Wrote ${rows} to ${amount(result_files, "file")} in ${summary.output}.`,
      checkpointed_files > 0 && `Skipped ${amount(checkpointed_files, "finished file")}.`,
      failures.length > 0 && `${amount(failures.length, "file")} failed.`,
    ];
    terminal.result(summary, sentences.filter(Boolean).join(" "));
    if (failures.length > 0) terminal.exitWith(1);
  },
});
