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

export interface StorageOptions extends JobHooks {
  s3?: S3Options;
}
