import { CR, LF, QUOTE, type RecordSpan, type Scanner } from "../split.js";

export interface CsvSpan extends RecordSpan {
  cells: string[];
}

export interface Syntax {
  delimiter: string;
  /** Many TSV writers never quote, so there a row that makes no sense with quotes is read without them. */
  quotesOptional: boolean;
  /** Whether a space follows each separator, and so is no part of the cell. */
  padded?: boolean;
  /** The number of columns, once known. */
  width?: number;
}

const SPACE = 32;

const isLineEnd = (byte: number): boolean => byte === LF || byte === CR;

/** The closing quote of the cell that opens at `start`, or -1. */
function closingQuote(buffer: Buffer, start: number): number {
  let at = buffer.indexOf(QUOTE, start + 1);
  while (at >= 0 && buffer[at + 1] === QUOTE) at = buffer.indexOf(QUOTE, at + 2);
  return at;
}

/**
 * RFC 4180, with any line end. A quote that does not wrap a whole cell is an ordinary character.
 * A row with a broken quote ends with its first line, so that the rows after it are still found.
 */
export function csvScanner({ delimiter, quotesOptional, padded, width }: Syntax): Scanner<CsvSpan> {
  const separator = Buffer.from(delimiter);
  const endsCell = (buffer: Buffer, at: number): boolean => {
    if (at >= buffer.length) return true;
    const byte = buffer[at];
    return isLineEnd(byte) || (byte === separator[0] && separator.every((expected, i) => buffer[at + i] === expected));
  };

  const scanRow = (buffer: Buffer, start: number, final: boolean, quoting: boolean): CsvSpan | undefined => {
    const cells: string[] = [];
    for (let at = start; ; at += separator.length) {
      let opening = at;
      while (buffer[opening] === SPACE && separator[0] !== SPACE && !quotesOptional) opening++;
      let cell: string | undefined;
      if (quoting && buffer[opening] === QUOTE) {
        const closing = closingQuote(buffer, opening);
        let after = closing + 1;
        while (buffer[after] === SPACE && separator[0] !== SPACE) after++;
        if (!final && (closing < 0 || after + separator.length > buffer.length)) return undefined;
        if (closing >= 0 && endsCell(buffer, after)) {
          cell = buffer.toString("utf8", opening + 1, closing).replaceAll('""', '"');
          at = after;
        } else if (closing < 0 || buffer.subarray(opening, closing).some(isLineEnd)) {
          const line = scanRow(buffer, start, final, false);
          return line && (quotesOptional ? line : { ...line, problem: "a quote is opened and never closed" });
        }
      }
      if (cell === undefined) {
        const from = padded && at > start && buffer[at] === SPACE ? at + 1 : at;
        while (!endsCell(buffer, at)) at++;
        cell = buffer.toString("utf8", from, at);
      }
      cells.push(cell);
      if (at === buffer.length && !final) return undefined;
      if (at === buffer.length || isLineEnd(buffer[at])) return { start, end: at, next: at, cells };
    }
  };

  /** Whether a cell spans lines that are each a complete row, which means that two stray quotes were paired. */
  const joinsWholeRows = (buffer: Buffer, { start, end, cells }: CsvSpan): boolean => {
    if (cells.length === 1 || !cells.some((cell) => cell.includes("\n"))) return false;
    const lines = buffer.toString("utf8", start, end).split("\n");
    return lines.every((line) => line.split(delimiter).length === width);
  };

  return (buffer, at, final) => {
    let start = at;
    while (start < buffer.length && isLineEnd(buffer[start])) start++;
    if (start > at) return { start, end: start, next: start, cells: [] };
    if (at === buffer.length) return undefined;
    const row = scanRow(buffer, at, final, true);
    if (!row || !quotesOptional || width === undefined) return row;
    if (row.cells.length === width && !joinsWholeRows(buffer, row)) return row;
    const literal = scanRow(buffer, at, final, false);
    return literal?.cells.length === width ? literal : row;
  };
}
