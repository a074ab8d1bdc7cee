import { appendFileSync, existsSync, writeFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { InputError, messageOf, OutputError, UsageError } from "../../core/errors.js";
import { option } from "../../core/options.js";
import { identityOf, makeFolder } from "../../storage/local.js";
import { isS3 } from "../../storage/types.js";
import type { ReadOptions } from "../options.js";
import type { DataFile, Malformed } from "./types.js";

const MAX_NAMED_LINES = 10;

/** The files of skipped lines that are being written. A job's input and its reference files share one. */
const openPaths = new Set<string>();

/** Fails on a malformed record, or with `--on-error skip` sets it aside as it stood. */
export class SkippedLines {
  count = 0;
  private readonly ordinals = new Map<DataFile, Set<number>>();
  private path: string | undefined;

  constructor(
    private readonly options: ReadOptions,
    files: DataFile[],
  ) {
    const { onError, skippedFile, overwrite, output } = options;
    if (onError !== "skip" || skippedFile === undefined) return;
    if (isS3(skippedFile)) throw new UsageError(`${option("skippedFile")} must be a local file.`);
    if (output && resolve(output) === resolve(skippedFile))
      throw new UsageError(`${option("skippedFile")} must differ from ${option("output")}.`);
    if (!existsSync(skippedFile) || openPaths.has(resolve(skippedFile))) return;
    const identity = identityOf(skippedFile);
    if (files.some(({ stored }) => !isS3(stored.location) && identityOf(stored.location) === identity)) {
      throw new UsageError(`${option("skippedFile", skippedFile)} is also an input. Name another file.`);
    }
    if (!overwrite)
      throw new OutputError(`${skippedFile} exists already. Add ${option("overwrite", true)} to replace it.`);
  }

  of(file: DataFile): Set<number> {
    return this.ordinals.get(file) ?? new Set();
  }

  reject(file: DataFile, { ordinal, line, problem, raw }: Malformed): void {
    const where = line === undefined ? file.location : `${file.location}, line ${line}`;
    if (this.options.onError !== "skip") {
      throw new InputError(`${where}: ${problem}. Mend it, or set it aside with ${option("onError", "skip")}.`);
    }
    const known = this.of(file);
    if (known.has(ordinal)) return;
    this.ordinals.set(file, known.add(ordinal));
    this.append(Buffer.concat([raw, Buffer.from("\n")]));
    this.count++;
    if (this.count > MAX_NAMED_LINES) return;
    const last = this.count === MAX_NAMED_LINES ? " Further ones go there without a warning." : "";
    this.options.onWarning?.(`${where}: ${problem}. It is set aside in ${this.path}.${last}`);
  }

  close(): void {
    if (this.path) openPaths.delete(resolve(this.path));
  }

  private append(bytes: Buffer): void {
    const path = this.path ?? this.options.skippedFile ?? this.freeName();
    try {
      if (!this.path && !openPaths.has(resolve(path))) {
        makeFolder(dirname(path));
        writeFileSync(path, "");
        openPaths.add(resolve(path));
      }
      this.path = path;
      appendFileSync(path, bytes);
    } catch (cause) {
      const advice = `Name another with ${option("skippedFile")}.`;
      throw new OutputError(`Cannot write ${path}: ${messageOf(cause)}. ${advice}`, { cause });
    }
  }

  /** Its extension is none that esdedup reads, so it never becomes an input by lying in a folder. */
  private freeName(): string {
    const { output, overwrite } = this.options;
    const stem = output && !isS3(output) && !output.startsWith("/dev/") ? resolve(output) : "esdedup";
    for (let attempt = 1; ; attempt++) {
      const path = attempt === 1 ? `${stem}.skipped` : `${stem}-${attempt}.skipped`;
      if (!existsSync(path) || openPaths.has(resolve(path)) || (overwrite && stem !== "esdedup")) return path;
    }
  }
}
