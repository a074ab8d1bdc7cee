import { InputError } from "../core/errors.js";

/** The store's policy hides whether an object is there. */
export class UnknownPresenceError extends InputError {}

/** A file as it was when it was listed. */
export interface StoredFile {
  location: string;
  relativePath: string;
  bytes: number;
  /** Differs once the file has changed. */
  version: string;
}

/** An open file. */
export interface OpenFile {
  bytes: number;
  /** Gives fewer than `length` bytes only at the end of the file. */
  read(offset: number, length: number): Promise<Buffer>;
  close(): void;
}

export const isS3 = (location: string): boolean => location.startsWith("s3://");

/** Sorts by code unit, which no locale changes. */
export const byPath = (a: StoredFile, b: StoredFile): number => (a.relativePath < b.relativePath ? -1 : 1);
