/**
 * xz and bzip2, through 7-Zip in WebAssembly, which is an optional dependency because of its licence. No permissively
 * licensed package streams xz in both directions on Node 20 without needing a compiler on some systems.
 */
import { on } from "node:events";
import { Worker } from "node:worker_threads";
import { codeOf, EsdedupError } from "../core/errors.js";
import { packageFile } from "../core/paths.js";
import type { SevenZipMessage } from "./seven-zip-worker.js";

type SevenZipFormat = "xz" | "bzip2";

/** `replied` is a flag in shared memory, on which the worker sleeps. */
type Thread = { worker: Worker; replied: Int32Array };

const MAX_IDLE_THREADS = 2;
/** The usual level of xz takes over ten times as long, for a file that is a fifth smaller. */
const LEVELS: Record<SevenZipFormat, number> = { xz: 1, bzip2: 5 };
const NOT_INSTALLED = "xz and bzip2 need the optional package 7z-wasm. Install it, or use gzip or zstd.";

const idleThreads: Thread[] = [];

function startThread(): Thread {
  const replied = new Int32Array(new SharedArrayBuffer(4));
  const script = packageFile("dist/compression/seven-zip-worker.js");
  return { worker: new Worker(script, { execArgv: [], workerData: replied }), replied };
}

/** Pipes the chunks through 7-Zip. The worker waits for each write to be taken, so memory stays bounded. */
async function* run(args: string[], chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const { worker, replied } = idleThreads.pop() ?? startThread();
  const input = chunks[Symbol.asyncIterator]();
  const reply = (bytes?: Uint8Array): void => {
    worker.postMessage(bytes);
    Atomics.store(replied, 0, 1);
    Atomics.notify(replied, 0);
  };
  let succeeded = false;
  try {
    worker.ref();
    worker.postMessage([...args, "-si", "-so"]);
    for await (const [message] of on(worker, "message") as AsyncIterable<[SevenZipMessage]>) {
      if (message.kind === "read") reply((await input.next()).value);
      else if (message.kind === "write") {
        reply();
        // A consumer that never asks for more must not keep the process alive.
        worker.unref();
        yield message.bytes;
        worker.ref();
      } else if (message.error) throw new Error(message.error);
      else break;
    }
    succeeded = true;
  } catch (error) {
    if (codeOf(error) === "MODULE_NOT_FOUND") throw new EsdedupError(NOT_INSTALLED, { cause: error });
    // Emscripten throws a C++ exception as a number, its address.
    throw typeof error === "number" ? new Error("7-Zip stopped on damaged data or for lack of memory") : error;
  } finally {
    worker.unref();
    if (succeeded && idleThreads.length < MAX_IDLE_THREADS) idleThreads.push({ worker, replied });
    else void worker.terminate();
    await input.return?.();
  }
}

export function unpack(format: SevenZipFormat, chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  return run(["x", `-t${format}`], chunks);
}

export function pack(format: SevenZipFormat, chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  return run(["a", "-an", `-t${format}`, `-mx=${LEVELS[format]}`], chunks);
}
