import { kind, type OptionsOf } from "../core/declaration.js";
import type { JobHooks } from "../core/job.js";

/** Settings that replace the standard AWS variables and profiles. */
export interface S3Options {
  endpoint?: string;
  region?: string;
  accessKeyId?: string;
  secretAccessKey?: string;
  /** Where the bucket's name goes: in the `path`, or in a `virtual` host name. `auto` takes the path with an endpoint. */
  addressingStyle?: "auto" | "path" | "virtual";
}

const s3 = kind<S3Options>({ types: ["object"], expected: "an object", flag: false });

export const STORAGE = { s3: s3("an endpoint and credentials for S3, in place of the standard AWS variables") };

export interface StorageOptions extends OptionsOf<typeof STORAGE>, JobHooks {}
