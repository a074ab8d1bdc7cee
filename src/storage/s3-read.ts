import { createReadStream } from "node:fs";
import { posix } from "node:path";
import type { Readable } from "node:stream";
import {
  GetObjectCommand,
  type GetObjectCommandOutput,
  HeadObjectCommand,
  type HeadObjectOutput,
  ListObjectsV2Command,
  paginateListObjectsV2,
} from "@aws-sdk/client-s3";
import { gunzip, startsAsGzip } from "../compression/gzip.js";
import { backOff } from "../core/backoff.js";
import { EsdedupError, InputError, messageOf } from "../core/errors.js";
import { openLocal } from "./local.js";
import type { StorageOptions } from "./options.js";
import { bucketAndKey, clientsFor } from "./s3-client.js";
import { explainS3, isForbiddenByPolicy, statusOf } from "./s3-errors.js";
import { TemporaryCopies } from "./temporary.js";
import { changedWhileRead, type OpenFile, type ReadingPlan, type StoredFile, UnknownPresenceError } from "./types.js";

const BODY_ATTEMPTS = 4;
/** Begins the version of an object that has no strong ETag. */
const MODIFIED = "modified ";

type Reply = Omit<GetObjectCommandOutput, "Body"> & { body: AsyncIterable<Buffer> };

class BrokenBodyError extends InputError {}

const unreadable = (location: string, cause: unknown, Failure = InputError): Error =>
  cause instanceof EsdedupError ? cause : new Failure(`Cannot read ${location}: ${explainS3(cause)}`, { cause });

const brokenBody = (location: string): Error =>
  unreadable(location, new Error("the download keeps breaking off"), BrokenBodyError);

const isGzipEncoded = ({ ContentEncoding }: Reply): boolean => /gzip/i.test(ContentEncoding ?? "");

/** Requests a version of an object, and lets `take` read the reply. The SDK retries a request, but not a body that breaks off. */
async function get<Result>(
  { location, version }: Pick<StoredFile, "location" | "version">,
  Range: string | undefined,
  options: StorageOptions,
  take: (reply: Reply) => Promise<Result>,
): Promise<Result> {
  const { reader } = await clientsFor(options.s3);
  const condition = version.startsWith(MODIFIED)
    ? { IfUnmodifiedSince: new Date(version.slice(MODIFIED.length)) }
    : { IfMatch: version || undefined };
  const request = { ...bucketAndKey(location), ...condition, Range };
  for (let attempt = 1; ; attempt++) {
    const reply = await reader.send(new GetObjectCommand(request), { abortSignal: options.signal }).catch((error) => {
      throw statusOf(error) === 412 ? changedWhileRead(location) : unreadable(location, error);
    });
    // The body may fail before it is read, and does when it is dropped unread.
    const stream = (reply.Body as Readable).on("error", () => {});
    async function* body(): AsyncGenerator<Buffer> {
      try {
        yield* stream;
      } catch {
        throw brokenBody(location);
      }
    }
    try {
      return await take({ ...reply, body: body() });
    } catch (error) {
      if (!(error instanceof BrokenBodyError) || attempt === BODY_ATTEMPTS) throw error;
    } finally {
      stream.destroy();
    }
    await backOff(attempt, options.signal);
  }
}

async function countBytes({ body }: Reply): Promise<number> {
  let bytes = 0;
  for await (const chunk of body) bytes += chunk.length;
  return bytes;
}

/** An object whose size the store does not tell is measured, since it must not pass for empty. */
async function describe(
  location: string,
  relativePath: string,
  { Size, ETag, LastModified }: Pick<HeadObjectOutput, "ETag" | "LastModified"> & { Size?: number },
  options: StorageOptions,
): Promise<StoredFile> {
  // If-Match never accepts a weak ETag.
  const version = ETag && !ETag.startsWith("W/") ? ETag : LastModified ? MODIFIED + LastModified.toISOString() : "";
  const bytes = Size ?? (await get({ location, version }, undefined, options, countBytes));
  return { location, relativePath, bytes, version };
}

/** Finds an object by listing with its key as the prefix. If it exists, it sorts first. */
async function findInListing(location: string, options: StorageOptions): Promise<StoredFile | undefined> {
  const { Bucket, Key } = bucketAndKey(location);
  const { reader } = await clientsFor(options.s3);
  const request = new ListObjectsV2Command({ Bucket, Prefix: Key, MaxKeys: 1 });
  const page = await reader.send(request, { abortSignal: options.signal }).catch((error) => {
    throw unreadable(location, error, isForbiddenByPolicy(error) ? UnknownPresenceError : InputError);
  });
  const [first] = page.Contents ?? [];
  if (!first && page.IsTruncated) {
    throw new UnknownPresenceError(`Cannot read ${location}: access is denied, and the listing does not show it.`);
  }
  if (first?.Key !== Key) return undefined;
  return describe(location, posix.basename(Key), first, options);
}

