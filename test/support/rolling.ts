import { onTestFinished } from "vitest";
import { scan } from "../../src/scan/scan.js";
import { api, freshName, idsIn } from "./cluster.js";
import { folder } from "./files.js";
import { exact, hitsIn } from "./live.js";

export const DAY_MS = 86_400_000;

/** Numbered indices behind one pattern, and the nightly scan of them. */
export function rollingIndices(settings = {}) {
  const [state, at] = [freshName(), folder()];
  const name = (n) => `${state}-${n}`;
  const pattern = name("*");
  const made = new Set();
  const blocking = (n, block, isOn) => api("PUT", `/${name(n)}/_settings`, { [`index.blocks.${block}`]: isOn });
  onTestFinished(async () => {
    await api("PUT", `/${pattern}/_settings?expand_wildcards=all`, { "index.blocks.read_only": false }).catch(() => {});
    if (made.size > 0) await api("DELETE", `/${[...made]}?ignore_unavailable=true`);
  });
  let runs = 0;
  return {
    state,
    name,
    pattern,
    blocking,
    /** Writes the documents of a day to the nth index, which maps their fields by itself. */
    put(n, day, documents) {
      made.add(name(n));
      const time = new Date(Date.UTC(2025, 0, 1) + day * DAY_MS).toISOString();
      const lines = documents.flatMap(({ _id, ...source }) => [{ index: { _id } }, { at: time, ...source }]);
      return api("POST", `/${name(n)}/_bulk?refresh=true`, lines);
    },
    night(action, more = {}) {
      const backup = action === "delete" ? at(`${runs++}.jsonl`) : undefined;
      return scan({
        index: pattern,
        ...exact,
        state,
        since: "at",
        apply: action,
        yes: true,
        backup,
        ...settings,
        ...more,
      });
    },
    ids: () => idsIn(pattern),
    /** For the id of each tagged document, its survivor. */
    async tags() {
      const tagged = (await hitsIn(pattern)).filter(({ _source }) => _source.esdedup_duplicate);
      return Object.fromEntries(
        tagged.map(({ _id, _source }) => [
          _id,
          `${_source.esdedup_duplicate_of_index}/${_source.esdedup_duplicate_of}`,
        ]),
      );
    },
    /** The ids of the documents that the state holds as kept. */
    async entries() {
      const hits = await hitsIn(`esdedup-state-${state}`);
      return hits.flatMap(({ _source }) => (_source.bands ? _source.document._id : [])).sort();
    },
  };
}
