import type { Address } from "../../cluster/documents.js";
import { InputError, messageOf } from "../../core/errors.js";
import type { JobHooks } from "../../core/job.js";
import { NumberList, sortedBy } from "../../core/number-list.js";
import type { Scope } from "../../core/scope.js";
import { Spool } from "../../core/spool.js";
import type { FileOutput } from "../../records/types.js";
import { FirstCopies } from "../../sketch/first-copies.js";
import type { DocumentList } from "../act/acting.js";
import type { ScanOptions, ScanPlan } from "../options.js";
import { digestOfAddress } from "../read/names.js";
import type { Origin } from "./origin.js";
import { parseHeader, readLines } from "./stored-lines.js";

const NEWEST_FORMAT = 2;

/** The lowest that serves. A release that reads only format 1 would repeat a scan without these settings. */
export const planFormat = ({ window, agreeOn }: ScanOptions): number => ((window ?? agreeOn) === undefined ? 1 : 2);

export interface PlanHeader extends Origin {
  esdedup_plan: number;
  created: string;
  /** The name that was scanned. */
  index: string;
  /** How it was scanned. */
  scan: Record<string, unknown>;
  /** What `apply` needs to update a state: the scan's options, its checkpoint as `mark`, and the `tokenOf` each duplicate. */
  state?: { scan: object; mark?: object; planned: string };
}

interface PlanLine {
  id: string;
  index: string;
  routing?: string;
}

export interface DuplicateLine extends PlanLine {
  duplicate_of: string;
  duplicate_of_index: string;
  duplicate_of_routing?: string;
  score: number;
  /** The opening, and the words that differ, for the reader. */
  text?: string;
  differences?: string;
  /** The version and content of the document and of its survivor. Null for one that changed during the scan. */
  seen: [string | null, string | null];
}

/** A tag of an earlier scan that is no longer true. */
export interface StaleTagLine extends PlanLine {
  /** The survivor that the tag names. */
  clear_tag: string;
}

export function documentOf({ id, index, routing }: PlanLine): Address {
  return { _index: index, _id: id, routing };
}

export function survivorOf(line: DuplicateLine): Address {
  return { _index: line.duplicate_of_index, _id: line.duplicate_of, routing: line.duplicate_of_routing };
}

const TOKEN_LENGTH = 10;

export function tokenOf(document: Address): string {
  return digestOfAddress(document).toString("base64url").slice(0, TOKEN_LENGTH);
}

/** Tells the duplicates whose lines a person has taken out of a plan. */
export function sparedBy({ header, duplicates: { records, at } }: Plan): (document: Address) => boolean {
  const spared = new Set(header.state?.planned.match(new RegExp(`.{${TOKEN_LENGTH}}`, "g")));
  for (const record of records) spared.delete(tokenOf(documentOf(at(record))));
  return (document) => spared.has(tokenOf(document));
}

/** What a scan decided, and so all that `apply` may do. Its lines wait on disk. */
export class Plan {
  /** The indices whose documents have lines. */
  readonly affectedIndices = new Set<string>();
  readonly #lines = new Spool();
  readonly #duplicates = new NumberList(Uint32Array);
  readonly #staleTags = new NumberList(Uint32Array);

  constructor(
    scope: Scope,
    readonly header: PlanHeader,
  ) {
    scope.own(this.#lines);
  }

  add(line: DuplicateLine | StaleTagLine): void {
    ("clear_tag" in line ? this.#staleTags : this.#duplicates).push(this.#lines.add(JSON.stringify(line)));
    this.affectedIndices.add(line.index);
  }

  addStaleTag({ _id, _index, routing }: Address, survivor: string): void {
    this.add({ id: _id, index: _index, routing, clear_tag: survivor });
  }

  get duplicates(): DocumentList<DuplicateLine> {
    return { records: this.#duplicates.view(), at: (entry) => JSON.parse(this.#lines.text(entry)) };
  }

  get staleTags(): DocumentList<StaleTagLine> {
    return { records: this.#staleTags.view(), at: (entry) => JSON.parse(this.#lines.text(entry)) };
  }

  leastSimilar(count: number): ScanPlan["examples"] {
    const { records, at } = this.duplicates;
    const scoreOf = (entry: number): number => at(entry).score;
    return Array.from(sortedBy(records, scoreOf, (a, b) => a - b).subarray(0, count), at);
  }

  async writeTo(file: FileOutput): Promise<void> {
    await file.write(`${JSON.stringify(this.header)}\n`);
    for (let entry = 0; entry < this.#lines.length; entry++) await file.write(`${this.#lines.text(entry)}\n`);
  }
}

function parseLine(text: string, { indices }: PlanHeader): DuplicateLine | StaleTagLine {
  const line = JSON.parse(text);
  if (line?.esdedup_plan) throw new Error("a second plan begins. Apply each by itself");
  const isDuplicate = line?.clear_tag === undefined;
  const names = ["id", "index", ...(isDuplicate ? ["duplicate_of", "duplicate_of_index"] : ["clear_tag"])];
  const lacking = names.find((name) => typeof line?.[name] !== "string");
  if (lacking) throw new Error(`"${lacking}" is missing or not a string`);
  if (isDuplicate && !(typeof line.score === "number" && line.seen?.length === 2))
    throw new Error('"score" or "seen" is missing');
  const foreign = [line.index, line.duplicate_of_index ?? line.index].find((index) => !Object.hasOwn(indices, index));
  if (foreign !== undefined) throw new Error(`the scan did not cover the index ${foreign}`);
  return line;
}

/** Reads and checks a whole plan, which a person may have edited, so that a faulty one changes nothing. */
export async function readPlan(scope: Scope, path: string, hooks: JobHooks): Promise<Plan> {
  const lines = readLines(path, hooks);
  scope.defer(() => lines.return(undefined));
  const header = parseHeader<PlanHeader>(path, (await lines.next()).value?.[0], "plan", NEWEST_FORMAT);
  if (!(header.cluster?.address && header.indices && header.index)) {
    throw new InputError(`The header of ${path} is incomplete. Leave it as the scan wrote it.`);
  }
  const plan = new Plan(scope, header);
  const [removed, kept] = [new FirstCopies(), new FirstCopies()];
  for await (const [text, number] of lines) {
    try {
      const line = parseLine(text, header);
      if (!("clear_tag" in line)) {
        const [document, survivor] = [documentOf(line), survivorOf(line)].map(digestOfAddress);
        const firstLine = removed.claim(document, number);
        if (firstLine !== number) continue;
        kept.claim(survivor, number);
        const clash = kept.find(document) ?? removed.find(survivor);
        if (clash) throw new Error(`with line ${clash}, it would remove a document that must survive`);
      }
      plan.add(line);
    } catch (cause) {
      throw new InputError(`${path}, line ${number}: ${messageOf(cause)}. Nothing was changed.`, { cause });
    }
  }
  return plan;
}
