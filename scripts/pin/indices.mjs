// Has a release fill its indices, dumps them, and then records what it answers from them.
import { cpSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { startProxy } from "../servers/proxy.mjs";
import { api, dump } from "./cluster.mjs";
import { INPUTS } from "./inputs.mjs";
import { interrupt, interruptIn, mustBeInterrupted } from "./interruption.mjs";

const COLUMNS = { texts: {}, columns: { textColumns: ["title", "body"] }, chats: { textColumns: ["messages"] } };
const STATES = {
  minhash: ["texts", {}],
  exact: ["texts", { method: "exact" }],
  "exact-normalize": ["texts", { method: "exact", normalize: true }],
  "minhash-columns": ["columns", {}],
  "exact-columns": ["columns", { method: "exact" }],
  "minhash-chats": ["chats", {}],
  "exact-chats": ["chats", { method: "exact" }],
};
/** These need the rules that came with format 2. */
const STATES_WITH_RULES = {
  "minhash-pooled": ["columns", { pool: true }],
  "minhash-grouped": ["columns", { textColumns: ["body"], groupBy: ["title"], sameNumbers: true }],
  "minhash-roles": ["chats", { roles: ["user"] }],
};

export async function pinStates({ jobs, offers, save }) {
  const states = { ...STATES, ...(offers("dedup", "group-by") && STATES_WITH_RULES) };
  const answers = [];
  for (const [state, [input, method]] of Object.entries(states)) {
    const options = { ...COLUMNS[input], ...method };
    const first = await jobs.dedup(`${input}-first`, { ...options, state });
    save(`indices/state-${state}.json`, await dump(`esdedup-state-${state}`));
    const later = await jobs.dedup(`${input}-later`, { ...options, state });
    answers.push({ name: state, input, options, first, later });
  }
  return answers;
}

/** The first of two workers has finished, and the second was interrupted. */
export async function pinUnfinishedRun({ jobs, save }) {
  const options = { ...COLUMNS.columns, state: "unfinished" };
  const first = await jobs.worker("1/2", options);
  await mustBeInterrupted(jobs.worker("2/2", { ...options, onProgress: interruptIn("searching") }));
  save("indices/state-unfinished.json", await dump("esdedup-state-unfinished"));
  return { options, first, second: await jobs.worker("2/2", options) };
}

export async function pinDeduplicators({ jobs, save }) {
  const answers = [];
  for (const method of ["minhash", "exact"]) {
    const state = `deduplicator-${method}`;
    const ask = (call, given) => jobs.deduplicator({ state, method }, call, given);
    const first = await ask("add", "arrivals-first");
    await ask("forget", ["thai"]);
    save(`indices/state-${state}.json`, await dump(`esdedup-state-${state}`));
    const calls = [];
    for (const [call, given] of [
      ["check", "arrivals-later"],
      ["forget", ["ligatures", "stranger"]],
      ["add", "arrivals-later"],
    ]) {
      calls.push({ call, given, answer: await ask(call, given) });
    }
    answers.push({ method, first, calls });
  }
  return answers;
}

export async function pinCorpora({ jobs, offers, save }) {
  const answers = [];
  for (const [input, options] of Object.entries(COLUMNS)) {
    const index = `corpus-${input}`;
    const first = await jobs.index(`${input}-first`, { ...options, index });
    save(`indices/${index}.json`, await dump(index));
    const findings = await jobs.vet(`${input}-later`, { ...options, index });
    // An index holds whole texts. It is no reference for several columns, and one for chats only if their roles are pooled.
    const pool = input === "chats" && offers("dedup", "pool") ? true : undefined;
    const reference = { ...options, pool, against: [`index:${index}`] };
    const against = input === "columns" ? undefined : await jobs.dedup(`${input}-later`, reference);
    const places = await jobs.places(`${input}-later`, { ...options, index });
    answers.push({ input, options, first, findings, places, pool, against });
  }
  return answers;
}

/** A journal belongs to one instance of an index, so that index is dumped with it. */
export async function pinJournals({ jobs, offers, save, folder }) {
  const index = "interrupted";
  const cache = join(process.env.ESDEDUP_HOME, "cache");
  const takeJournal = (job) => {
    const isJournal = (path) => path === cache || path.startsWith(join(cache, "resume-"));
    cpSync(cache, join(folder, "stored", `journal-${job}`), { recursive: true, filter: isJournal });
    for (const name of readdirSync(cache).filter((name) => isJournal(join(cache, name))))
      rmSync(join(cache, name), { recursive: true });
  };

  // A sync that prunes gives the index a revision, which is part of a journal's name.
  if (offers("index", "sync")) {
    await jobs.index("arrivals-later", { index });
    await jobs.index("texts-first", { index, sync: true });
  }
  const refusal = { status: 400, body: { error: { type: "interrupted" } } };
  let isLoaded = false;
  const proxy = await startProxy(process.env.ESDEDUP_URL, ({ path }) => {
    isLoaded ||= /_bulk/.test(path);
    return isLoaded && /_refresh/.test(path) ? refusal : undefined;
  });
  await mustBeInterrupted(jobs.index("texts-first", { index, url: proxy.url })).finally(() => proxy.stop());
  takeJournal("index");
  save("indices/interrupted.json", await dump(index));

  await mustBeInterrupted(jobs.vet("texts-later", { index, onFinding: interrupt }));
  takeJournal("vet");
  const findings = await jobs.vet("texts-later", { index });

  const decontaminate = [];
  for (const from of offers("decontaminate") ? ["file", "records"] : []) {
    await mustBeInterrupted(jobs.decontaminate("texts-later", { from, onFinding: interrupt }));
    takeJournal(`decontaminate-${from}`);
    decontaminate.push({ from, answer: await jobs.decontaminate("texts-later", { from }) });
  }
  return { findings, decontaminate };
}

export async function pinProvisioned({ library, save }) {
  const options = { fields: ["text"] };
  await library.provision({ name: "provisioned", ...options });
  for (const { id, text } of INPUTS["texts-first.jsonl"].filter(({ id }) => id !== "long"))
    await api("PUT", `/provisioned/_doc/${id}`, { text });
  save("indices/provisioned.json", await dump("provisioned"));

  await library.provision({ name: "template", template: true, ...options });
  const { component_templates } = await api("GET", "/_component_template/template");
  save("indices/template.json", component_templates[0].component_template);

  const { text } = INPUTS["texts-later.jsonl"].find(({ id }) => id === "near-ligatures");
  const query = { match: { "text.near": { query: text, minimum_should_match: "50%" } } };
  const { hits } = (await api("POST", "/provisioned/_search", { query })).hits;
  return { options, query, found: hits.map(({ _id }) => _id).sort() };
}
