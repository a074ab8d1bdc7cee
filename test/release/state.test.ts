import { describe, expect, test } from "vitest";
import { load, RELEASES } from "./support.js";

describe.each(RELEASES)("a state of $name", ({ json, answers, jobs }) => {
  const loadState = (name) => load(json(`indices/state-${name}.json`), "esdedup-state-");

  describe.each(answers.states)("$name", ({ name, input, options, first, later }) => {
    const open = async () => ({ ...options, state: await loadState(name) });

    test("gives a file that it knows the same answer", async () => {
      expect(await jobs.dedup(`${input}-first`, await open())).toEqual({ ...first, files_known: 1 });
    });

    test("removes from a later file what the release did, and then knows that file too", async () => {
      const stored = await open();
      const answer = await jobs.dedup(`${input}-later`, stored);
      expect(answer).toEqual(later);
      const mustGo = options.method === "exact" ? /^copy-/ : /^(copy|near)-/;
      expect(answer.kept.filter((id) => mustGo.test(id))).toEqual([]);
      expect(await jobs.dedup(`${input}-later`, stored)).toEqual({ ...later, files_known: 1 });
    });
  });

  if (answers.unfinishedRun) {
    test("lets the workers of an unfinished run go on", async () => {
      const { options, first, second } = answers.unfinishedRun;
      const stored = { ...options, state: await loadState("unfinished"), wait: 0 };
      expect(await jobs.worker("1/2", stored)).toEqual({ ...first, files_known: 1 });
      expect(await jobs.worker("2/2", stored)).toEqual(second);
    });
  }

  describe.each(answers.deduplicators ?? [])("of a deduplicator with $method", ({ method, first, calls }) => {
    const open = async () => ({ method, state: await loadState(`deduplicator-${method}`) });

    test("repeats its answers", async () => {
      expect(await jobs.deduplicator(await open(), "add", "arrivals-first")).toEqual(first);
    });

    test("checks, forgets and adds as the release did", async () => {
      const stored = await open();
      for (const { call, given, answer } of calls)
        expect(await jobs.deduplicator(stored, call, given), call).toEqual(answer);
    });
  });
});
