import { describe, expect, test } from "vitest";
import { idsIn } from "../support/cluster.js";
import { load, RELEASES } from "./support.js";

describe.each(RELEASES)("a corpus of $name", ({ name, json, answers, jobs, asToday }) => {
  describe.each(answers.corpora)("$input", ({ input, options, first, findings, places, pool, against }) => {
    const dump = json(`indices/corpus-${input}.json`);

    test("gives vet the same findings", async () => {
      expect(await jobs.vet(`${input}-later`, { ...options, index: await load(dump) })).toEqual(asToday(findings));
    });

    if (places?.length) {
      test("gives the file and page of each source", async () => {
        expect(await jobs.places(`${input}-later`, { ...options, index: await load(dump) })).toEqual(places);
      });
    }

    if (against) {
      test("gives dedup --against every removal that it gave", async () => {
        const reference = [`index:${await load(dump)}`];
        const { kept, removed } = await jobs.dedup(`${input}-later`, { ...options, pool, against: reference });
        if (name === "abdfd04") {
          // The index only lends its texts here, so today's rule compares them, and also finds what only looks different.
          const pairs = (lines) => lines.map(({ id, duplicate_of }) => `${id} ${duplicate_of}`);
          expect(pairs(removed)).toEqual(expect.arrayContaining(pairs(against.removed)));
          expect(kept).toEqual(against.kept.filter((id) => !/^(folded|rekeyed)-/.test(id)));
        } else {
          expect({ kept, removed }).toEqual({ kept: against.kept, removed: against.removed });
        }
      });
    }

    // A preset that is named is compared with the stored one.
    test.each([undefined, "prose"])("is unchanged by its own records, with the preset %s", async (preset) => {
      const index = await load(dump);
      const again = await jobs.index(`${input}-first`, { ...options, index, preset });
      expect(again).toEqual({ ...first, indexed: 0, unchanged: first.indexed });
      expect(await idsIn(index)).toEqual(dump.documents.map(({ _id }) => _id).sort());
    });

    test("takes new records by its own rules", async () => {
      const index = await load({ ...dump, documents: dump.documents.slice(0, 1) });
      await jobs.index(`${input}-first`, { ...options, index });
      expect(await idsIn(index)).toEqual(dump.documents.map(({ _id }) => _id).sort());
      expect(await jobs.vet(`${input}-later`, { ...options, index })).toEqual(asToday(findings));
    });
  });
});
