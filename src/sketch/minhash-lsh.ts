import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { InputError, messageOf, OutputError, UsageError } from "../core/errors.js";
import { checkInteger, checkRange } from "../core/options.js";
import {
  DEFAULT_SEED,
  HashFunctions,
  isSignature,
  openSaved,
  SAVED_VERSION,
  type SetElement,
  toElement,
  UNSET,
} from "./minhash.js";

export interface MinHashLSHOptions {
  /** A pair of similarity s is found with a chance of 1 - (1 - s) ^ numHashTables. Default: 16. */
  numHashTables?: number;
  /** The column that holds each row's set. Default: `features`. */
  inputCol?: string;
  /** The column for the hashes. Default: `hashes`. */
  outputCol?: string;
  /** From 0 to 2^32 - 1. Default: 1. */
  seed?: number;
}

/** One division, so that a distance of a fifth is 0.2 and not just below it. */
function distanceBetween(a: Set<SetElement>, b: Set<SetElement>): number {
  if (a.size > b.size) return distanceBetween(b, a);
  let common = 0;
  for (const element of a) if (b.has(element)) common++;
  const union = a.size + b.size - common;
  return (union - common) / union;
}

/** Indexes sets by their hashes. The result gives the positions, in order, of those that share one with `hashes`. */
function indexByHash(sets: { hashes: number[] }[]): (hashes: number[]) => number[] {
  const tables: Map<number, number[]>[] = [];
  for (const [position, { hashes }] of sets.entries()) {
    for (const [table, hash] of hashes.entries()) {
      tables[table] ??= new Map();
      const bucket = tables[table].get(hash);
      if (bucket) bucket.push(position);
      else tables[table].set(hash, [position]);
    }
  }
  // Each query has a number, so that the array needs no clearing.
  const lastSeen = new Uint32Array(sets.length);
  let query = 0;
  return (hashes) => {
    query++;
    const positions: number[] = [];
    for (const [table, hash] of hashes.entries()) {
      for (const position of tables[table]?.get(hash) ?? []) {
        if (lastSeen[position] !== query) positions.push(position);
        lastSeen[position] = query;
      }
    }
    return positions.sort((a, b) => a - b);
  };
}

/** A copy of a row with its hash column, whose name is known only at run time. */
export type HashedRow<Row> = Row & Record<string, unknown>;

export type JoinedRow<A, B, Distance extends string = "distCol"> = {
  datasetA: HashedRow<A>;
  datasetB: HashedRow<B>;
} & Record<Distance, number>;

function toSet(value: unknown): Set<SetElement> {
  if (value === null) return new Set();
  if (typeof value === "object" && Symbol.iterator in value) {
    return new Set(Array.from(value as Iterable<unknown>, toElement));
  }
  const found = value === undefined ? "nothing" : `a value of type ${typeof value}`;
  throw new InputError(`Expected an array or a Set, and found ${found}.`);
}

// Each of L tables has one hash, so a pair of similarity s meets with a chance of 1 - (1 - s)^L (Indyk and Motwani
// 1998, "Approximate nearest neighbors: towards removing the curse of dimensionality").
/** Nearest neighbours and similarity joins over rows that hold sets, in the manner of Spark's MinHashLSH. */
export class MinHashLSH {
  readonly numHashTables: number;
  readonly inputCol: string;
  readonly outputCol: string;
  readonly seed: number;
  readonly #functions: HashFunctions;

  static async load(path: string): Promise<MinHashLSH> {
    const text = await readFile(path, "utf8").catch((cause) => {
      throw new InputError(`Cannot read ${path}: ${messageOf(cause)}`, { cause });
    });
    const { numHashTables, inputCol, outputCol, seed } = openSaved(text, "MinHashLSH", path);
    const hasNumbers = typeof numHashTables === "number" && typeof seed === "number";
    const hasColumns = typeof inputCol === "string" && typeof outputCol === "string";
    if (hasNumbers && hasColumns) return new MinHashLSH({ numHashTables, inputCol, outputCol, seed });
    throw new InputError(`${path} is damaged: it needs numHashTables, inputCol, outputCol and seed.`);
  }

  constructor(options: MinHashLSHOptions = {}) {
    this.numHashTables = options.numHashTables ?? 16;
    this.inputCol = options.inputCol ?? "features";
    this.outputCol = options.outputCol ?? "hashes";
    this.seed = options.seed ?? DEFAULT_SEED;
    if (this.inputCol === this.outputCol) throw new UsageError(`inputCol and outputCol are both "${this.inputCol}".`);
    this.#functions = new HashFunctions("numHashTables", this.numHashTables, this.seed);
  }

