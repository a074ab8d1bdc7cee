import fc from "fast-check";
import { expect, test } from "vitest";
import { api } from "../support/cluster.js";
import { hitsIn } from "../support/live.js";
import { DAY_MS, rollingIndices } from "../support/rolling.js";

const WINDOW_DAYS = 4;
const night = fc.record({
  days: fc.integer({ min: 1, max: 3 }),
  arrivals: fc.array(fc.tuple(fc.constantFrom(..."abcdef"), fc.constantFrom(0, 0, 0, 2)), {
    minLength: 4,
    maxLength: 8,
  }),
  rollsOver: fc.constantFrom(true, true, false),
  events: fc.array(fc.tuple(fc.constantFrom("block", "close", "open", "reindex", "expire"), fc.nat()), {
    maxLength: 2,
  }),
});
const nights = fc.array(night, { minLength: 7, maxLength: 7 });

/** The indices of one pattern, with what each held when it was last open. */
class World {
  rolling = rollingIndices({ window: `${WINDOW_DAYS}d` });
  indices = new Map();
  newest = 1;
  day = 0;
  ids = 0;
  /** A reindexed index that the operator has yet to drop. */
  source;

  async arrive({ days, arrivals, rollsOver }) {
    this.day += days;
    if (rollsOver) this.newest++;
    for (const late of [0, 2]) {
      const documents = arrivals.filter((one) => one[1] === late).map(([body]) => ({ _id: `d${this.ids++}`, body }));
      if (documents.length > 0) await this.rolling.put(this.newest, this.day - late, documents);
    }
    if (!this.indices.has(this.newest)) this.indices.set(this.newest, { status: "open" });
  }

  async happen(event, choice) {
    const { name, put, blocking } = this.rolling;
    const old = [...this.indices].filter(([n]) => n !== this.newest && n !== this.source);
    if (old.length === 0) return;
    const [n, index] = old[event === "expire" ? 0 : choice % old.length];
    if (event === "expire") await this.drop(n);
    else if (event === "reindex") {
      if (index.status === "closed" || this.source) return;
      const documents = (await hitsIn(name(n))).map(({ _id, _source }) => ({ _id, ..._source }));
      if (documents.length === 0) return;
      await put(`${n}-v${this.ids}`, 0, documents);
      this.indices.set(`${n}-v${this.ids++}`, { status: "open" });
      this.source = n;
      // Too few documents do not pass for a mirror.
      if (documents.length < 5 || choice % 2) await this.drop(n);
    } else {
      if (index.status === "closed") await api("POST", `/${name(n)}/_open`);
      await this.look(n, index);
      await blocking(n, "write", event === "block");
      if (event === "close") await api("POST", `/${name(n)}/_close`);
      index.status = { block: "blocked", close: "closed", open: "open" }[event];
    }
  }

  async drop(n) {
    await api("DELETE", `/${this.rolling.name(n)}`);
    this.indices.delete(n);
    if (n === this.source) this.source = undefined;
  }

  async look(n, index) {
    index.hits = await hitsIn(this.rolling.name(n));
  }

  async documents() {
    for (const [n, index] of this.indices) if (index.status !== "closed") await this.look(n, index);
    return [...this.indices.values()].flatMap(({ status, hits }) =>
      hits.map(({ _index, _id, _source }) => ({ _index, _id, status, ..._source })),
    );
  }
}

const isSame = (a, b) => a._index === b._index && a._id === b._id;
const survives = (survivor, document) =>
  !survivor.esdedup_duplicate &&
  survivor._id !== document._id &&
  survivor.body === document.body &&
  Math.abs(Date.parse(survivor.at) - Date.parse(document.at)) <= WINDOW_DAYS * DAY_MS;

test.each(["delete", "tag"])(
  "%s: over nights in which indices come and go, no last copy or true tag is lost",
  async (action) => {
    let applied = 0;
    const property = fc.asyncProperty(nights, async (plan) => {
      const world = new World();
      for (const tonight of plan) {
        await world.arrive(tonight);
        for (const [event, choice] of tonight.events) await world.happen(event, choice);
        let before = await world.documents();
        const summary = await world.rolling.night(action).catch(async (error) => {
          expect([error.message, await world.documents()]).toEqual([expect.stringContaining("allowMirrors"), before]);
          await world.drop(world.source);
          before = await world.documents();
          return world.rolling.night(action);
        });
        expect(summary.failed).toBe(0);
        applied += summary.applied;
        const after = await world.documents();
        for (const document of before) {
          const now = after.find((one) => isSame(one, document));
          const survivors = after.filter((one) => survives(one, document));
          // A reindexed copy stands for its source, once a scan can read it.
          const names = ({ esdedup_duplicate_of: id, esdedup_duplicate_of_index: index = document._index }) =>
            survivors.some(({ _id, _index, status }) => _id === id && (_index === index || status !== "closed"));
          const context = JSON.stringify([document, now]);
          if (!now) expect(survivors, context).not.toEqual([]);
          else if (names(document)) expect(now.esdedup_duplicate, context).toBe(true);
          if (now?.esdedup_duplicate && now.status === "open") expect(names(now), context).toBe(true);
        }
        if (world.source) await world.drop(world.source);
      }
    });
    await fc.assert(property, { seed: 25, numRuns: 1, endOnFailure: true });
    expect(applied).toBeGreaterThan(10);
  },
  180_000,
);
