/** Past these, a file is refused. docs/files.md states them. */
export const MAX_RECORD_BYTES = 256 * 2 ** 20;
export const MAX_BLANK_BYTES = 16 * 2 ** 20;
/** For the header of a WARC record, and for that of the HTTP response in it. */
export const MAX_HEAD_BYTES = 2 ** 18;
export const MAX_NESTING = 500;
export const MAX_COLUMNS = 20_000;
/** The size to which compressed data may grow. */
export const expansionLimit = (compressedBytes: number): number => Math.max(2 * 2 ** 30, 500 * compressedBytes);
/** For a ZIP file together with those inside it. */
export const ZIP_LIMITS = { files: 100_000, depth: 3 };
/** For getting the text out of one PDF, office document or web page. */
export const READER_CAPS = { seconds: 120, memoryBytes: 1536 * 2 ** 20 };

/** About what one batch holds. */
export const BATCH_BYTES = 2 ** 20;
export const MAX_BATCH_ROWS = 16_384;
