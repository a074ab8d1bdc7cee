import { S3Client, type S3ClientConfig } from "@aws-sdk/client-s3";
import { loadConfig } from "@smithy/core/config";
import { UndiciHttpHandler } from "@smithy/undici-http-handler";
import { UsageError } from "../core/errors.js";
import { outboundDispatcher } from "../core/network.js";
import { checkChoice } from "../core/options.js";
import { proxySettings } from "../core/proxy.js";
import type { S3Options } from "./options.js";
import { ADDRESSING_VARIABLE, isMissingCredentials, markUnsigned } from "./s3-errors.js";

const REPLY_TIMEOUT_MS = 60_000;
const SLOWEST_BYTES_PER_MS = 32;
const ADDRESSING_STYLES = ["auto", "path", "virtual"] as const;

interface Clients {
  /** Unsigned where no credentials exist, which is how a public bucket is read. */
  reader: S3Client;
  writer: S3Client;
}

const clients = new Map<string, Promise<Clients>>();

/** The timeout for a reply includes the upload, so it has to grow with the body. */
class TimeoutHandler extends UndiciHttpHandler {
  override handle(
    ...[request, options]: Parameters<UndiciHttpHandler["handle"]>
  ): ReturnType<UndiciHttpHandler["handle"]> {
    const sendingMs = Math.ceil(Number(request.headers["content-length"] ?? 0) / SLOWEST_BYTES_PER_MS);
    return super.handle(request, { ...options, requestTimeout: REPLY_TIMEOUT_MS + sendingMs });
  }
}

/** The profile's setting is that of the AWS CLI, which this SDK does not read by itself. */
async function addressingStyleOf({ addressingStyle }: S3Options): Promise<string> {
  if (addressingStyle) return checkChoice("s3.addressingStyle", addressingStyle, ADDRESSING_STYLES);
  const style = await loadConfig<string>({
    environmentVariableSelector: (env) => env[ADDRESSING_VARIABLE] || undefined,
    configFileSelector: (profile) => profile["s3.addressing_style"],
    default: "auto",
  })();
  if (ADDRESSING_STYLES.some((known) => known === style)) return style;
  throw new UsageError(
    `${ADDRESSING_VARIABLE}, or addressing_style in the AWS profile, must be auto, path or virtual.`,
  );
}

function unsignedClient(config: S3ClientConfig): S3Client {
  // The SDK asks for credentials even where nothing is signed with them.
  const credentials = { accessKeyId: "unsigned", secretAccessKey: "unsigned" };
  const client = new S3Client({ ...config, credentials, signer: { sign: async (request) => request } });
  client.middlewareStack.add((next) => (call) => next(call).catch((error) => Promise.reject(markUnsigned(error))));
  return client;
}

async function connect(options: S3Options): Promise<Clients> {
  const { endpoint, region, accessKeyId, secretAccessKey } = options;
  // The pinned SDK supports this Node; its notice about later releases is no concern of the user's.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= "true";
  const standard = new S3Client({ region: region || undefined });
  const configuredRegion = await standard.config.region().catch(() => process.env.AWS_DEFAULT_REGION || "us-east-1");
  const customEndpoint = endpoint || (await standard.config.serviceConfiguredEndpoint?.()) || standardEndpoint();
  const style = await addressingStyleOf(options);
  const config: S3ClientConfig = {
    region: configuredRegion,
    endpoint: customEndpoint,
    forcePathStyle: style === "auto" ? Boolean(customEndpoint) : style === "path",
    followRegionRedirects: true,
    credentials: accessKeyId && secretAccessKey ? { accessKeyId, secretAccessKey } : undefined,
    // Many S3-compatible servers reject the checksums that the SDK adds by default.
    requestChecksumCalculation: "WHEN_REQUIRED",
    responseChecksumValidation: "WHEN_REQUIRED",
    maxAttempts: 5,
    requestHandler: new TimeoutHandler({ dispatcher: await outboundDispatcher() }),
  };
  const writer = new S3Client(config);
  const isAnonymous = await writer.config.credentials().then(() => false, isMissingCredentials);
  return { writer, reader: isAnonymous ? unsignedClient(config) : writer };
}

const standardEndpoint = (): string | undefined => process.env.AWS_ENDPOINT_URL_S3 || process.env.AWS_ENDPOINT_URL;

export function clientsFor(options: S3Options = {}): Promise<Clients> {
  const variables = [ADDRESSING_VARIABLE, "AWS_ACCESS_KEY_ID", "AWS_PROFILE"].map((name) => process.env[name]);
  const key = JSON.stringify([options, standardEndpoint(), variables, proxySettings()]);
  const connected = clients.get(key) ?? connect(options);
  clients.set(key, connected);
  return connected;
}

export function bucketAndKey(location: string): { Bucket: string; Key: string } {
  const [, Bucket, Key] = /^s3:\/\/([^/]*)\/?(.*)$/s.exec(location) ?? [];
  if (/^[\w.-]+$/.test(Bucket)) return { Bucket, Key };
  throw new UsageError("An S3 location has the form s3://bucket/key, with no credentials in it.");
}
