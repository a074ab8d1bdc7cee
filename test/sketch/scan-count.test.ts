import { expect, test } from "vitest";
import { ScanCountIndex } from "../../src/sketch/scan-count.js";
import { hashText, jaccard, toSet } from "../../src/sketch/sets.js";
import { random } from "../support/text.js";

test.each(Array.from({ length: 40 }, (_, seed) => seed))("it finds what brute force does (seed %i)", (seed) => {
  const next = random(seed);
  const below = (bound) => Math.floor(next() * bound);
  const threshold = [0.5, 0.7, 0.8, 0.9][seed % 4];
  const shapes = Array.from({ length: 1 + (seed % 3) }, () => ({
    fixed: 5 + below(60),
    slots: below(8),
    values: 2 + below(300),
    own: below(12),
  }));
  const items = Array.from({ length: 150 }, (_, item) =>
    shapes.map(({ fixed, slots, values, own }) => {
      const template = Array.from({ length: fixed - below(3) }, (_, i) => `t${seed % 5 === 0 ? item % 2 : 0} ${i}`);
      const drawn = Array.from({ length: slots }, (_, slot) => `s${slot} ${below(below(values) + 1)}`).flatMap(
        (value) => [value, `${value}'`],
      );
      const private_ = Array.from({ length: below(own + 1) }, (_, i) => `p${item} ${i}`);
      return toSet(Float64Array.from([...template, ...drawn, ...private_], hashText));
    }),
  );
  const index = ScanCountIndex.of(items.length, (item) => items[item], threshold);
  const kept = [];
  for (const item of [...items.keys()].reverse()) {
    const scores = kept.map((other) => Math.min(...items[item].map((set, part) => jaccard(set, items[other][part]))));
    const score = Math.max(...scores);
    expect(index.nearest(item)).toEqual(score >= threshold ? { item: kept[scores.indexOf(score)], score } : undefined);
    // A reference set is added whole, with its duplicates.
    if (score >= threshold && seed % 2) continue;
    kept.push(item);
    index.add(item);
  }
});
