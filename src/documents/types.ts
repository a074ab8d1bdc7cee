import type { Span } from "../text/spans.js";

export type Task = { reader: "html"; markup: string } | { reader: "pdf" | "office" | "notebook"; bytes: Uint8Array };

export interface Extracted {
  text: string;
  /** What the text lacks, each worded to follow the name of the file. */
  warnings?: string[];
  /** Why a check of its text says little, if so. */
  whyUnchecked?: string;
  /** The paragraphs that its markup sets off as quotations. */
  quotations?: Span[];
}

/** A document's text, or why it has none. */
export type ReadResult = Extracted | { reason: string };

/** The reading process's reply to a task. `failure` is a fault of the installation, not of the document. */
export type Reply = { result: ReadResult; needsRestart?: boolean } | { failure: string };

/** Its message is the reason that the user sees. */
export class UnreadableError extends Error {}

export const ENCRYPTED = "it is encrypted and needs a password";
export const PICTURES = "most of it seems to be pictures";
