/** Splits a record into the parts that are compared: one for each text column, and for each role of a chat. */

import { hash } from "node:crypto";
import { groupedBy } from "../core/batches.js";
import { isRow } from "../formats/json/values.js";
import { isChat, parseChat, type Turn, turnsOf } from "../records/chats.js";
import { canonicalJson, cellText, turnText } from "../records/record-text.js";
import type { ShapeReading } from "../records/types.js";
import { MISSING } from "../sketch/agreement.js";
import { hashText } from "../sketch/sets.js";
import { foldText } from "../text/folding.js";
import { hasText, isBlank, joinTexts, type Texts } from "../text/texts.js";
import { normalizeText } from "./digests.js";
import { numbersIn, signsIn } from "./numbers.js";
import type { JobOptions } from "./options.js";
import type { SourceBatch } from "./source.js";

/** A record as it is compared. */
export interface SplitRecord {
  /** One text a column, as people read them. */
  texts: Texts;
  /** Each must reach the threshold by itself. The texts of one part are pooled. None for a record without text. */
  parts: Texts[];
  /** The columns and roles that the parts come from. Empty for the usual single text. */
  layout: string;
  /** Records are compared only if this is equal: their layout, their media, `groupBy` and `sameNumbers`. */
  group: string;
  /** A hash of its value in each column of `agreeOn`. */
  agreed?: number[];
  /** Whether a chat holds its images and the like, or only marks their place. */
  media?: "inside" | "elsewhere";
}

export interface PartOptions extends Pick<JobOptions, "pool" | "roles" | "groupBy" | "agreeOn" | "sameNumbers"> {
  /** Takes each text as it is stored, in one part. */
  verbatim?: boolean;
  shapes?: ShapeReading;
  /** Leaves signs out of `sameNumbers`, as states before format 3 do. */
  ignoresSigns?: boolean;
  normalize?: boolean;
  /** Compares lists and objects by all that they hold, not by their text. */
  byValue?: boolean;
  /** The method disregards the order of words, and so that of numbers too. */
  isUnordered?: boolean;
}

const PLACEHOLDER = /<(?:image|video|audio|img)(?:_?\d+)?>|<\|(?:image|video|audio)\w*\|>/;

/** States hold digests of turns with exactly these members. */
const asDigested = ({ role, content, media, rest }: Turn): object => ({ role, said: content, media, rest });

/** The parts of one column by name, and the media of its chat. */
function partsOfColumn(
  stored: unknown,
  text: string,
  options: PartOptions,
): { parts: [string, string][]; media?: unknown[] } {
  const { byValue, normalize, roles = [] } = options;
  const value = byValue ? stored : parseChat(stored);
  const turns = isChat(value) ? turnsOf(value) : undefined;
  const media = turns?.flatMap((turn) => turn.media);
  // The one role that was picked stands for the column, so it can be compared with a plain text.
  const isOneRole = roles.length === 1;
  const isBare =
    isOneRole && turns?.length === 1 && turns[0].content.length === 1 && Object.keys(turns[0].rest).length === 0;
  if (byValue && !isBare && (Array.isArray(value) || isRow(value))) {
    // Hashed, because `normalize` would otherwise strip the brackets and commas that give the value its structure.
    const spelled = canonicalJson(turns?.map(asDigested) ?? value, normalize ? normalizeText : undefined);
    return { parts: [["value", hash("sha256", spelled)]], media };
  }
  if (!turns || isOneRole) return { parts: [["", text]], media };
  if (options.pool) return { parts: [["", joinTexts(turns.map(turnText))]], media };
  const byRole = groupedBy(turns, ({ role }) => role);
  const parts = [...byRole].map(([role, said]): [string, string] => [role, joinTexts(said.map(turnText))]);
  return { parts: parts.filter(([, said]) => said !== "").sort(([a], [b]) => (a < b ? -1 : 1)), media };
}

