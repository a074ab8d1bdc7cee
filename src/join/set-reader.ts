import { parse } from "lossless-json";
import { recipeOf } from "../analysis/catalogue.js";
import { Hasher } from "../analysis/hasher.js";
import { connect } from "../cluster/connect.js";
import { InputError } from "../core/errors.js";
import { partOf } from "../core/job.js";
import type { Scope } from "../core/scope.js";
import type { Batch, Inputs } from "../records/types.js";
import { hashText, toSet } from "../sketch/sets.js";
import type { Texts } from "../text/texts.js";
import { SETS, type SetOptions } from "./options.js";

export interface SetRecord {
  id: string;
  /** For a set column, its members. */
  texts: Texts;
  batch: Batch;
  row: number;
}

/** Turns records into sets: the shingles of their text, or the members of a list. */
export interface SetReader {
  read(inputs: Inputs, stage: string): AsyncIterable<[SetRecord, Float64Array][]>;
  setOf(text: string): Promise<Float64Array>;
}

function isMember(value: unknown): boolean {
  return typeof value === "string" || typeof value === "bigint" || Number.isInteger(value);
}

/** A list, or its JSON as a CSV cell holds it. Undefined for anything else. */
function membersOf(value: unknown): string[] | undefined {
  if (value === null || value === "") return [];
  if (Array.isArray(value))
    return value.every((item) => item === null || isMember(item)) ? value.filter(isMember).map(String) : undefined;
  if (typeof value !== "string" || !value.trimStart().startsWith("[")) return undefined;
  try {
    return membersOf(parse(value, null, (digits) => (/^-?\d+$/.test(digits) ? BigInt(digits) : Number(digits))));
  } catch {
    return undefined;
  }
}

function listReader(column: string): SetReader {
  const setOf = (members: string[]): Float64Array => toSet(Float64Array.from(members, hashText));
  return {
    async *read(inputs, stage) {
      let hasMembers = false;
      for await (const batch of inputs.batches({ stage })) {
        const ids = inputs.ids(batch);
        yield batch.values(column).map((value, row) => {
          const members = membersOf(value);
          if (!members) {
            throw new InputError(
              `Row ${batch.firstRow + row} of ${batch.file.location}: "${column}" is not a list of integers or strings.`,
            );
          }
          hasMembers ||= members.length > 0;
          return [{ id: ids[row], texts: [members.join(", ")], batch, row }, setOf(members)];
        });
      }
      if (!hasMembers)
        throw new InputError(`No record of ${inputs.files[0].location} has a set in "${column}". Check the name.`);
    },
    setOf: async (text) => setOf(membersOf(text) ?? text.split(/[\s,]+/).filter(Boolean)),
  };
}

/** A text column that holds lists is a column of sets. */
async function listColumnOf(inputs: Inputs, { setColumn, textColumns = [] }: SetOptions): Promise<string | undefined> {
  if (setColumn !== undefined || textColumns.length !== 1) return setColumn;
  for await (const batch of inputs.batches({ only: textColumns })) {
    const value = batch.values(textColumns[0]).find((found) => found !== null);
    if (value !== undefined) return Array.isArray(value) && membersOf(value) ? textColumns[0] : undefined;
  }
  return undefined;
}

export async function openSetReader(scope: Scope, sample: Inputs, given: SetOptions): Promise<SetReader> {
  const options = partOf(SETS, given);
  const column = await listColumnOf(sample, options);
  if (column !== undefined) return listReader(column);
  const recipe = recipeOf(options);
  const hasher = await Hasher.open(await connect(scope, options), recipe);
  async function* records(inputs: Inputs, stage: string): AsyncIterable<SetRecord[]> {
    for await (const { batch, ids, texts } of inputs.textBatches({ stage })) {
      yield ids.map((id, row) => ({ id, texts: texts[row], batch, row }));
    }
  }
  return {
    read: (inputs, stage) =>
      hasher.stream(records(inputs, stage), (some) => hasher.sets(some.map(({ texts }) => texts))),
    setOf: async (text) =>
      (await hasher.sets([options.textColumns?.length ? options.textColumns.map(() => text) : [text]]))[0],
  };
}
