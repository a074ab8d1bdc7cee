export type Task = { reader: "html"; markup: string } | { reader: "pdf" | "office"; bytes: Uint8Array };

export interface Extracted {
  text: string;
  /** What the text lacks, each worded to follow the name of the file. */
  warnings?: string[];
  /** Most of it seems to be pictures, so a check of its text says little. */
  isMostlyMissing?: boolean;
}

/** A document's text, or why it has none. */
export type Outcome = Extracted | { reason: string };

export interface Caps {
  seconds: number;
  memoryBytes: number;
}

/** What the reading process says. `failure` is a fault of the installation, and so of no document. */
export type Answer = { outcome: Outcome; isSpent?: boolean } | { failure: string };

/** Its message is the reason that the user sees. */
export class Unreadable extends Error {}

export const ENCRYPTED = "it is encrypted and needs a password";
