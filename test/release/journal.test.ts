import { cpSync } from "node:fs";
import { describe, expect, test, vi } from "vitest";
import { faultyServer } from "../support/cluster.js";
import { load, ownHome, RELEASES } from "./support.js";

describe.each(RELEASES)("a journal of $name", ({ path, json, answers, jobs, asToday }) => {
  /** Runs a job with the journal, and again once that is used up. Gives the answers and how much work was sent. */
  async function resume(journal, job, work) {
    const at = await ownHome();
    cpSync(path(`stored/journal-${journal}`), at("home/cache"), { recursive: true });
    const proxy = await faultyServer();
    // As an option, the URL would be part of the journal's name.
    vi.stubEnv("ESDEDUP_URL", proxy.url);
    const run = async () => {
      const answer = await job();
      return { answer, sent: proxy.requests.splice(0).filter((request) => work.test(request.path)).length };
    };
    return [await run(), await run()];
  }

  async function resumeOnIndex(job, input, work) {
    const index = await load(json("indices/interrupted.json"));
    return resume(job, () => jobs[job](input, { index }), work);
  }

  test("spares index what was loaded", async () => {
    const [resumed, afresh] = await resumeOnIndex("index", "texts-first", /_bulk/);
    expect(resumed).toEqual({ answer: afresh.answer, sent: 0 });
    expect(afresh.answer).toMatchObject({ indexed: 0, failed: 0 });
    expect(afresh.sent).toBeGreaterThan(0);
  });

  // Its findings can be false ones that vet no longer makes, such as shared references.
  test("does not keep vet from searching anew", async () => {
    const [resumed, afresh] = await resumeOnIndex("vet", "texts-later", /_m?search/);
    expect(resumed).toEqual(afresh);
    expect(resumed.answer).toMatchObject(asToday(answers.journals.findings));
  });

  for (const { from, answer } of answers.journals.decontaminate ?? []) {
    // Its matches come from rules that missed some items and took other tasks for them.
    test(`does not keep decontaminate from searching its ${from} anew`, async () => {
      const job = () => jobs.decontaminate("texts-later", { from });
      const [resumed, afresh] = await resume(`decontaminate-${from}`, job, /_analyze/);
      expect(resumed.answer).toEqual(afresh.answer);
      const held = answer.held.map((item) => ({ ...item, score: expect.closeTo(item.score, 1) }));
      expect(afresh.answer).toEqual({ ...answer, held });
    });
  }
});
