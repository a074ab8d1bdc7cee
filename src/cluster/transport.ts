import type { Connection } from "./connection.js";

export type Flavor = "opensearch" | "elasticsearch";

export interface RawRequest {
  method: string;
  /** With its query string. */
  path: string;
  body?: Buffer;
  /** The body is newline-delimited JSON. */
  lines?: boolean;
  timeoutMs: number;
  signal?: AbortSignal;
}

export interface RawReply {
  status: number;
  headers: Record<string, unknown>;
  body: string;
}

/** One attempt at a request through an official client. It throws only when no reply came. */
export interface Transport {
  send(request: RawRequest): Promise<RawReply>;
  close(): Promise<void>;
}

interface ClientReply {
  statusCode?: number | null;
  headers?: Record<string, unknown> | null;
  body?: unknown;
}

export function openTransport(flavor: Flavor, connection: Connection): Promise<Transport> {
  return flavor === "opensearch" ? openSearchTransport(connection) : elasticsearchTransport(connection);
}

function toParams({ method, path, body, lines }: RawRequest): { method: string; path: string } {
  return { method, path, [lines ? "bulkBody" : "body"]: body };
}

async function toRawReply(pending: Promise<ClientReply>): Promise<RawReply> {
  const reply = await pending.catch((error: { name: string; meta?: ClientReply }) => {
    if (error.name === "ResponseError" && error.meta) return error.meta;
    throw error;
  });
  return { status: reply.statusCode ?? 0, headers: reply.headers ?? {}, body: String(reply.body ?? "") };
}

// Both clients hand over the reply as text: their parsers round 64-bit integers and refuse some field names.

async function openSearchTransport({ nodes, headers, tls, aws }: Connection): Promise<Transport> {
  const { Client, Serializer } = await import("@opensearch-project/opensearch");
  class TextSerializer extends Serializer {
    override deserialize(text: string): string {
      return text;
    }
  }
  const signer = aws && (await awsSigner(aws));
  const client = new Client({ ...signer, nodes, headers, ssl: tls, maxRetries: 0, Serializer: TextSerializer });
  return {
    async send(request) {
      const pending = client.transport.request(toParams(request), { requestTimeout: request.timeoutMs });
      // `abort` returns a promise that rejects, which an event listener must not return.
      const abort = (): void => void pending.abort?.();
      request.signal?.addEventListener("abort", abort);
      return toRawReply(pending).finally(() => request.signal?.removeEventListener("abort", abort));
    },
    close: async () => client.close(),
  };
}

async function awsSigner(aws: NonNullable<Connection["aws"]>): Promise<object> {
  const { AwsSigv4Signer } = await import("@opensearch-project/opensearch/aws-v3");
  const { defaultProvider } = await import("@aws-sdk/credential-provider-node");
  return AwsSigv4Signer({ ...aws, getCredentials: defaultProvider() });
}

async function elasticsearchTransport({ nodes, headers, tls }: Connection): Promise<Transport> {
  const { Client, Serializer } = await import("@elastic/elasticsearch");
  class TextSerializer extends Serializer {
    override deserialize<Value>(text: string): Value {
      return text as Value;
    }
  }
  const client = new Client({ nodes, headers, tls, maxRetries: 0, Serializer: TextSerializer });
  return {
    send: (request) => {
      // The body is already serialised, and without these headers the client would label it as plain text.
      const headers = request.body && {
        "content-type": `application/${request.lines ? "x-ndjson" : "json"}`,
        accept: "application/json",
      };
      const options = { requestTimeout: request.timeoutMs, signal: request.signal, headers, meta: true } as const;
      return toRawReply(client.transport.request(toParams(request), options));
    },
    close: () => client.close(),
  };
}
