import { amount, size, table } from "../../core/format.js";
import { ESTIMATE } from "../../operate/options.js";
import { defineCommand } from "../command.js";
import { readFrom } from "../terminal.js";

function duration(seconds: number): string {
  if (seconds < 120) return `${seconds} s`;
  return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds / 3600)} h`;
}

export default defineCommand({
  options: ESTIMATE.options,
  examples: [
    ["estimate crawl/", "Size the jobs on a folder, from a sample"],
    ["estimate --documents 1e9 --average-bytes 3000 --cores 256", "Size them for a billion documents"],
  ],
  async run(options, terminal) {
    const { estimate } = await import("../../operate/estimate.js");
    const result = await estimate(options);
    const { records, text_bytes, state, seconds, assumptions } = result;
    const cluster = (job: typeof state): (string | number)[] => [size(job.index_bytes), job.shards, job.nodes];
    const jobs = table([
      ["job", "time", "client memory", "index", "shards", "nodes"],
      ["dedup", duration(seconds.dedup), size(result.client_memory_bytes), "-", "-", "-"],
      ["dedup --state", duration(seconds.state), size(state.client_memory_bytes), ...cluster(state)],
      ["index", duration(seconds.index), "flat", ...cluster(result)],
      ["vet", duration(seconds.vet), "flat", "-", "-", "-"],
    ]);
    const about = `About ${amount(records, "record")}, ${size(text_bytes)} of text${readFrom(result)}.`;
    terminal.result(result, `${about}\n\n${jobs}\n\nAssumptions:\n- ${assumptions.join("\n- ")}`);
  },
});
