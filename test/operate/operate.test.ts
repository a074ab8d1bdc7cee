import { readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { analyze } from "../../src/operate/analyze.js";
import { doctor } from "../../src/operate/doctor.js";
import { dropIndices, listIndices } from "../../src/operate/indices.js";
import { provision } from "../../src/operate/provision.js";
import { cli, cliJson } from "../support/cli.js";
import { api, faultyServer, freshName, liveIndex } from "../support/cluster.js";
import { prose } from "../support/text.js";

const tokens = async (options) =>
  (await analyze({ texts: ["Two WORDS"], ...options })).tokens.map(({ token }) => token);

test("analyze takes a built-in, catalogue, inline or index analyzer, a field and a normalizer", async () => {
  const analysis = {
    analyzer: { backwards: { tokenizer: "standard", filter: ["reverse"] } },
    normalizer: { low: { filter: ["lowercase"] } },
  };
  const index = await liveIndex([], {
    settings: { analysis },
    mappings: { properties: { title: { type: "text", analyzer: "backwards" } } },
  });
  expect(await tokens({ analyzer: "whitespace" })).toEqual(["Two", "WORDS"]);
  expect(await tokens({ analyzer: "code", texts: ["getUserId"] })).toEqual(["get", "user", "id"]);
  expect(await tokens({ tokenizer: "standard", filters: [{ type: "length", min: 4 }] })).toEqual(["WORDS"]);
  expect(await tokens({ index, analyzer: "backwards" })).toEqual(["owT", "SDROW"]);
  expect(await tokens({ index, field: "title" })).toEqual(["owT", "SDROW"]);
  expect(await tokens({ index, normalizer: "low" })).toEqual(["two words"]);
});

test("analyze honours position_increment_gap between texts", async () => {
  const analyzer = { analyzer: { mine: { tokenizer: "standard", position_increment_gap: 7 } } };
  expect((await analyze({ texts: ["a", "b"], analyzer })).tokens.map(({ position }) => position)).toEqual([0, 8]);
});

test("analyze explains stage by stage, with attributes, and shows hashes in hex", async () => {
  const { stdout } = await cli([
    "analyze",
    "<b>One</b> two three four five",
    "--preset",
    "html",
    "--hashes",
    "--explain",
    "--attributes",
    "positionLength",
  ]);
  expect(stdout).toMatch(
    /== html_strip\nOne two.*== lowercase.*positionLength.*== shingle.*one two .*four five.*== min_hash.*\n[\da-f]{32} /s,
  );
});

test("the token limit is explained, and provision raises it", async () => {
  const [texts, name] = [[prose(10_001, 1)], freshName()];
  await expect(analyze({ texts })).rejects.toThrow(/more than 10000 tokens.*--max-token-count/);
  await provision({ name, maxTokenCount: 20_000 });
  expect(await tokens({ texts, index: name, analyzer: "esdedup_prose" })).toHaveLength(10_001);
});

test("provision is idempotent, and shows a difference rather than overwrite", async () => {
  const options = { name: freshName(), fields: ["page.body"], shards: 2, replicas: 0, preset: "html" };
  expect((await provision(options)).status).toBe("created");
  expect((await provision(options)).status).toBe("unchanged");
  expect(await provision({ ...options, shards: 3 })).toMatchObject({
    status: "different",
    differences: [{ path: "settings.number_of_shards", found: "2", wanted: "3" }],
  });
});

test("a dry run pastes into Dev Tools, and the documented query finds near-duplicates", async () => {
  const name = freshName();
  const { stdout } = await cli([
    "provision",
    `${name}-near`,
    "--template",
    "--field",
    "body",
    "--dry-run",
    "--url",
    "not a URL",
  ]);
  const [, method, path, body] = /^(\w+) (\S+)\n(.*)/s.exec(stdout);
  await api(method, path, JSON.parse(body));
  await api("PUT", `/_index_template/${name}`, { index_patterns: [name], composed_of: [`${name}-near`] });
  onTestFinished(async () => {
    await api("DELETE", `/_index_template/${name}`);
    await api("DELETE", path);
  });
  expect((await provision({ name: `${name}-near`, template: true, fields: ["body"] })).status).toBe("unchanged");

  const texts = [prose(200, 1), prose(190, 1), `${prose(30, 1)} ${prose(170, 2)}`, prose(200, 3)];
  await api(
    "POST",
    `/${name}/_bulk?refresh=true`,
    texts.flatMap((text, _id) => [{ index: { _id } }, { body: text }]),
  );
  const manual = readFileSync(new URL("../../docs/analyzers.md", import.meta.url), "utf8");
  const query = /GET \/articles\/_search\n(.*?)```/s.exec(manual)[1].replace("THE TEXT", texts[0]);
  expect((await api("POST", `/${name}/_search`, JSON.parse(query))).hits.hits.map(({ _id }) => _id)).toEqual([
    "0",
    "1",
  ]);
  await expect(dropIndices({ names: [name] })).rejects.toThrow(/not made by esdedup/);
});

test("only esdedup's own indices are listed and dropped", async () => {
  const [own, other] = [freshName(), await liveIndex([])];
  await provision({ name: own });
  const names = async () =>
    (await listIndices()).map(({ name }) => name).filter((name) => name === own || name === other);
  await expect(dropIndices({ names: [own, other] })).rejects.toThrow(/nothing was dropped/);
  await expect(dropIndices({ names: ["test-*"] })).rejects.toThrow(/cannot name/);
  expect(await names()).toEqual([own]);
  await api("PUT", `/${own}/_doc/1`, { contents: "mine" });
  await expect(dropIndices({ names: [own] })).rejects.toThrow(/`yes: true`/);
  expect(await cliJson(["indices", "drop", own, "--yes"])).toEqual({ dropped: [own], warnings: [] });
  expect(await names()).toEqual([]);
});

test("doctor passes a sound server, and says what to mend on another", async () => {
  expect((await doctor()).checks.filter(({ ok }) => !ok)).toEqual([]);
  const age = (root) => void Object.assign(root.version, { number: "1.3.0" });
  const { url } = await faultyServer(({ method, path }) =>
    path === "/" ? { edit: age } : method === "PUT" ? { status: 403 } : undefined,
  );
  const { code, stdout } = await cli(["doctor", "--url", url]);
  expect(code).toBe(1);
  expect(stdout).toMatch(/FAILED +version .*too old.*FAILED +write .*Grant/s);
});
