// The jobs whose answers are pinned. The script runs them with a release, and the tests with today's code.
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const readRows = (path) => readFileSync(path, "utf8").split("\n").filter(Boolean).map(JSON.parse);

const pick = (object, names) => Object.fromEntries(names.map((name) => [name, object[name]]));
const APPLIED = ["applied", "changed", "untagged", "failed", "remembered"];
const FOUND = ["records", "kept", "removed", "exact", "since", "outdated"];

async function inFolder(path, body) {
  const before = process.cwd();
  process.chdir(path);
  try {
    return await body();
  } finally {
    process.chdir(before);
  }
}

async function inScratch(body) {
  const scratch = mkdtempSync(join(tmpdir(), "esdedup-job-"));
  try {
    return await body(scratch);
  } finally {
    rmSync(scratch, { recursive: true });
  }
}

/** `library` is what a version of esdedup exports, and `folder` holds the fixtures of a release. */
export function jobsOf(library, folder) {
  const inputs = (name) => [join(folder, "inputs", `${name}.jsonl`)];
  const scan = async (options) => pick(await library.scan(options), [...FOUND, ...APPLIED]);
  return {
    dedup: (input, options) =>
      inScratch(async (scratch) => {
        const [output, removed] = ["kept.jsonl", "removed.jsonl"].map((name) => join(scratch, name));
        const { files_known } = await library.dedup({ inputs: inputs(input), output, removed, ...options });
        return { files_known, kept: readRows(output).map(({ id }) => id), removed: readRows(removed) };
      }),

    /** One worker's share of two files. */
    worker: (worker, options) =>
      inScratch(async (scratch) => {
        const [output, removed] = ["kept", "removed.jsonl"].map((name) => join(scratch, name));
        const both = ["columns-first", "columns-later"].flatMap(inputs);
        const summary = await library.dedup({ inputs: both, output, removed, worker, ...options });
        return { ...pick(summary, ["records", "files_known", "other_numbers"]), removed: readRows(removed) };
      }),

    /** One call. `given` names an input, or for `forget` lists ids. */
    async deduplicator(options, call, given) {
      const deduplicator = await library.openDeduplicator(options);
      try {
        if (call === "forget") return await deduplicator.forget(given);
        const answers = await deduplicator[call](readRows(inputs(given)[0]));
        return answers.map((answer) => pick(answer, ["id", "duplicateOf", "score"]));
      } finally {
        await deduplicator.close();
      }
    },

    async index(input, options) {
      const { records, indexed, unchanged, failed } = await library.index({ inputs: inputs(input), ...options });
      return { records, indexed, unchanged, failed };
    },

    async vet(input, options) {
      const findings = [];
      const onFinding = ({ id, finding: { verdict, coverage, sources, passages } }) => {
        const spans = passages.map((one) => [one.start, one.end, one.source_id, one.source_start, one.source_end]);
        findings.push({ id, verdict, coverage, sources: sources.map((source) => source.id), passages: spans });
      };
      await library.vet({ inputs: inputs(input), onFinding, ...options });
      return findings;
    },

    /** The file and page of each passage's source, where the index has them. */
    async places(input, options) {
      const places = [];
      const onFinding = ({ id, finding }) => {
        for (const { source_file, source_page = null } of finding.passages)
          if (source_file) places.push([id, source_file, source_page]);
      };
      await library.vet({ inputs: inputs(input), onFinding, ...options });
      return places;
    },

    /** Reads `from` a "file" or from "records". The path is relative, because the name of a journal depends on it. */
    decontaminate: (input, { from, ...options }) =>
      inFolder(join(folder, "inputs"), async () => {
        const held = [];
        const { records, removed, resumed } = await library.decontaminate({
          ...(from === "file" ? { inputs: [`${input}.jsonl`] } : { records: readRows(`${input}.jsonl`) }),
          against: ["arrivals-first.jsonl"],
          onFinding: (item) => held.push(pick(item, ["id", "item", "score", "start", "end"])),
          ...options,
        });
        return { records, removed, resumed, held };
      }),

    scan,

    /** Two scans that change nothing. One shows where the state's mark is, and the other which documents it keeps. */
    probeScanState: async ({ since, margin, ...options }) => [
      await scan({ ...options, since, margin }),
      await scan(options),
    ],

    /** Applies the text of a plan, less the line of the document `spare`. */
    apply: (text, { action, spare }) =>
      inScratch(async (scratch) => {
        const plan = join(scratch, "plan.jsonl");
        const lines = text.split("\n").filter((line) => !line.startsWith(`{"id":"${spare}"`));
        writeFileSync(plan, lines.join("\n"));
        const backup = action === "delete" ? join(scratch, "backup.jsonl") : undefined;
        return pick(await library.apply({ plan, action, backup, yes: true }), ["planned", ...APPLIED]);
      }),

    /** The ids that are kept. The new snapshot is copied to `saveAs`. */
    ededup: (input, options, saveAs) =>
      inScratch(async (scratch) => {
        const [input_folder, output_folder] = ["in", "out"].map((name) => join(scratch, name));
        cpSync(inputs(input)[0], join(input_folder, "rows.jsonl"));
        await library.runDpk({
          transform: "ededup",
          dataLocalConfig: { input_folder, output_folder },
          dataFilesToUse: [".jsonl"],
          ededupDocColumn: "text",
          ededupDocIdColumn: "id",
          ...options,
        });
        if (saveAs) cpSync(join(output_folder, "snapshot"), saveAs, { recursive: true });
        // No two of the rows are equal, so this only turns Parquet into JSON Lines.
        const output = join(scratch, "kept.jsonl");
        await library.dedup({ inputs: [join(output_folder, "rows.parquet")], output, method: "exact" });
        return readRows(output).map(({ id }) => id);
      }),
  };
}
