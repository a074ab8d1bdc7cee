import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { COMMANDS } from "../../src/cli/catalogue.js";
import { cli, cliJson, startCli } from "../support/cli.js";
import { faultyServer } from "../support/cluster.js";
import { folder, readJsonl, toJsonl } from "../support/files.js";
import { records } from "../support/text.js";

const rows = records(["a", "b", "a"]);

test.each([
  [[], /Name a command/],
  [["dedupe"], /dedup/],
  [["dedup", "in.jsonl"], /-o OUT/],
  [["dedup", "in.jsonl", "-o", "out.jsonl", "--treshold", "0.5"], /treshold/],
  [["dedup", "in.jsonl", "-o", "out.jsonl", "--threshold", "high"], /--threshold needs a number/],
  [["dedup", "in.jsonl", "-o", "out.jsonl", "--keep", "first", "--keep", "last"], /only once/],
  [["scan", "any", "--field", "body", "--apply", "delete", "--yes", "--dry-run=1"], /--dry-run takes no value/],
  [["dedup", "in.jsonl", "-o", "in.jsonl", "--overwrite"], /is an input/],
])("%j is wrong usage", async (args, message) => {
  expect(await cli(args, { cwd: folder({ "in.jsonl": rows })() })).toEqual({
    code: 2,
    stdout: "",
    stderr: expect.stringMatching(message),
  });
});

test("a failure names its cause, without a stack trace unless asked", async () => {
  const args = ["dedup", "mistyped/", "-o", "out.jsonl"];
  expect(await cli(args, { cwd: folder()() })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^error: .*mistyped.*\n$/),
  });
  expect((await cli([...args, "--debug"], { cwd: folder()() })).stderr).toMatch(/\n +at /);
});

test("exact reads standard input, needs no engine, and keeps existing outputs", async () => {
  const at = folder();
  const args = [
    "dedup",
    "-",
    "--method",
    "exact",
    "-o",
    at("out.jsonl"),
    "--removed",
    at("removed.jsonl"),
    "--url",
    "not a URL",
  ];
  expect(await cliJson(args, { stdin: toJsonl(rows) })).toMatchObject({
    records: 3,
    kept: 2,
    removed: 1,
    without_text: 0,
  });
  expect(await cli(args, { stdin: toJsonl(rows) })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/--overwrite/),
  });
  await cliJson([...args, "--overwrite"], { stdin: toJsonl(rows.slice(0, 2)) });
  expect(readJsonl(at("removed.jsonl"))).toEqual([]);
});

test.each([
  ["SIGINT", 130],
  ["SIGKILL", null],
])("%s in mid-job leaves no output, and a rerun is right", async (signal, code) => {
  const at = folder({ "in.jsonl": rows });
  const args = ["dedup", at("in.jsonl"), "-o", at("out.jsonl"), "--removed", at("removed.jsonl")];
  const { url } = await faultyServer(({ path }) =>
    path.includes("_analyze") && job.child.kill(signal) ? { delay: 5000 } : undefined,
  );
  const job = startCli([...args, "--url", url]);
  expect((await job.done).code).toBe(code);
  expect(readdirSync(at()).filter((name) => !name.startsWith("."))).toEqual(["in.jsonl"]);
  expect(await cliJson(args)).toMatchObject({ kept: 2 });
  expect(readdirSync(at())).toEqual(["in.jsonl", "out.jsonl", "removed.jsonl"]);
});

test("the shell completes commands and flags", async () => {
  expect((await cli(["completion"])).stdout).toContain("--get-yargs-completions");
  expect((await cli(["--get-yargs-completions", "esdedup", "ded"])).stdout).toContain("dedup");
  expect((await cli(["--get-yargs-completions", "esdedup", "dedup", "in.jsonl", "--thr"])).stdout).toContain(
    "--threshold",
  );
});

test("the overview lists every command", async () => {
  const { code, stdout } = await cli(["--help"]);
  expect([code, COMMANDS.filter(([usage]) => !stdout.includes(usage))]).toEqual([0, []]);
});

test.each([
  [["dedup", "mistyped/", "-o", "out.jsonl"], 1, "InputError"],
  [["dedup", "in.jsonl"], 2, "UsageError"],
  [["dedup", "in.jsonl", "--treshold", "0.5"], 2, "UsageError"],
  [["dedup", "in.jsonl", "-o"], 2, "UsageError"],
  [["dedupe"], 2, "UsageError"],
])("%j with --json prints its failure", async (args, code, type) => {
  const failed = await cli([...args, "--json"], { cwd: folder({ "in.jsonl": rows })() });
  const { error, ...rest } = JSON.parse(failed.stdout);
  expect([failed.code, error.type, rest]).toEqual([code, type, {}]);
  expect(failed.stderr).toBe(`error: ${error.message}\n`);
});

test("a summary lists the warnings that were printed", async () => {
  const cwd = folder({ "in.txt": "a\nb\nc\n" })();
  const { stdout, stderr } = await cli(["dedup", "in.txt", "-o", "out/", "--method", "exact", "--json"], { cwd });
  const { warnings } = JSON.parse(stdout);
  expect([warnings.length, stderr]).toEqual([1, `warning: ${warnings[0]}\n`]);
  for (const line of ["analyzers", "indices", "engine status", "estimate --documents 5", "analyze word"])
    expect((await cliJson(line.split(" "))).warnings, line).toEqual([]);
});
