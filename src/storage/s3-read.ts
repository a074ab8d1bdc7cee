import { posix } from "node:path";
import { GetObjectCommand, HeadObjectCommand, ListObjectsV2Command, paginateListObjectsV2 } from "@aws-sdk/client-s3";
import { backOff } from "../core/backoff.js";
import { InputError, UsageError } from "../core/errors.js";
import type { StorageOptions } from "./options.js";
import { bucketAndKey, clientsFor } from "./s3-client.js";
import { explainS3, isForbiddenByPolicy, statusOf } from "./s3-errors.js";
import { changedWhileRead, type OpenFile, type StoredFile, UnknownPresenceError } from "./types.js";

const BODY_ATTEMPTS = 4;

const unreadable = (location: string, cause: unknown, Failure = InputError): Error =>
  cause instanceof UsageError ? cause : new Failure(`Cannot read ${location}: ${explainS3(cause)}`, { cause });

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
  return { location, relativePath: posix.basename(Key), bytes: first.Size ?? 0, version: first.ETag ?? "" };
}

export async function describeS3(location: string, options: StorageOptions): Promise<StoredFile | undefined> {
  const address = bucketAndKey(location);
  if (address.Key === "" || address.Key.endsWith("/")) return undefined;
  try {
    const { reader } = await clientsFor(options.s3);
    const head = await reader.send(new HeadObjectCommand(address), { abortSignal: options.signal });
    const relativePath = posix.basename(address.Key);
    return { location, relativePath, bytes: head.ContentLength ?? 0, version: head.ETag ?? "" };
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
      for (const { Key: key = "", Size: bytes = 0, ETag: version = "" } of page.Contents ?? []) {
        const relativePath = key.slice(Prefix.length);
        if (key.endsWith("/") || /(^|[/\\])\./.test(relativePath)) continue;
        yield { location: `s3://${Bucket}/${key}`, relativePath, bytes, version };
      }
    }
  } catch (error) {
    throw unreadable(folder, error);
  }
}

export async function openS3({ location, bytes, version }: StoredFile, options: StorageOptions): Promise<OpenFile> {
  const { reader: client } = await clientsFor(options.s3);
  const read = async (offset: number, length: number): Promise<Buffer> => {
    const end = Math.min(bytes, offset + length);
    if (end <= offset) return Buffer.alloc(0);
    const request = { ...bucketAndKey(location), Range: `bytes=${offset}-${end - 1}`, IfMatch: version || undefined };
    // The SDK retries a request, but not a body that breaks off.
    for (let attempt = 1; ; attempt++) {
      const reply = await client.send(new GetObjectCommand(request), { abortSignal: options.signal }).catch((error) => {
        throw statusOf(error) === 412 ? changedWhileRead(location) : unreadable(location, error);
      });
      const body = await reply.Body?.transformToByteArray().catch(() => undefined);
      if (body?.length === end - offset) return Buffer.from(body.buffer, body.byteOffset, body.length);
      if (attempt === BODY_ATTEMPTS) throw unreadable(location, new Error("the download keeps breaking off"));
      await backOff(attempt, options.signal);
    }
  };
  return { bytes, read, close() {} };
}
