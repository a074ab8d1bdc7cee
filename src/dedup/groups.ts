import { NumberList } from "../core/number-list.js";
import type { Spool } from "../core/spool.js";
import type { DedupReportData, ReportedRemoval } from "../report/dedup-report.js";
import type { Decision, ShownRecord } from "./decisions.js";

/** A kept record with its duplicates. */
export interface DuplicateCluster {
  id: string;
  duplicates: { id: string; score: number }[];
}

/** Gathers decisions by their survivor, for `clusters` and `report`. A record is known by its entry in the spool. */
export class Groups {
  readonly #survivors = new Map<number, { entry: number; removals: ReportedRemoval[] }>();
  /** A Bloom filter names no survivor. */
  readonly #unexplained: ReportedRemoval[] = [];
  readonly #kept = { keys: new NumberList(Float64Array), entries: new NumberList(Float64Array) };

  constructor(
    private readonly spool: Spool,
    private readonly wanted: { texts: boolean; kept: boolean },
  ) {}

  add(decision: Decision): void {
    if (decision.removal) {
      const { survivor, score } = decision.removal;
      const record = this.#note(decision);
      const group = survivor && (this.#survivors.get(survivor.key) ?? { entry: this.#note(survivor), removals: [] });
      if (survivor && group) this.#survivors.set(survivor.key, group);
      (group?.removals ?? this.#unexplained).push({ record, duplicateOf: group?.entry ?? null, score });
    } else if (this.wanted.kept) {
      this.#kept.keys.push(decision.key);
      this.#kept.entries.push(this.spool.add(decision.id()));
    }
  }

  /** Every kept record, and then the survivors from elsewhere: references, or what a state kept before. */
  *clusters(): Iterable<DuplicateCluster[]> {
    const others = new Map(this.#survivors);
    const cluster = (entry: number, removals: ReportedRemoval[] = []): DuplicateCluster => ({
      id: this.spool.text(entry),
      duplicates: removals.map(({ record, score }) => ({ id: this.spool.text(record), score: score as number })),
    });
    for (const [i, key] of this.#kept.keys.view().entries()) {
      yield [cluster(this.#kept.entries.values[i], others.get(key)?.removals)];
      others.delete(key);
    }
    for (const { entry, removals } of others.values()) yield [cluster(entry, removals)];
  }

  reportData(): Pick<DedupReportData, "removals" | "lookUp"> {
    return {
      removals: [...this.#survivors.values()].flatMap((group) => group.removals).concat(this.#unexplained),
      lookUp: (entry) => ({ id: this.spool.text(entry), text: this.spool.text(entry + 1) }),
    };
  }

  #note({ id, text }: ShownRecord): number {
    const entry = this.spool.add(id());
    if (this.wanted.texts) this.spool.add(text());
    return entry;
  }
}
