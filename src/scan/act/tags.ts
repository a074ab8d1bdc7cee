import { hash } from "node:crypto";
import type { Operation } from "../../cluster/bulk.js";
import { jsonTokens, type StoredDocument } from "../../cluster/documents.js";

/** The fields of a tag, with their mappings. */
export const TAG_FIELDS = {
  esdedup_duplicate: { type: "boolean" },
  esdedup_duplicate_of: { type: "keyword" },
  esdedup_duplicate_of_index: { type: "keyword" },
  esdedup_score: { type: "double" },
};

const TAG_MEMBER = new RegExp(`^\\s*"(?:${Object.keys(TAG_FIELDS).join("|")})"`);

export interface Tag {
  survivor: string;
  /** The survivor's, where a scan covered several indices. */
  index?: string;
  score: number;
}

/** How tags are written to an index, from best to worst. */
export type TagMode =
  /** The whole document, under its own version. */
  | "same version"
  /** The whole document, where versions cannot be given. */
  | "next version"
  /** By the server, which spells the source anew, where writing the whole document would change or lose fields. */
  | "update";

/** `source` is JSON text, or parsed. */
export function tagOf(source: unknown): Tag | undefined {
  if (typeof source === "string") return source.includes('"esdedup_') ? tagOf(JSON.parse(source)) : undefined;
  const fields = (source ?? {}) as Record<keyof typeof TAG_FIELDS, unknown>;
  if (fields.esdedup_duplicate !== true) return undefined;
  const index = typeof fields.esdedup_duplicate_of_index === "string" ? fields.esdedup_duplicate_of_index : undefined;
  return { survivor: String(fields.esdedup_duplicate_of), index, score: Number(fields.esdedup_score) };
}

function membersOf({ survivor, index, score }: Tag): string[] {
  return [
    '"esdedup_duplicate":true',
    `"esdedup_duplicate_of":${JSON.stringify(survivor)}`,
    ...(index === undefined ? [] : [`"esdedup_duplicate_of_index":${JSON.stringify(index)}`]),
    // With a point, so that not even an index that maps it by itself takes it for a whole number.
    `"esdedup_score":${Number.isInteger(score) ? score.toFixed(1) : JSON.stringify(score)}`,
  ];
}

/** The source with this tag or with none. All else stays to the letter, so taking a tag off undoes putting it on. */
export function withTag(source: string, tag: Tag | undefined): string {
  if (!tag && !source.includes('"esdedup_')) return source;
  const cuts: number[] = [];
  for (const { token, index, depth } of jsonTokens(source))
    if (depth === 0 || (depth === 1 && token === ",")) cuts.push(index);
  const members = cuts.slice(1).map((end, i) => source.slice(cuts[i] + 1, end));
  const kept = members.filter((member) => member.trim() && !TAG_MEMBER.test(member));
  return source.slice(0, cuts[0] + 1) + [...kept, ...(tag ? membersOf(tag) : [])].join(",") + source.slice(cuts.at(-1));
}

/** Tells whether a document still says the same. Tags and spelling aside, since tagging may change both. */
export function contentDigest(source: string): string {
  return hash("sha256", JSON.stringify(JSON.parse(withTag(source, undefined))), "base64url").slice(0, 16);
}

/** The server refuses the write if the document was written after it was read. */
export function tagOperation(document: StoredDocument, tag: Tag | undefined, mode: TagMode): Operation {
  const { _index, _id, routing, version, seqNo, primaryTerm } = document;
  const guard =
    mode === "same version"
      ? { version, version_type: "external_gte" }
      : { if_seq_no: seqNo, if_primary_term: primaryTerm };
  const target = { _index, _id, routing, ...guard };
  if (mode !== "update") return { action: "index", target, source: withTag(document.source, tag) };
  // An update cannot remove a field, so what must go becomes null.
  const has = (field: string): boolean => document.source.includes(`"${field}"`);
  const members = tag ? membersOf(tag) : [];
  const gone = Object.keys(TAG_FIELDS).filter(
    (field) => has(field) && !members.some((one) => one.startsWith(`"${field}"`)),
  );
  return {
    action: "update",
    target,
    source: `{"doc":{${[...members, ...gone.map((field) => `"${field}":null`)].join(",")}}}`,
  };
}
