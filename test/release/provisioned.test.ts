import { describe, expect, onTestFinished, test } from "vitest";
import { dropIndices, listIndices, provision } from "../../src/index.js";
import { api, freshName } from "../support/cluster.js";
import { load, RELEASES } from "./support.js";

describe.each(RELEASES)("what $name provisioned", ({ json, answers }) => {
  const { options, query, found } = answers.provisioned;

  test("an index is still as asked, finds near copies, and is known as esdedup's", async () => {
    const dump = json("indices/provisioned.json");
    const name = await load(dump);
    const warnings = [];
    const result = await provision({ name, ...options, onWarning: (text) => warnings.push(text) });
    expect(result).toMatchObject({ status: "unchanged", differences: [], format: dump.mappings._meta.esdedup.format });
    expect(result.outdated).toBe(result.format < 2);
    expect(warnings).toEqual(result.outdated ? [expect.stringContaining("_reindex")] : []);
    expect(await provision({ name, ...options, shards: 7 })).toMatchObject({
      status: "different",
      differences: [{ path: "settings.number_of_shards" }],
    });
    const { hits } = (await api("POST", `/${name}/_search`, { query })).hits;
    expect(hits.map(({ _id }) => _id).sort()).toEqual(found);
    expect(await listIndices()).toContainEqual(expect.objectContaining({ name, kind: "provisioned" }));
    expect(await dropIndices({ names: [name], yes: true })).toMatchObject({ dropped: [name] });
  });

  test("a template is still as asked", async () => {
    const name = freshName();
    await api("PUT", `/_component_template/${name}`, json("indices/template.json"));
    onTestFinished(async () => {
      await api("DELETE", `/_component_template/${name}`);
    });
    const result = await provision({ name, template: true, ...options });
    expect(result).toMatchObject({ status: "unchanged", differences: [] });
  });
});
