import { existsSync } from "node:fs";
import { parse } from "node:path";
import { expect, test } from "vitest";
import { makeFolder } from "../../src/storage/local.js";
import { folder } from "../support/files.js";
import { copy, read } from "./helpers.js";

test("only missing folders are made, and the highest of them is given", () => {
  const at = folder({ file: "" });
  expect(makeFolder(parse(at()).root)).toBeUndefined();
  expect(makeFolder(at("a/b/c"))).toBe(at("a"));
  expect(existsSync(at("a/b/c"))).toBe(true);
  expect(makeFolder(at("a/b"))).toBeUndefined();
  expect(() => makeFolder(at("file/a"))).toThrow("EEXIST");
});

test.skipIf(process.platform !== "linux")("a place where no folder can be made is an error", async () => {
  const at = folder({ "a.jsonl": [{ text: "a" }], "bad.jsonl": '{"text":"a"}\n{\n' });
  await expect(copy(at("a.jsonl"), "/proc/x/y.jsonl")).rejects.toThrow("Cannot write /proc/x/y.jsonl");
  const options = { onError: "skip", skippedFile: "/proc/x/aside" };
  await expect(read(at("bad.jsonl"), options)).rejects.toThrow("Cannot write /proc/x/aside");
});
