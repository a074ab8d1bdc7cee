import fc from "fast-check";
import { expect, test } from "vitest";
import { Tally, TopK } from "../../src/report/ranking.js";

test("the leaders are the head of a stable sort", () => {
  const property = fc.property(fc.array(fc.nat(5)), fc.integer({ min: 1, max: 6 }), (ranks, limit) => {
    const leaders = new TopK(limit);
    for (const [i, rank] of ranks.entries()) leaders.offer(rank, () => i);
    expect(leaders.items()).toEqual([...ranks.keys()].sort((a, b) => ranks[b] - ranks[a]).slice(0, limit));
  });
  fc.assert(property, { seed: 1 });
});

test("a full tally stays bounded, keeps the frequent keys and says that it forgot", () => {
  const tally = new Tally<number>();
  for (let i = 1; i <= 400_000; i++) tally.add(i % 100 === 0 ? 0 : i, i);
  expect(tally.top(1)).toEqual([{ key: 0, count: 4000, examples: [100, 200, 300] }]);
  expect(tally.size).toBeLessThanOrEqual(200_000);
  expect(tally.approximate).toBe(true);
});
