import { createHash, getFips } from "node:crypto";
import {
  AbortMultipartUploadCommand,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  DeleteObjectCommand,
  PutObjectCommand,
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

const unwritable = (location: string, cause: unknown): Error =>
  cause instanceof UsageError ? cause : new OutputError(`Cannot write ${location}: ${explainS3(cause)}`, { cause });

/** Object Lock demands a checksum, and MD5 is the one that other stores know too. Directory buckets have neither. */
function withChecksum(location: string, Body: Buffer): { Body: Buffer; ContentMD5?: string } {
  if (getFips() || bucketAndKey(location).Bucket.endsWith("--x-s3")) return { Body };
  return { Body, ContentMD5: createHash("md5").update(Body).digest("base64") };
}

/** A public bucket answers every look without credentials, so their lack would show only at the end of the job. */
export async function checkCredentials(location: string, options: StorageOptions): Promise<void> {
  try {
    await (await clientsFor(options.s3)).writer.config.credentials();
  } catch (error) {
    throw unwritable(location, error);
  }
}

async function uploadParts(source: OpenFile, location: string, options: StorageOptions): Promise<void> {
  const { writer: client } = await clientsFor(options.s3);
  const sending = { abortSignal: options.signal };
  // Not abortable: only with the reply can the upload be removed again.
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

export async function uploadS3(source: OpenFile, location: string, options: StorageOptions): Promise<void> {
  try {
    if (source.bytes > PART_BYTES) return await uploadParts(source, location, options);
    const content = withChecksum(location, await source.read(0, source.bytes));
    const request = new PutObjectCommand({ ...bucketAndKey(location), ...content });
    await (await clientsFor(options.s3)).writer.send(request, { abortSignal: options.signal });
  } catch (error) {
    throw unwritable(location, error);
  }
}

export async function removeS3(location: string, options: StorageOptions): Promise<void> {
  try {
    await (await clientsFor(options.s3)).writer.send(new DeleteObjectCommand(bucketAndKey(location)));
  } catch (error) {
    throw unwritable(location, error);
  }
}
