import { EventEmitter, once } from "node:events";
import type { Socket } from "node:net";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { EsdedupError, messageOf } from "../../core/errors.js";
import type { JobHooks } from "../../core/job.js";
import { withScope } from "../../core/scope.js";
import type { EnginePaths } from "../files.js";
import { boot } from "./boot.js";
import { idleSeconds } from "./configuration.js";
import { isAlive, untilIdle } from "./probes.js";
import { describeEngine, type EngineStatus, type SupervisorMessage } from "./protocol.js";
import type { Jvm } from "./server.js";

const FIRST_CLIENT_MS = 5000;
const PROGRESS_MS = 100;

/** Runs the server once, from its start to its stop, and answers the clients meanwhile. */
export class Supervisor {
  readonly #stopping = new AbortController();
  readonly #events = new EventEmitter();
  readonly #leases = new Set<Socket>();
  /** The clients that have no answer yet. */
  readonly #waiting = new Set<Socket>();
  readonly #warnings: string[] = [];
  #server: Jvm | undefined;
  #released = false;
  #progressAt = 0;

  constructor(private readonly paths: EnginePaths) {}

  async run(): Promise<void> {
    const { signal } = this.#stopping;
    const stopped = once(signal, "abort");
    // Whoever started this process must be there to hear of a failure.
    await Promise.race([once(this.#events, "lease"), stopped, sleep(FIRST_CLIENT_MS)]);
    try {
      const seconds = idleSeconds();
      await withScope(async (scope) => {
        const server = await boot(this.paths, scope, this.#hooks());
        this.#server = server;
        for (const socket of this.#leases) this.#grant(socket);
        const idle = untilIdle(server.record, seconds, () => this.#wasHeld(), signal);
        await Promise.race([server.exited, stopped, idle]).finally(() => this.stop());
      });
    } catch (error) {
      if (signal.aborted) return;
      const prefix = error instanceof EsdedupError ? "" : "Cannot start the local engine: ";
      for (const socket of this.#leases) this.#send(socket, { error: prefix + messageOf(error) });
      throw error;
    }
  }

  stop(): void {
    this.#stopping.abort();
  }

  serve(socket: Socket): void {
    this.#waiting.add(socket);
    socket.on("close", () => {
      this.#waiting.delete(socket);
      const wasLease = this.#leases.delete(socket);
      if (!wasLease) return;
      this.#released = true;
      // Whoever interrupts the only command that waits for a download wants the download to end.
      if (!this.#server && this.#leases.size === 0) this.stop();
    });
    createInterface({ input: socket })
      .on("error", () => {})
      .once("line", (request) => this.#answer(socket, request));
  }

  broadcast(message: SupervisorMessage): void {
    for (const socket of this.#waiting) this.#send(socket, message);
  }

  async #answer(socket: Socket, request: string): Promise<void> {
    // The answer to this is the end of the process, which closes the connection.
    if (request === "stop") return this.stop();
    if (request === "lease") {
      this.#leases.add(socket);
      this.#events.emit("lease");
    }
    const server = this.#server;
    if (server && !(await isAlive(server.record))) this.stop();
    if (request === "status") this.#send(socket, { status: this.#status() });
    else if (server) this.#grant(socket);
    else for (const warning of this.#warnings) this.#send(socket, { warning });
  }

  /** A client that comes too late waits for this process to end, and then starts another. */
  #grant(socket: Socket): void {
    if (this.#stopping.signal.aborted) return;
    this.#waiting.delete(socket);
    this.#send(socket, { status: this.#status() });
  }

  #status(): EngineStatus {
    if (this.#stopping.signal.aborted) return describeEngine("stopping", this.paths.log);
    const state = this.#server ? "running" : "starting";
    return describeEngine(state, this.paths.log, this.#server?.record, this.#leases.size);
  }

  #wasHeld(): boolean {
    const held = this.#released || this.#leases.size > 0;
    this.#released = false;
    return held;
  }

  #hooks(): JobHooks {
    return {
      signal: this.#stopping.signal,
      onWarning: (warning) => {
        this.#warnings.push(warning);
        for (const socket of this.#leases) this.#send(socket, { warning });
      },
      onProgress: (progress) => {
        if (progress.done > 0 && Date.now() - this.#progressAt < PROGRESS_MS) return;
        this.#progressAt = Date.now();
        this.broadcast({ progress });
      },
    };
  }

  #send(socket: Socket, message: SupervisorMessage): void {
    socket.write(`${JSON.stringify(message)}\n`);
  }
}
