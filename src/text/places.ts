import { countBelow } from "../core/sorted.js";

/** Where a text has pages, a place is named by its page, and otherwise by its line. Both count from 1. */
export interface PageOrLine {
  page?: number;
  line?: number;
}

/** Finds the page or line of an offset. A form feed ends a page. `start` is where the text begins in a longer one. */
export function placesIn(text: string, start?: PageOrLine): (offset: number) => PageOrLine {
  const unit = (start ? start.page !== undefined : text.includes("\f")) ? "page" : "line";
  const first = start ? start[unit] : 1;
  const breaks = Array.from(text.matchAll(unit === "page" ? /\f/g : /\n|\r(?!\n)/g), ({ index }) => index);
  return (offset) => (first === undefined ? {} : { [unit]: first + countBelow(breaks, offset) });
}