export async function describeS3(location: string, options: StorageOptions): Promise<StoredFile | undefined> {
  const address = bucketAndKey(location);
  if (address.Key === "" || address.Key.endsWith("/")) return undefined;
  try {
    const { reader } = await clientsFor(options.s3);
    const head = await reader.send(new HeadObjectCommand(address), { abortSignal: options.signal });
    const Size = head.ContentLength;
    // Google tells the size of a gzip-encoded object only in listings, to which there may be no right.
    const listed = Size === undefined ? await findInListing(location, options).catch(() => undefined) : undefined;
    return listed ?? (await describe(location, posix.basename(address.Key), { ...head, Size }, options));
  } catch (error) {
    if (statusOf(error) === 404) return undefined;
    // To those who may not list the whole bucket, S3 says 403 of a missing object too.
    if (statusOf(error) === 403) return findInListing(location, options);
    throw unreadable(location, error);
  }
}

/** The objects below a prefix. Hidden names are left out, and with them every key that climbs out by `..`. */
export async function* listS3(folder: string, options: StorageOptions): AsyncGenerator<StoredFile> {
  const { Bucket, Key } = bucketAndKey(folder);
  const Prefix = Key === "" || Key.endsWith("/") ? Key : `${Key}/`;
  try {
    const { reader: client } = await clientsFor(options.s3);
    for await (const page of paginateListObjectsV2({ client }, { Bucket, Prefix }, { abortSignal: options.signal })) {
      for (const entry of page.Contents ?? []) {
        const key = entry.Key ?? "";
        const relativePath = key.slice(Prefix.length);
        if (key.endsWith("/") || /(^|[/\\])\./.test(relativePath)) continue;
        yield await describe(`s3://${Bucket}/${key}`, relativePath, entry, options);
      }
    }
  } catch (error) {
    throw unreadable(folder, error);
  }
}

async function* decoded(copy: StoredFile, location: string): AsyncGenerator<Buffer> {
  try {
    yield* gunzip(createReadStream(copy.location));
  } catch (cause) {
    throw new InputError(`${location} is damaged or cut short (gzip: ${messageOf(cause)}). Store it again.`, { cause });
  }
}

/** Downloads an object whole, and undoes its `Content-Encoding`. The copy has no name, and lasts until it is closed. */
async function openCopy(file: StoredFile, options: StorageOptions): Promise<OpenFile> {
  const copies = new TemporaryCopies();
  return get(file, undefined, options, async (reply) => {
    try {
      const copy = await copies.save(file.location, reply.body);
      const served = openLocal(copy);
      // Objects are often labelled with an encoding that they do not have.
      if (!isGzipEncoded(reply) || !startsAsGzip(await served.read(0, 3))) return served;
      served.close();
      return openLocal(await copies.save(file.location, decoded(copy, file.location)));
    } finally {
      await copies.clear();
    }
  });
}

/** The first reply shows whether the object is served in ranges, and with the size that was listed. */
export async function openS3(
  file: StoredFile,
  options: StorageOptions,
  { firstBytes = 8, keepsGzip }: ReadingPlan = {},
): Promise<OpenFile> {
  const { location, bytes } = file;
  /** Undefined if the reply is something other than that range. */
  const readRange = (offset: number, end: number): Promise<Buffer | undefined> =>
    get(file, `bytes=${offset}-${end - 1}`, options, async (reply) => {
      const isAsked = reply.ContentRange
        ? reply.ContentRange.endsWith(`${offset}-${end - 1}/${bytes}`)
        : reply.ContentLength === bytes && end - offset === bytes;
      if (!isAsked || (isGzipEncoded(reply) && !keepsGzip)) return undefined;
      const chunks: Buffer[] = [];
      for await (const chunk of reply.body) chunks.push(chunk);
      const range = Buffer.concat(chunks);
      if (range.length !== end - offset) throw brokenBody(location);
      return range;
    });
  let first = bytes > 0 ? await readRange(0, Math.min(bytes, firstBytes)) : undefined;
  if (!first) return openCopy(file, options);
  const read = async (offset: number, length: number): Promise<Buffer> => {
    const end = Math.min(bytes, offset + length);
    if (end <= offset) return Buffer.alloc(0);
    const range = offset === 0 && first?.length === end ? first : await readRange(offset, end);
    first = undefined;
    if (!range) throw changedWhileRead(location);
    return range;
  };
  return { bytes, read, close() {} };
}
