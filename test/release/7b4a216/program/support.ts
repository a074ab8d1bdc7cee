import assert from "node:assert/strict";
import { mkdirSync, writeFileSync } from "node:fs";
import type { Encoder, Vector } from "esdedup";

export const FERRY =
  "The ferry leaves the north quay at seven, and the pilot counts the crates twice before he signs the papers for the harbour master.";
export const HERON = "A heron stood in the lock all afternoon, and the keeper would not open the gates until it flew.";

export interface Row {
  id: string;
  text: string;
}

export const ROWS: Row[] = [FERRY, FERRY, `${FERRY} Thanks.`, HERON].map((text, i) => ({ id: "abcd"[i], text }));

export const encoder: Encoder = {
  encode(values, { signal }) {
    signal?.throwIfAborted();
    return values.map((value): Vector => (value === HERON ? [0.1, 1] : [1, 0]));
  },
};

export function writeInputs(): void {
  mkdirSync("in");
  writeFileSync("in/rows.jsonl", ROWS.map((row) => `${JSON.stringify(row)}\n`).join(""));
  writeFileSync("source.txt", FERRY);
  writeFileSync("essay.txt", `My aunt once wrote this down for me. ${FERRY}`);
  writeFileSync("pairs.tsv", "essay.txt\tsource.txt\n");
}

/** Reads members as numbers, both for the compiler and at run time. */
export function numbers(...values: number[]): void {
  for (const value of values) assert.equal(typeof value, "number");
}

export function strings(...values: string[]): void {
  for (const value of values) assert.equal(typeof value, "string");
}

/** Compares a member with its expected value, at the type that the caller names. */
export function same<Value = never>(actual: NoInfer<Value>, expected: NoInfer<Value>): void {
  assert.deepEqual(actual, expected);
}
