import { createHash, getFips } from "node:crypto";
import {
  AbortMultipartUploadCommand,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  DeleteObjectCommand,
  PutObjectCommand,
  type S3Client,
  UploadPartCommand,
} from "@aws-sdk/client-s3";
import pMap from "p-map";
import { OutputError, UsageError } from "../core/errors.js";
import type { StorageOptions } from "./options.js";
import { bucketAndKey, clientsFor } from "./s3-client.js";
import { explainS3 } from "./s3-errors.js";
import type { OpenFile } from "./types.js";

const PART_BYTES = 8 * 2 ** 20;
const MAX_PARTS = 10_000;

/** Runs requests with the client for writing, and explains their failure. */
async function writeTo(location: string, options: StorageOptions, run: (client: S3Client) => unknown): Promise<void> {
  try {
    await run((await clientsFor(options.s3)).writer);
  } catch (cause) {
    if (cause instanceof UsageError) throw cause;
    throw new OutputError(`Cannot write ${location}: ${explainS3(cause)}`, { cause });
  }
}

/** Object Lock demands a checksum, and MD5 is the one that other stores know too. Directory buckets have neither. */
function withChecksum(location: string, Body: Buffer): { Body: Buffer; ContentMD5?: string } {
  if (getFips() || bucketAndKey(location).Bucket.endsWith("--x-s3")) return { Body };
  return { Body, ContentMD5: createHash("md5").update(Body).digest("base64") };
}

/** A public bucket can be read without credentials, so their lack would otherwise show only at the end of the job. */
export function checkCredentials(location: string, options: StorageOptions): Promise<void> {
  return writeTo(location, options, (client) => client.config.credentials());
}

async function uploadParts(client: S3Client, source: OpenFile, location: string, signal?: AbortSignal): Promise<void> {
  const sending = { abortSignal: signal };
  // This request is never cancelled, because removing the upload takes the id in its reply.
  const { UploadId } = await client.send(new CreateMultipartUploadCommand(bucketAndKey(location)));
  const upload = { ...bucketAndKey(location), UploadId };
  const partBytes = Math.max(PART_BYTES, Math.ceil(source.bytes / MAX_PARTS));
  const sendPart = async (PartNumber: number): Promise<{ PartNumber: number; ETag?: string }> => {
    const content = withChecksum(location, await source.read((PartNumber - 1) * partBytes, partBytes));
    const { ETag } = await client.send(new UploadPartCommand({ ...upload, PartNumber, ...content }), sending);
    return { PartNumber, ETag };
  };
  try {
    const numbers = Array.from({ length: Math.ceil(source.bytes / partBytes) }, (_, index) => index + 1);
    const Parts = await pMap(numbers, sendPart, { concurrency: 3 });
    await client.send(new CompleteMultipartUploadCommand({ ...upload, MultipartUpload: { Parts } }), sending);
  } catch (error) {
    await client.send(new AbortMultipartUploadCommand(upload)).catch(() => {});
    throw error;
  }
}

export function uploadS3(source: OpenFile, location: string, options: StorageOptions): Promise<void> {
  return writeTo(location, options, async (client) => {
    if (source.bytes > PART_BYTES) return uploadParts(client, source, location, options.signal);
    const content = withChecksum(location, await source.read(0, source.bytes));
    await client.send(new PutObjectCommand({ ...bucketAndKey(location), ...content }), { abortSignal: options.signal });
  });
}

export function removeS3(location: string, options: StorageOptions): Promise<void> {
  return writeTo(location, options, (client) => client.send(new DeleteObjectCommand(bucketAndKey(location))));
}