function partRecord(
  texts: Texts,
  values: unknown[],
  groupValues: unknown[],
  options: PartOptions,
  { ignoresMedia, isShape }: { ignoresMedia: boolean; isShape?: boolean },
): SplitRecord {
  if (options.verbatim) {
    const stored = values.map(cellText);
    return { texts: stored, parts: hasText(stored) ? [stored] : [], layout: "", group: "" };
  }
  if (!hasText(texts)) return { texts, parts: [], layout: "", group: "" };
  const columns = texts.map((text, i) =>
    isBlank(text) ? undefined : partsOfColumn(values[i], text as string, options),
  );
  const named = columns.flatMap((column, i) => column?.parts.map(([name, text]) => [`${i || ""}:${name}`, text]) ?? []);
  const pooled = (): Texts => {
    const own = columns.map((column) => column?.parts[0][1] ?? null);
    // A shape becomes one text, as an index holds it. Columns that were named keep their places.
    return isShape && own.length > 1 ? [joinTexts(own)] : own;
  };
  const parts = options.pool ? [pooled()] : named.map(([, text]) => [text]);
  const names = options.pool ? [] : named.map(([name]) => name);
  const layout = names.join() === ":" || options.pool ? "" : JSON.stringify(names);
  const held = columns.flatMap((column) => column?.media ?? []);
  const isInside = held.some(
    (block) => !isRow(block) || Object.keys(block).some((key) => !/^(type|index)$/.test(key) && block[key] !== null),
  );
  const isMarked = held.length > 0 || columns.some((column, i) => column?.media && PLACEHOLDER.test(texts[i] ?? ""));
  const media = ignoresMedia ? [] : held;
  // The text of an object leaves out its numbers, so they are read from its JSON.
  const spelled = (options.sameNumbers ? values : []).map((value, i) =>
    typeof value === "object" && !isChat(value) ? canonicalJson(value, foldText) : texts[i],
  );
  const numbers =
    numbersIn(spelled, options.isUnordered) + (options.ignoresSigns ? "" : signsIn(spelled, options.isUnordered));
  // As a string, a number in a cell of CSV equals the same number in Parquet.
  const keys = groupValues.map((value) => (typeof value === "object" ? value : String(value)));
  const isPlain = media.length === 0 && keys.length === 0 && !options.sameNumbers;
  return {
    texts,
    parts,
    layout,
    group: isPlain ? layout : hash("sha256", canonicalJson([layout, media, keys, numbers]), "base64"),
    media: isInside ? "inside" : isMarked ? "elsewhere" : undefined,
  };
}

/** `ignoresMedia` is for records that are compared with a reference of plain texts. */
export function partBatch(batch: SourceBatch, options: PartOptions, ignoresMedia = false): SplitRecord[] {
  const { texts, values = texts, column, partitions, isReference, isShape } = batch;
  const groups = (options.groupBy ?? []).map((path) => column?.(path) ?? []);
  if (partitions) groups.push(partitions);
  const split = texts.map((record, row) => {
    const [value] = values[row];
    const isOneText =
      record.length === 1 && typeof value === "string" && !value.startsWith("[") && !value.startsWith("{");
    if (isOneText && groups.length === 0 && !options.sameNumbers) return plainRecord(record);
    return partRecord(
      record,
      values[row],
      groups.map((cells) => cells[row] ?? null),
      options,
      { ignoresMedia: ignoresMedia && !isReference, isShape },
    );
  });
  const agreeing = (options.agreeOn ?? []).map((path) => column?.(path) ?? []);
  if (agreeing.length === 0) return split;
  return split.map((record, row) => ({ ...record, agreed: agreeing.map((cells) => agreedHash(cells[row] ?? null)) }));
}

/** As a string, a number in a cell of CSV equals the same number in Parquet. */
function agreedHash(value: unknown): number {
  const isNested = isRow(value) || (Array.isArray(value) && value.length > 0);
  const text = isNested ? canonicalJson(value) : cellText(value)?.trim();
  return text ? hashText(text) : MISSING;
}

export function plainRecord(texts: Texts): SplitRecord {
  return { texts, parts: hasText(texts) ? [texts] : [], layout: "", group: "" };
}

/** Calls `analyse` once for each distinct part of some records, and gives each record the results for its parts. */
export async function mapParts<Result>(
  records: Pick<SplitRecord, "parts">[],
  analyse: (parts: Texts[]) => Promise<Result[]>,
): Promise<Result[][]> {
  const distinct: Texts[] = [];
  const known = new Map<string | null, number>();
  const places = records.map(({ parts }) =>
    parts.map((part) => {
      // Many records share a system prompt or a context. Records of one part differ already.
      const place = (parts.length > 1 ? known.get(part[0]) : undefined) ?? distinct.length;
      if (place === distinct.length) distinct.push(part);
      if (parts.length > 1) known.set(part[0], place);
      return place;
    }),
  );
  const results = await analyse(distinct);
  return places.map((own) => own.map((place) => results[place]));
}
