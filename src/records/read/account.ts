/** Every file of a job is read, unread or passed over. This is the one place that says which, and why. */
import { isCsv } from "../../formats/names.js";
import type { FileAccount, Inputs, LeftOut } from "../types.js";
import type { DataFile, OmittedFile } from "./types.js";

export const noneLeftOut = (): FileAccount => ({ unread: [], passed_over: [] });

/** Follows what becomes of a job's files. */
export class Ledger {
  readonly #unread = new Map<DataFile, string>();
  readonly #withRecords = new Set<DataFile>();
  /** The files that were read to their end without a record, each with the reason. */
  readonly #empty = new Map<DataFile, string>();

  /** With `needsAllText`, a file that may hold unchecked text is unread, since it must not pass for clean. */
  constructor(
    private readonly files: DataFile[],
    private readonly omitted: OmittedFile[],
    private readonly needsAllText = false,
  ) {}

  isUnread(file: DataFile): boolean {
    return this.#unread.has(file);
  }

  leaveUnread(file: DataFile, reason: string): void {
    this.#unread.set(file, reason);
  }

  noteRecords(file: DataFile): void {
    this.#withRecords.add(file);
  }

  noteEnd(file: DataFile, hasMalformed: boolean): void {
    if (this.#withRecords.has(file)) return;
    const content = isCsv(file.format) ? "it has no row below its header" : "it holds no record";
    this.#empty.set(file, file.bytes === 0 ? "it is empty" : hasMalformed ? "all that it holds is malformed" : content);
  }

  /** `name` picks how the files are called. */
  account(name: "relativePath" | "location"): FileAccount {
    const account = noneLeftOut();
    for (const file of this.files) {
      const reason = this.#unread.get(file) ?? (this.needsAllText ? file.extraction?.whyUnchecked : undefined);
      if (reason) account.unread.push({ file: file[name], reason });
      else if (!this.#withRecords.has(file)) {
        const outside = "it is outside this job's share or sample";
        account.passed_over.push({ file: file[name], reason: this.#empty.get(file) ?? outside });
      }
    }
    for (const file of this.omitted) {
      const list = this.needsAllText && file.mayBeDocument ? account.unread : account.passed_over;
      list.push({ file: file[name], reason: file.reason });
    }
    return account;
  }
}

/** For a summary, once the job has read its files. Those of a reference go by their whole paths, which tells them apart. */
export function accountOf(inputs: Inputs, ...references: (Inputs | undefined)[]): FileAccount {
  const accounts = [inputs.account("relativePath"), ...references.flatMap((some) => some?.account("location") ?? [])];
  const all = (list: keyof FileAccount): LeftOut[] => accounts.flatMap((account) => account[list]);
  return { unread: all("unread"), passed_over: all("passed_over") };
}
