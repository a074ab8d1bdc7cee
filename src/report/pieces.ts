import { amount } from "../core/format.js";
import { codePointLength } from "../text/code-points.js";
import { UNSPACED_SCRIPTS } from "../text/scripts.js";

/** A run of text on the page. `kind` is its CSS class; a `gap` holds our words on what is left out. */
export interface PagePiece {
  kind: "plain" | "context" | "same" | "reworded" | "changed" | "guess" | "ignored" | "gap";
  text: string;
}

const ID_LENGTH = 300;
/** How far a cut moves to land between words. */
const SNAP = 20;

/** Scripts without spaces are compared by character. */
const UNSPACED = String.raw`${UNSPACED_SCRIPTS}\p{sc=Tibetan}`;
const TOKEN = new RegExp(`\\s*(?:(?:(?![${UNSPACED}])[\\p{L}\\p{N}\\p{M}]){1,100}|\\S\\p{M}{0,9})\\s*|\\s+`, "gu");

/** Words and signs, each with the white space after it. Joined, they give the text back. */
export function wordsAndSigns(text: string): string[] {
  return text.match(TOKEN) ?? [];
}

/** A place to cut at or just after `offset`: after a space if one is near, and never inside a character. */
function cutNear(text: string, offset: number): number {
  const space = text.slice(offset, offset + SNAP).search(/\s/);
  if (space >= 0) return offset + space + 1;
  return (text.codePointAt(offset - 1) ?? 0) > 0xffff ? offset + 1 : offset;
}

export function headOf(text: string, length: number): string {
  return text.length <= length + SNAP ? text : text.slice(0, cutNear(text, length));
}

export function tailOf(text: string, length: number): string {
  return text.length <= length + SNAP ? text : text.slice(cutNear(text, text.length - length));
}

/** The start of a text, with an ellipsis if there is more. */
export function opening(text: string, length: number): string {
  const head = headOf(text, length);
  return head.length < text.length ? `${head}…` : text;
}

/** Long ids, such as URLs, tend to differ at their ends. */
export function shortId(id: string): string {
  return id.length <= 2 * ID_LENGTH ? id : `${headOf(id, ID_LENGTH)}…${tailOf(id, ID_LENGTH / 2)}`;
}

/** An empty text makes no piece. */
export function asPieces(kind: PagePiece["kind"], text: string): PagePiece[] {
  return text ? [{ kind, text }] : [];
}

export function gapFor(leftOut: string): PagePiece {
  return { kind: "gap", text: `${amount(codePointLength(leftOut), "character")} left out` };
}

/** A text whole, or its two ends around a gap. */
export function abridge(kind: PagePiece["kind"], text: string, headLength: number, tailLength: number): PagePiece[] {
  if (text.length <= 1.5 * (headLength + tailLength) + 2 * SNAP) return asPieces(kind, text);
  const head = headOf(text, headLength);
  const tail = tailOf(text, tailLength);
  return [{ kind, text: head }, gapFor(text.slice(head.length, text.length - tail.length)), { kind, text: tail }];
}
