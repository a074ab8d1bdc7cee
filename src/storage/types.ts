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

export interface OpenFile {
  bytes: number;
  /** Gives fewer than `length` bytes only at the end of the file. */
  read(offset: number, length: number): Promise<Buffer>;
  close(): void;
}

export const changedWhileRead = (location: string): InputError =>
  new InputError(`${location} changed while it was being read. Run again once nothing writes to it.`);

export const isS3 = (location: string): boolean => location.startsWith("s3://");
