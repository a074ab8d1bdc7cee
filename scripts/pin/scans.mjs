// Has a release scan a live index, saves what it leaves behind, and records what it makes of that.
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { api, dump } from "./cluster.mjs";
import { INPUTS } from "./inputs.mjs";
import { interruptIn, mustBeInterrupted } from "./interruption.mjs";

/** The tests have to use this very name, since a state and its plans hold hashes of it. */
const INDEX = "test-pinned-articles";
const STATE_INDEX = `esdedup-state-${INDEX}`;
const PLAIN = { index: INDEX, fields: ["text"] };
/** Many options, because a plan stores them by their names, and `apply` scans with them again. */
const NIGHTLY = {
  ...PLAIN,
  query: { term: { published: true } },
  state: INDEX,
  since: "arrived",
  margin: "36h",
  method: "minhash",
  preset: "prose",
  threshold: 0.75,
  shingleSize: 4,
  groupBy: ["desk"],
  sameNumbers: true,
  pool: true,
  replicas: 0,
};

const shortRows = (input) => INPUTS[input].filter(({ text }) => text.length < 1000);
const pathOf = (index, id) => `/${index}/_doc/${id}${id === "twin" ? "?routing=east" : ""}`;

export async function pinBackup({ library, offers, save, folder, scratch }) {
  const index = "scanned";
  // No server would map it so by itself, so only a stored definition can bring it back.
  await api("PUT", `/${index}`, { mappings: { properties: { shelf: { properties: { row: { type: "short" } } } } } });
  for (const [i, { id, text }] of shortRows("texts-first.jsonl").entries())
    await api("PUT", pathOf(index, id), { text, shelf: { row: i, tags: ["a", null] } });
  const { documents } = await dump(index);
  const deletion = { index, fields: ["text"], apply: "delete", yes: true };

  // Format 2, which came with `createMissing`, marks how far a deletion has got. A copy is what a kill would leave.
  let killed;
  if (offers("restore", "create-missing")) {
    const [backup, file] = [join(scratch, "backup.jsonl.gz"), "stored/backup-killed.jsonl.gz"];
    const onProgress = ({ stage, done }) => {
      if (stage === "deleting" && done === 1) cpSync(backup, join(folder, file));
    };
    await library.scan({ ...deletion, backup, rate: 4, onProgress });
    await library.restore({ backup });
    await library.restore({ backup: join(folder, file), target: "recreated" });
    killed = { file, recreated: await dump("recreated") };
  }

  const { applied } = await library.scan({ ...deletion, backup: join(folder, "stored", "backup.jsonl") });
  save("indices/scanned.json", await dump(index));
  return { index, deleted: applied, documents: documents.map(({ _version, ...document }) => document), killed };
}

/** Makes the index and its state anew, as they are when the second of two nightly scans is due. */
async function afterFirstNight({ library }) {
  await api("DELETE", `/${INDEX},${STATE_INDEX}?ignore_unavailable=true`);
  await api("PUT", `/${INDEX}`, { settings: { number_of_replicas: 0 } });
  let day = 0;
  const arrival = () => new Date(Date.UTC(2020, 0, ++day)).toISOString();
  const add = async (rows) => {
    for (const { id, text } of rows) {
      const desk = id === "near-accents" ? "travel" : "news";
      await api("PUT", pathOf(INDEX, id), { text, desk, published: id !== "near-thai", arrived: arrival() });
    }
  };
  const later = shortRows("texts-later.jsonl");
  const isEarly = ({ id }) => id === "near-soft-hyphens";
  await add([...shortRows("texts-first.jsonl"), ...later.filter(isEarly)]);
  // A duplicate that is written during the scan is left alone, and the mark has it read again.
  const confirm = () => api("POST", `/${INDEX}/_update/twin?routing=east`, { doc: { corrected: true } });
  await library.scan({ ...NIGHTLY, apply: "tag", confirm });

  await add(later.filter((row) => !isEarly(row)));
  // The tag of its duplicate is then no longer true.
  const doc = { text: "The ferry is laid up until the spring.", arrived: arrival() };
  await api("POST", `/${INDEX}/_update/plain?refresh=true`, { doc });
}

async function pinUnfinishedCopy({ jobs, save }) {
  const options = { ...PLAIN, apply: "copy", yes: true };
  const target = `${INDEX}-deduplicated`;
  await mustBeInterrupted(jobs.scan({ ...options, rate: 12, onProgress: interruptIn("copying") }));
  save("indices/unfinished-copy.json", await dump(target));
  const summary = await jobs.scan(options);
  const { mappings, documents } = await dump(target);
  return { options, target, summary, meta: mappings._meta, documents };
}

async function pinPlan(context, file, options, how) {
  const { jobs, folder } = context;
  await afterFirstNight(context);
  await jobs.scan({ ...options, plan: join(folder, file) });
  const summary = await jobs.apply(readFileSync(join(folder, file), "utf8"), how);
  const { documents } = await dump(INDEX);
  return { file, how, summary, documents, afterwards: await jobs.probeScanState(NIGHTLY) };
}

export async function pinScans(context) {
  const { jobs, save } = context;
  await afterFirstNight(context);
  save("indices/articles.json", await dump(INDEX));
  save("indices/state-scan.json", await dump(STATE_INDEX));
  const copy = await pinUnfinishedCopy(context);
  const summary = await jobs.scan({ ...NIGHTLY, apply: "tag", yes: true });
  const { documents } = await dump(INDEX);
  const nightly = { summary, documents, afterwards: await jobs.probeScanState(NIGHTLY) };

  const plans = [
    await pinPlan(context, "stored/plan.jsonl", PLAIN, { action: "tag" }),
    await pinPlan(context, "stored/plan-with-state.jsonl", NIGHTLY, { action: "delete", spare: "copy-thai" }),
  ];
  return { index: INDEX, options: NIGHTLY, copy, nightly, plans };
}
