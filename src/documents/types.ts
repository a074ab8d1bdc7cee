export type Task = { reader: "html"; markup: string } | { reader: "pdf" | "office"; bytes: Uint8Array };

export interface Extracted {
  text: string;
  /** What the text lacks, each worded to follow the name of the file. */
  warnings?: string[];
  /** Most of the document seems to be pictures, so a check of its text says little. */
  isMostlyMissing?: boolean;
}

/** A document's text, or why it has none. */
export type ReadResult = Extracted | { reason: string };

/** The reading process's reply to a task. `failure` is a fault of the installation, not of the document. */
export type Reply = { result: ReadResult; needsRestart?: boolean } | { failure: string };

/** Its message is the reason that the user sees. */
export class UnreadableError extends Error {}

export const ENCRYPTED = "it is encrypted and needs a password";
