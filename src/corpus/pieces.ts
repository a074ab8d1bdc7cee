import { hash } from "node:crypto";
import { splitWords } from "../align/words.js";
import type { Cluster } from "../cluster/cluster.js";
import { getDocuments } from "../cluster/documents.js";
import { search } from "../cluster/search.js";
import { readSnapshot } from "../cluster/snapshot.js";
import { slices } from "../core/batches.js";
import { ClusterError } from "../core/errors.js";
import { codePointOffsets } from "../text/code-points.js";
import { type PageOrLine, placesIn } from "../text/places.js";
import { cutIntoPieces } from "../text/texts.js";

/** A piece bounds the size of a request and of a hit. The overlap holds any run that one search looks for. */
const PIECE_LENGTH = 20_000;
const OVERLAP = 1000;
/** A longer text has more words than any run that can be asked for. */
const FEW_WORDS_LENGTH = 1500;

/** One document of the index: a whole record, or a piece of a long one. */
export interface StoredPiece {
  id: string;
  /** What is searched: the text, folded. */
  contents: string;
  /** The text as it was, where folding has changed it. */
  original?: string;
  /** The input file, by its path below the folder that was given. */
  file?: string;
  /** Of the whole text, folded. Only the first piece has it. */
  digest?: string;
  /** A tie-breaker from the key, so that the order of equally good hits does not depend on shards and segments. */
  lot?: number;
  /** The number of its words, for a text so short that a strict search could ask for a longer run. */
  words?: number;
  /** Only for a record of several pieces. `start` counts UTF-16 units, `offset` code points. */
  part?: { number: number; count: number; start: number; offset: number; length: number } & PageOrLine;
}

/** Breaks ties in a sort. Format 1 has no `lot`, and a digest only on first pieces. */
export const TIE_BREAK_SORT = [{ lot: { order: "asc", unmapped_type: "long" } }, { digest: "asc" }];
/** A query for one piece of each record. */
export const FIRST_PIECES = { exists: { field: "digest" } };

function recordKey(id: string, digest: string): string {
  return hash("sha256", digest + id, "base64url").slice(0, 22);
}

/** The ids of the pieces of a record. */
export function pieceIdsOf(id: string, text: string): string[] {
  const key = recordKey(id, textDigest(text));
  return cutIntoPieces(text, PIECE_LENGTH, OVERLAP).map((_, number) => pieceId(key, number));
}

/** White space at the ends does not count, since a file ends in a newline where a cell does not. */
export function textDigest(text: string): string {
  return hash("sha256", text.trim(), "base64url").slice(0, 22);
}

function pieceId(recordKey: string, number: number): string {
  return number === 0 ? recordKey : `${recordKey}.${number}`;
}

export function recordKeyOf(pieceId: string): string {
  return pieceId.split(".")[0];
}

/** The key depends on the id and the text, so a reload changes nothing and records that share an id all stay. */
export function piecesOf(
  { id, text, file }: { id: string; text: string; file?: string },
  fold: (text: string) => string,
): { _id: string; piece: StoredPiece }[] {
  const [folded, ownDigest] = [fold(text), textDigest(text)];
  const digest = folded === text ? ownDigest : textDigest(folded);
  const key = recordKey(id, ownDigest);
  const spans = cutIntoPieces(text, PIECE_LENGTH, OVERLAP);
  const count = spans.length;
  const offsetOf = codePointOffsets(count > 1 ? text : "");
  const placeOf = placesIn(count > 1 ? text : "");
  const words = text.length < FEW_WORDS_LENGTH ? splitWords(folded).length : undefined;
  return spans.map(({ start, end }, number) => {
    const original = text.slice(start, end);
    const contents = count > 1 ? fold(original) : folded;
    const part = { number, count, start, offset: offsetOf(start), length: text.length, ...placeOf(start) };
    const place = { ...(number === 0 && { digest }), ...(count > 1 && { part }) };
    const lot = Buffer.from(key, "base64url").readUIntBE(0, 6) + number;
    const piece = { id, file, lot, words, ...place, contents, ...(contents !== original && { original }) };
    return { _id: pieceId(key, number), piece };
  });
}

/** The text of consecutive pieces. */
export function joinPieces(pieces: StoredPiece[]): string {
  const startOf = (piece: StoredPiece): number => piece.part?.start ?? 0;
  return pieces
    .map((piece, i) =>
      (piece.original ?? piece.contents).slice(0, pieces[i + 1] && startOf(pieces[i + 1]) - startOf(piece)),
    )
    .join("");
}

export async function fetchPieces(
  cluster: Cluster,
  index: string,
  key: string,
  numbers: number[],
): Promise<StoredPiece[]> {
  const pieces: StoredPiece[] = [];
  for (const slice of slices(numbers, 100)) {
    const addresses = slice.map((number) => ({ _index: index, _id: pieceId(key, number) }));
    for (const found of await getDocuments<StoredPiece>(cluster, addresses)) {
      if (!found)
        throw new ClusterError(`A long document of ${index} is incomplete. Run "esdedup index" on its file again.`);
      pieces.push(found._source);
    }
  }
  return pieces;
}

/** Format 1 took a list or object by its JSON. A few documents show whether it was loaded from such. */
export async function isMostlyJson(cluster: Cluster, index: string): Promise<boolean> {
  const { hits } = (await search<StoredPiece>(cluster, index, { sort: ["digest"], size: 20 })).hits;
  return 2 * hits.filter(({ _source }) => /^(\[?\{"|\[")/.test(_source.contents)).length > hits.length;
}

/** Every record of an index, whole. */
export async function* readDocuments(
  cluster: Cluster,
  index: string,
): AsyncIterable<{ id: string; file?: string; text: string }[]> {
  for await (const { hits } of readSnapshot<StoredPiece>(cluster, index, { query: FIRST_PIECES })) {
    yield hits
      .filter(({ _source }) => !_source.part)
      .map(({ _source }) => ({ id: _source.id, file: _source.file, text: joinPieces([_source]) }));
    for (const { _index, _id, _source } of hits) {
      const { id, file, part } = _source;
      if (!part) continue;
      yield [{ id, file, text: joinPieces(await fetchPieces(cluster, _index, _id, [...Array(part.count).keys()])) }];
    }
  }
}
