/** 7-Zip does blocking reads and writes, so it runs in a thread, which sleeps until the main thread replies. */
import { createRequire } from "node:module";
import { type MessagePort, parentPort, receiveMessageOnPort, workerData } from "node:worker_threads";

export type SevenZipMessage =
  { kind: "read" } | { kind: "write"; bytes: Uint8Array } | { kind: "exit"; error?: string };

type StreamCall = (stream: unknown, heap: Int8Array, offset: number, length: number) => number;

/** The parts of Emscripten's interface that are used here. */
type LoadProgram = (options: { print(line: string): void; printErr(line: string): void }) => Promise<{
  FS: { streams: { tty?: object; stream_ops: { read?: StreamCall; write?: StreamCall } }[] };
  callMain(args: string[]): number;
}>;

const load: LoadProgram = createRequire(import.meta.url)("7z-wasm");
const port = parentPort as MessagePort;
const replied: Int32Array = workerData;

/** The reply to a read is the next chunk of the input, or undefined at its end. */
function request(message: SevenZipMessage): Uint8Array | undefined {
  Atomics.store(replied, 0, 0);
  port.postMessage(message);
  // A loop, because the notification of the previous reply can arrive late.
  while (Atomics.load(replied, 0) === 0) Atomics.wait(replied, 0, 0);
  return receiveMessageOnPort(port)?.message;
}

port.on("message", async (args: string[]) => {
  const stderr: string[] = [];
  const program = await load({ print() {}, printErr: (line) => stderr.push(line) });
  let unread: Uint8Array | undefined = new Uint8Array(0);
  const read: StreamCall = (_, heap, offset, length) => {
    while (unread?.length === 0) unread = request({ kind: "read" });
    if (!unread) return 0;
    const part = unread.subarray(0, length);
    heap.set(part, offset);
    unread = unread.subarray(part.length);
    return part.length;
  };
  const write: StreamCall = (_, heap, offset, length) => {
    request({ kind: "write", bytes: new Uint8Array(heap.buffer, offset, length).slice() });
    return length;
  };
  // Emscripten's own options `stdin` and `stdout` would make one call for each byte.
  const [stdin, stdout] = program.FS.streams;
  stdin.stream_ops = { ...stdin.stream_ops, read };
  stdout.stream_ops = { ...stdout.stream_ops, write };
  // 7-Zip refuses to write compressed data to a terminal.
  stdout.tty = undefined;
  const status = program.callMain(args);
  const printed = stderr.join(" ").replace(/ERRORS?:| : ~/g, "");
  const error = status === 0 ? undefined : printed.trim().toLowerCase() || `status ${status}`;
  port.postMessage({ kind: "exit", error } satisfies SevenZipMessage);
});
