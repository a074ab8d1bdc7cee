import { UsageError } from "../core/errors.js";
import { beginCall } from "../core/job.js";
import { checkFraction, option } from "../core/options.js";
import { openInScope } from "../core/scope.js";
import { itemAt } from "../records/memory.js";
import type { WithRecords } from "../records/options.js";
import { accountOf } from "../records/read/account.js";
import type { FileAccount, GivenRecord, Inputs, PlainRecord } from "../records/types.js";
import { KeyTable } from "../sketch/key-table.js";
import { type Decide, type Decisions, KEPT, viewOf } from "./decisions.js";
import { FIND, type FindOptions } from "./declarations.js";
import { lookingElsewhere } from "./elsewhere.js";
import type { DuplicateCluster } from "./groups.js";
import { chooseMethod } from "./methods.js";
import { decideAll, startJob } from "./run.js";
import { InputSource } from "./source.js";

export interface Duplicate {
  id: string;
  text: string;
  duplicateOf: { id: string; text: string };
  score: number;
}

type Shared = { inputs: Inputs; account: FileAccount; decide: Decide; warnings: string[]; close: () => Promise<void> };

/** The duplicates of a data set, which can be inspected and selected again. Call `close` when done. */
export class Duplicates<Item = PlainRecord> {
  readonly threshold: number | undefined;
  readonly records: number;
  readonly removed: number;
  /** The columns that were read as the text. */
  readonly textColumns: string[];
  /** Removed records, as a share of all. */
  readonly duplicateRatio: number;
  /** Removed records whose text equals their survivor's, as a share of all. */
  readonly exactRatio: number;
  /** Documents whose text could not be had. */
  readonly unread: FileAccount["unread"];
  /** The other files that gave no record. */
  readonly passedOver: FileAccount["passed_over"];
  /** All that `onWarning` has heard, in order. */
  readonly warnings: string[];
  /** Frees the temporary files and the engine, for this result and all that `rethreshold` made of it. */
  readonly close: () => Promise<void>;
  readonly #decisions: Decisions;
  readonly #shared: Shared;

  /** @internal */
  constructor(decisions: Decisions, shared: Shared) {
    this.#decisions = decisions;
    this.#shared = shared;
    this.warnings = shared.warnings;
    this.unread = shared.account.unread;
    this.passedOver = shared.account.passed_over;
    this.close = shared.close;
    this.threshold = decisions.threshold;
    this.records = decisions.records.count - decisions.records.references;
    this.textColumns = shared.inputs.textColumns;
    this.removed = decisions.removed().length;
    this.duplicateRatio = this.removed / (this.records || 1);
    this.exactRatio = decisions.countExact() / (this.records || 1);
  }

  /** The kept records, in input order. Those of an array are the array's own. */
  async kept(): Promise<Item[]> {
    const { records, duplicateOf } = this.#decisions;
    const kept: Item[] = [];
    let record = records.references;
    for await (const batch of this.#shared.inputs.batches()) {
      for (let row = 0; row < batch.length; row++, record++)
        if (duplicateOf[record] === KEPT) kept.push(itemAt(batch, row) as Item);
    }
    return kept;
  }

  /** The removed records, in input order. */
  *duplicates(): Iterable<Duplicate> {
    for (const record of this.#decisions.removed()) yield this.#describe(record);
  }

  /** The removals nearest to the threshold, which show whether it is too low. */
  leastSimilar(count = 10): Duplicate[] {
    return Array.from(this.#decisions.leastSimilar(count), (record) => this.#describe(record));
  }

  /** Each kept record with its duplicates, after the reference records that have any. */
  *clusters(): Iterable<DuplicateCluster> {
    const { records, duplicateOf, scores } = this.#decisions;
    const members = new KeyTable();
    for (const record of this.#decisions.removed().reverse()) members.add(duplicateOf[record], record);
    for (let record = 0; record < records.count; record++) {
      const duplicates = members.get(record).map((member) => ({ id: records.id(member), score: scores[member] }));
      const isListed = record < records.references ? duplicates.length > 0 : duplicateOf[record] === KEPT;
      if (isListed) yield { id: records.id(record), duplicates };
    }
  }

  /** Selects again from the start, without reading or encoding the records again. */
  async rethreshold(threshold: number): Promise<Duplicates<Item>> {
    return new Duplicates(await this.#shared.decide(checkFraction("threshold", threshold)), this.#shared);
  }

  #describe(record: number): Duplicate {
    const { records, duplicateOf, scores } = this.#decisions;
    const show = (shown: number): Duplicate["duplicateOf"] => ({
      id: records.id(shown),
      text: viewOf(records, shown).text(),
    });
    return { ...show(record), duplicateOf: show(duplicateOf[record]), score: scores[record] };
  }
}

/**
 * Finds the duplicates among records without writing anything.
 *
 * @example
 * const found = await findDuplicates({ records: ["a b", "c", "a b"] });
 * console.log(found.removed, await found.kept()); // 1, ["a b", "c"]
 * await found.close();
 */
export async function findDuplicates<Item extends GivenRecord = PlainRecord>(
  given: WithRecords<FindOptions, Item>,
): Promise<Duplicates<Item>> {
  if ((given as { state?: string })?.state) throw new UsageError(`Only dedup can use ${option("state")}.`);
  const { options, warnings } = beginCall(FIND, given);
  const method = chooseMethod(FIND.options, options);
  const refuse = (): never => {
    throw new UsageError(`The method ${method.name} has no threshold.`);
  };
  return openInScope(async (scope) => {
    const source = await InputSource.open(scope, options);
    const job = startJob(scope, source, method, options);
    const { decisions, decide } = await decideAll(job, method);
    // For the warnings about other columns.
    if (decisions.removed().length > 0)
      for await (const _ of lookingElsewhere(job, decisions.onAll(source.inputs.batches())));
    const again = method.supports.includes("rethreshold") ? decide : refuse;
    return new Duplicates(decisions, {
      inputs: source.inputs,
      account: accountOf(source.inputs, source.references),
      decide: again,
      warnings,
      close: scope.close,
    });
  });
}
