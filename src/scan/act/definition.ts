import { isDeepStrictEqual } from "node:util";
import type { Address } from "../../cluster/documents.js";
import { type FieldMapping, fieldsOf } from "../../cluster/indices.js";
import { isRow, type Row } from "../../formats/json/values.js";
import { digestOf, FirstCopies } from "../../sketch/first-copies.js";
import type { LiveIndex } from "../read/live-index.js";
import { nameKey } from "../read/names.js";

/** What it takes to create an index for the documents of another. */
export interface Definition {
  settings: Row;
  mappings: Row;
}

type Mapping = FieldMapping & Row;

/** The settings on which mappings can depend. */
const INHERITED =
  /^(analysis|similarity|mapping|number_of_shards|number_of_replicas|auto_expand_replicas|max_\w+_diff|knn)$/;
const WHOLE = /^(byte|short|integer|long)$/;
const NUMBER = /^(byte|short|integer|(unsigned_)?long|double|((half|scaled)_)?float)$/;
const SCALAR = /keyword|text|wildcard|^(boolean|ip|version|date(_nanos)?)$/;
const FIELD_LIMIT = 1000;

export function definitionOf({ settings = {}, mappings }: LiveIndex): Definition {
  // The new index is neither part of a data stream nor one of esdedup's own.
  const { _data_stream_timestamp, _meta: { esdedup, esdedup_copy_of, ...meta } = {}, ...rest } = mappings;
  return {
    settings: Object.fromEntries(Object.entries(settings).filter(([name]) => INHERITED.test(name))),
    mappings: { ...rest, _meta: meta },
  };
}

function merged(older: unknown, newer: unknown): unknown {
  if (!isRow(older) || !isRow(newer)) return newer ?? older;
  return Object.fromEntries(Object.keys({ ...older, ...newer }).map((key) => [key, merged(older[key], newer[key])]));
}

/** The least strict setting, since the documents that it let in must get in again. */
function lenientDynamic(...given: unknown[]): unknown {
  return ["false", "runtime", "undefined", "true"]
    .flatMap((mode) => given.filter((one) => String(one) === mode))
    .concat(given)[0];
}

/** A mapping that takes the values of both. Undefined if there is none that can also be searched. */
function commonLeaf(older: Mapping, newer: Mapping): Mapping | undefined {
  const types = [older.type ?? "object", newer.type ?? "object"];
  if (types.every((type) => type.startsWith("date")) && !types.includes("date_range")) {
    const formats = [newer, older].flatMap(({ format = "strict_date_optional_time||epoch_millis" }) =>
      String(format).split("||"),
    );
    return { ...(newer.type === "date" ? newer : older), format: [...new Set(formats)].join("||") };
  }
  if (types[0] === types[1] && types[0] !== "constant_keyword") {
    const size = ({ dims, dimension }: Mapping): unknown => dims ?? dimension;
    return size(older) === size(newer)
      ? { ...newer, fields: older.fields ? { ...older.fields, ...newer.fields } : newer.fields }
      : undefined;
  }
  if (types.every((type) => NUMBER.test(type)))
    return { type: types.every((type) => WHOLE.test(type)) ? "long" : "double" };
  if (!types.every((type) => NUMBER.test(type) || SCALAR.test(type))) return undefined;
  return (
    [newer, older].find(({ type }) => type === "text") ??
    [newer, older].find(({ type }) => type === "keyword") ?? { type: "keyword" }
  );
}

function commonMapping(older: Mapping, newer: Mapping, path: string, warn: (message: string) => void): Mapping {
  if (isDeepStrictEqual(older, newer) || older.type === "alias") return newer;
  if (newer.type === "alias") return older;
  const isParent = ({ type = "object" }: Mapping): boolean => type === "object" || type === "nested";
  const unparsed = [older, newer].find(({ enabled }) => enabled === false);
  if (unparsed) return unparsed;
  if (isParent(older) && isParent(newer)) {
    const [a = {}, b = {}] = [older.properties, newer.properties] as Record<string, Mapping>[];
    const properties = Object.keys({ ...a, ...b }).map((name) => [
      name,
      a[name] && b[name] ? commonMapping(a[name], b[name], `${path}${name}.`, warn) : (a[name] ?? b[name]),
    ]);
    return {
      ...older,
      ...newer,
      dynamic: lenientDynamic(newer.dynamic, older.dynamic),
      properties: Object.fromEntries(properties),
    };
  }
  const common = commonLeaf(older, newer);
  if (older.type === "constant_keyword" || newer.type === "constant_keyword") {
    warn(
      `"${path.slice(0, -1)}" is a constant that differs between the indices, so only documents that have it in their source keep it.`,
    );
  }
  if (!common || older.type !== newer.type) {
    const ending = common ? `so it becomes ${common.type}` : "so it is stored but cannot be searched";
    warn(
      `The indices map "${path.slice(0, -1)}" in different ways (${older.type ?? "object"}, ${newer.type ?? "object"}), ${ending}.`,
    );
  }
  return common ?? { type: "object", enabled: false };
}

/** A definition that takes the documents of all. Where that leaves a choice, the index with the last name decides. */
export function commonDefinition(
  definitions: [string, Definition][],
  onWarning?: (message: string) => void,
): Definition {
  const warnings = new Set<string>();
  const sorted = definitions.toSorted(([a], [b]) => (nameKey(a) < nameKey(b) ? -1 : 1)).map(([, one]) => one);
  const common = sorted.reduce((older, newer) => ({
    settings: merged(older.settings, newer.settings) as Row,
    mappings: {
      ...commonMapping(older.mappings, newer.mappings, "", (message) => warnings.add(message)),
      _routing: older.mappings._routing && newer.mappings._routing,
    },
  }));
  for (const message of warnings) onWarning?.(message);
  const limit = fieldsOf(common.mappings).size + FIELD_LIMIT / 10;
  const given = (common.settings.mapping as { total_fields?: { limit?: string } } | undefined)?.total_fields?.limit;
  if (sorted.length === 1 || limit <= Number(given ?? FIELD_LIMIT)) return common;
  return { ...common, settings: merged(common.settings, { mapping: { total_fields: { limit } } }) as Row };
}

/**
 * Gives each document an id in one index for all. Documents of different indices or shards can share an id, so the later
 * ones get their index and routing in front of it.
 */
export function idChooser(): (address: Address) => string {
  const taken = new FirstCopies();
  const isFree = (id: string): boolean => Buffer.byteLength(id) <= 512 && taken.find(digestOf([id])) === undefined;
  return ({ _index, _id, routing }) => {
    const free = [_id, [_index, routing, _id].filter(Boolean).join(":")].find(isFree);
    if (free !== undefined) taken.claim(digestOf([free]), 0);
    return free ?? digestOf([_index, routing ?? "", _id]).toString("base64url");
  };
}
