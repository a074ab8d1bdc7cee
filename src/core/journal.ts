import { hash } from "node:crypto";
import { appendFileSync, createReadStream, mkdirSync, readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { type OptionsOf, toggle } from "./declaration.js";
import { messageOf } from "./errors.js";
import type { JobHooks } from "./job.js";
import { userFolder } from "./paths.js";
import { Spool } from "./spool.js";

const FORMAT = 1;
const KEPT_MS = 7 * 24 * 3600 * 1000;
/** A key, a value, and a mark that the line was written to its end. */
const ENTRY = /^([\da-f]{64})\t([^\t]*)\t\.$/;

export const RESUME = { resume: toggle("go on from an interrupted run (the default); `resume: false` starts over") };

interface ResumeOptions extends OptionsOf<typeof RESUME>, JobHooks {}

export function contentKey(content: unknown): string {
  return hash("sha256", JSON.stringify(content));
}

/** The finished work of a job, by the content that it was done for. Only an interrupted job leaves one behind. */
export class Journal {
  readonly #values = new Spool();
  readonly #entries = new Map<string, number>();
  #isWritable = true;

  private constructor(
    private readonly path: string,
    private readonly hooks: JobHooks,
  ) {}

  /** `job` is everything that the results depend on. */
  static async open(job: unknown, options: ResumeOptions): Promise<Journal> {
    const folder = join(userFolder("cache"), `resume-${FORMAT}`);
    const journal = new Journal(join(folder, contentKey(job)), options);
    try {
      mkdirSync(folder, { recursive: true, mode: 0o700 });
      for (const path of readdirSync(folder).map((name) => join(folder, name))) {
        const age = Date.now() - (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0);
        if (age > KEPT_MS || (path === journal.path && options.resume === false)) rmSync(path, { force: true });
      }
      appendFileSync(journal.path, "\n", { mode: 0o600 });
      for await (const line of createInterface({ input: createReadStream(journal.path) })) {
        const [, key, value] = ENTRY.exec(line) ?? [];
        if (key) journal.#entries.set(key, journal.#values.add(value));
      }
    } catch (error) {
      journal.#giveUp(error);
    }
    return journal;
  }

  get<Value>(key: string): Value | undefined {
    const entry = this.#entries.get(key);
    return entry === undefined ? undefined : JSON.parse(this.#values.text(entry));
  }

  put(key: string, value: unknown): void {
    try {
      if (this.#isWritable) appendFileSync(this.path, `${key}\t${JSON.stringify(value)}\t.\n`, { mode: 0o600 });
    } catch (error) {
      this.#giveUp(error);
    }
  }

  /** The job is done, so there is nothing to resume. */
  discard(): void {
    try {
      rmSync(this.path, { force: true });
    } catch {
      // It expires by itself.
    }
  }

  close(): void {
    this.#values.close();
  }

  #giveUp(error: unknown): void {
    this.#isWritable = false;
    this.hooks.onWarning?.(`Progress cannot be saved, so an interrupted run will start over: ${messageOf(error)}`);
  }
}