  /** Copies of the rows, with their hashes in `outputCol`. A row that has them already keeps them. */
  transform<Row extends object>(rows: Iterable<Row>): HashedRow<Row>[] {
    return Array.from(rows, (row, position) => this.#read(row, `Row ${position}`).row);
  }

  /** At most `count` rows that share a hash with `key`, nearest first, each with its true Jaccard distance. */
  approxNearestNeighbors<Row extends object, Distance extends string = "distCol">(
    rows: Iterable<Row>,
    key: Iterable<SetElement>,
    count: number,
    distCol = "distCol" as Distance,
  ): (HashedRow<Row> & Record<Distance, number>)[] {
    checkInteger("The number of neighbours", count);
    const wanted = toSet(key);
    const keyHashes = this.#hash(wanted);
    const found: (HashedRow<Row> & Record<Distance, number>)[] = [];
    let position = 0;
    for (const given of rows) {
      const { row, elements, hashes } = this.#read(given, `Row ${position++}`);
      if (Object.hasOwn(row, distCol))
        throw new UsageError(`The rows have a column "${distCol}". Name another distCol.`);
      if (!hashes.some((hash, table) => hash === keyHashes[table])) continue;
      found.push({ ...row, [distCol]: distanceBetween(wanted, elements) } as (typeof found)[number]);
    }
    return found.sort((a, b) => a[distCol] - b[distCol]).slice(0, count);
  }

  /** The pairs that share a hash and whose true Jaccard distance is below `threshold`, in the order of A, then B. */
  approxSimilarityJoin<A extends object, B extends object, Distance extends string = "distCol">(
    datasetA: Iterable<A>,
    datasetB: Iterable<B>,
    threshold: number,
    distCol = "distCol" as Distance,
  ): JoinedRow<A, B, Distance>[] {
    checkRange("threshold", threshold, 0, Number.POSITIVE_INFINITY);
    if (distCol === "datasetA" || distCol === "datasetB") throw new UsageError(`distCol cannot be "${distCol}".`);
    // An iterator joined with itself can be read only once.
    const sideA = Array.from(datasetA, (row, position) => this.#read<A | B>(row, `Row ${position} of datasetA`));
    const sideB = Object.is(datasetA, datasetB)
      ? sideA
      : Array.from(datasetB, (row, position) => this.#read<A | B>(row, `Row ${position} of datasetB`));
    const candidates = indexByHash(sideB);
    const pairs: object[] = [];
    for (const a of sideA) {
      for (const position of candidates(a.hashes)) {
        const b = sideB[position];
        const distance = distanceBetween(a.elements, b.elements);
        if (distance < threshold) pairs.push({ datasetA: a.row, datasetB: b.row, [distCol]: distance });
      }
    }
    return pairs as JoinedRow<A, B, Distance>[];
  }

  /** Writes the settings as one JSON file. They alone decide the hashes. */
  async save(path: string, options: { overwrite?: boolean } = {}): Promise<void> {
    if (!options.overwrite && existsSync(path))
      throw new OutputError(`${path} exists. Pass { overwrite: true } to replace it.`);
    const { numHashTables, inputCol, outputCol, seed } = this;
    const saved = { type: "MinHashLSH", version: SAVED_VERSION, numHashTables, inputCol, outputCol, seed };
    const draft = `${path}.${randomUUID()}.tmp`;
    try {
      await mkdir(dirname(path), { recursive: true });
      await writeFile(draft, `${JSON.stringify(saved, null, 2)}\n`);
      await rename(draft, path);
    } catch (cause) {
      if (existsSync(draft)) await rm(draft);
      throw new OutputError(`Cannot write ${path}: ${messageOf(cause)}`, { cause });
    }
  }

  /** One hash for each table, and none for an empty set. */
  #hash(elements: Set<SetElement>): number[] {
    if (elements.size === 0) return [];
    const signature = new Uint32Array(this.numHashTables).fill(UNSET);
    for (const element of elements) this.#functions.lower(signature, element);
    return [...signature];
  }

  #read<Row extends object>(
    row: Row,
    where: string,
  ): { row: HashedRow<Row>; elements: Set<SetElement>; hashes: number[] } {
    const { [this.inputCol]: value, [this.outputCol]: stored } = row as Record<string, unknown>;
    let elements: Set<SetElement>;
    try {
      elements = toSet(value);
    } catch (cause) {
      throw new InputError(`${where}, column "${this.inputCol}": ${messageOf(cause)}`, { cause });
    }
    // Hashes that went through a 64-bit column come back as bigints.
    const reused = Array.isArray(stored)
      ? stored.map((hash) => (typeof hash === "bigint" ? Number(hash) : hash))
      : stored;
    const hashes = reused ?? this.#hash(elements);
    if (!isSignature(hashes, elements.size === 0 ? 0 : this.numHashTables)) {
      throw new InputError(
        `${where}: column "${this.outputCol}" does not hold the hashes of ${this.numHashTables} tables. ` +
          "Drop that column, or name another outputCol.",
      );
    }
    return { row: { ...row, [this.outputCol]: hashes } as HashedRow<Row>, elements, hashes };
  }
}
