/** The names of indices and documents. */

import { type Address, addressKey } from "../../cluster/documents.js";
import { digestOf } from "../../sketch/first-copies.js";
import { naturalKey } from "../../text/natural-order.js";

const SHOWN = 10;

export const digestOfAddress = (address: Address): Buffer => digestOf([addressKey(address)]);

/** Sorts ids and names of indices so that 9 comes before 10. The name itself breaks ties, as between 07 and 7. */
export const nameKey = (name: string): string => `${naturalKey(name, 24)}\0${name}`;

export function showNames(names: string[]): string {
  return names.slice(0, SHOWN).join(", ") + (names.length > SHOWN ? " and more" : "");
}

/** Whether a name falls under a list of patterns, in which a later one with a minus takes names out again. */
export function matchesPatterns(name: string, patterns: string[]): boolean {
  const matches = (pattern: string): boolean => {
    const pieces = pattern.split("*").map((piece) => piece.replace(/\W/g, "\\$&"));
    return pattern === "_all" || new RegExp(`^${pieces.join(".*")}$`).test(name);
  };
  return !(patterns.findLast((pattern) => matches(pattern.replace(/^-/, ""))) ?? "-").startsWith("-");
}
