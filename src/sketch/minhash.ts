import { InputError, UsageError } from "../core/errors.js";
import { checkInteger } from "../core/options.js";
import { mix32 } from "./sets.js";

/** 7 and 7n are the same element; "7" is another. */
export type SetElement = string | number | bigint;

export const DEFAULT_SEED = 1;
/** The value of a signature's slot before any element lowered it. */
export const UNSET = 0xffffffff;
const MOST_HASHES = 65_536;
const GOLDEN = 0x9e3779b9;

/** The one form of an element that equal elements share. */
export function toElement(element: unknown): SetElement {
  if (typeof element === "string" || Number.isSafeInteger(element)) return element as SetElement;
  if (typeof element === "bigint") return Number.isSafeInteger(Number(element)) ? Number(element) : element;
  const shown = typeof element === "number" || element == null ? String(element) : `a value of type ${typeof element}`;
  throw new InputError(`A set holds strings and integers (as bigints from 2^53 on), not ${shown}.`);
}

/** A seeded family of 32-bit hash functions. Saved signatures depend on every constant here. */
export class HashFunctions {
  readonly #keys: Int32Array;

  constructor(option: string, count: number, seed: number) {
    checkInteger(option, count, 1, MOST_HASHES);
    checkInteger("seed", seed, 0, 0xffffffff);
    const start = mix32(seed);
    this.#keys = Int32Array.from({ length: 2 * count }, (_, i) => mix32(start + Math.imul(i + 1, GOLDEN)));
  }

  /** Lowers each slot of `signature` to its function's hash of the element, where that is less. */
  lower(signature: Uint32Array, element: SetElement): void {
    // The element is reduced to 64 bits and not 32, since two that collide here would collide in every function.
    const text = String(element);
    let a = typeof element === "string" ? 1 : 2;
    let b = text.length;
    for (let i = 0; i < text.length; i++) {
      a = mix32((a ^ text.charCodeAt(i)) + GOLDEN);
      b = mix32(b + a);
    }
    const keys = this.#keys;
    for (let i = 0; i < signature.length; i++) {
      const hash = mix32((b ^ keys[2 * i]) + Math.imul(a, keys[2 * i + 1] | 1)) >>> 0;
      if (hash < signature[i]) signature[i] = hash;
    }
  }
}

/** Raise it when a saved form or the hash functions change. */
export const SAVED_VERSION = 1;

/** The fields of a saved object, given as itself or as JSON text, once its type and version are known to fit. */
export function openSaved(saved: unknown, type: string, where: string): Record<string, unknown> {
  let fields = saved as Record<string, unknown> | undefined;
  try {
    if (typeof saved === "string") fields = JSON.parse(saved);
  } catch (cause) {
    throw new InputError(`${where} is not a saved ${type}: it is not valid JSON.`, { cause });
  }
  if (fields?.type !== type || typeof fields.version !== "number") {
    throw new InputError(`${where} is not a saved ${type}.`);
  }
  if (fields.version !== SAVED_VERSION) {
    throw new InputError(
      `${where} is a ${type} of format ${fields.version}, and this esdedup reads format ${SAVED_VERSION}. Upgrade esdedup.`,
    );
  }
  return fields;
}

export function isSignature(value: unknown, length: unknown): value is number[] {
  return Array.isArray(value) && value.length === length && value.every((hash) => hash === Number(hash) >>> 0);
}

export interface MinHashOptions {
  /** The length of the signature. An estimate's standard error is at most 0.5 / sqrt(numHashes). Default: 128. */
  numHashes?: number;
  /** From 0 to 2^32 - 1. Default: 1. */
  seed?: number;
}

export interface SavedMinHash extends Required<MinHashOptions> {
  type: "MinHash";
  version: number;
  signature: number[];
}

/** The functions take twice the memory of a signature, and most programs use one setting, so the last ones are reused. */
let shared: (Required<MinHashOptions> & { functions: HashFunctions }) | undefined;

function withFunctions(options: MinHashOptions): NonNullable<typeof shared> {
  if (typeof options !== "object") throw new UsageError("A MinHash takes an object of options: { numHashes, seed }.");
  const { numHashes = 128, seed = DEFAULT_SEED } = options;
  if (shared?.numHashes !== numHashes || shared.seed !== seed) {
    shared = { numHashes, seed, functions: new HashFunctions("numHashes", numHashes, seed) };
  }
  return shared;
}

// Two sets have the same least hash with a chance of |A ∩ B| / |A ∪ B| (Broder 1997, "On the resemblance and
// containment of documents").
/** A signature of a set, from which its Jaccard similarity to another is estimated. */
export class MinHash {
  readonly numHashes: number;
  readonly seed: number;
  readonly #functions: HashFunctions;
  readonly #signature: Uint32Array;

  /** Takes what `saveAsJSON` gave, or its JSON text. */
  static fromJSON(saved: SavedMinHash | string): MinHash {
    const { numHashes, seed, signature } = openSaved(saved, "MinHash", "The value");
    if (!isSignature(signature, numHashes) || typeof seed !== "number") {
      throw new InputError("The saved MinHash is damaged: it needs a seed, and numHashes 32-bit integers.");
    }
    const minHash = new MinHash({ numHashes: signature.length, seed });
    minHash.#signature.set(signature);
    return minHash;
  }

  constructor(options: MinHashOptions = {}) {
    ({ numHashes: this.numHashes, seed: this.seed, functions: this.#functions } = withFunctions(options));
    this.#signature = new Uint32Array(this.numHashes).fill(UNSET);
  }

  add(element: SetElement): this {
    this.#functions.lower(this.#signature, toElement(element));
    return this;
  }

  bulkLoad(elements: Iterable<SetElement>): this {
    if (typeof elements === "string")
      throw new UsageError("bulkLoad takes an array or a Set. For one string, use add.");
    for (const element of elements) this.add(element);
    return this;
  }

  isEmpty(): boolean {
    return this.#signature.every((hash) => hash === UNSET);
  }

  /** The estimated Jaccard similarity, from 0 to 1. */
  compareWith(other: MinHash): number {
    if (other.numHashes !== this.numHashes || other.seed !== this.seed) {
      throw new UsageError(
        `A MinHash with ${this.numHashes} hashes and seed ${this.seed} cannot be compared with one with ` +
          `${other.numHashes} hashes and seed ${other.seed}. Make both with the same options.`,
      );
    }
    if (this.isEmpty() || other.isEmpty())
      throw new UsageError("An empty MinHash cannot be compared. Check isEmpty().");
    let equal = 0;
    for (let i = 0; i < this.numHashes; i++) if (this.#signature[i] === other.#signature[i]) equal++;
    return equal / this.numHashes;
  }

  /** A plain object, ready for `JSON.stringify`. */
  saveAsJSON(): SavedMinHash {
    const { numHashes, seed } = this;
    return { type: "MinHash", version: SAVED_VERSION, numHashes, seed, signature: [...this.#signature] };
  }

  /** Without it `JSON.stringify` would drop the signature silently. */
  toJSON(): SavedMinHash {
    return this.saveAsJSON();
  }
}

/** Makes signatures that can all be compared with each other. */
export class MinHashFactory {
  readonly numHashes: number;
  readonly seed: number;

  constructor(options: MinHashOptions = {}) {
    ({ numHashes: this.numHashes, seed: this.seed } = withFunctions(options));
  }

  create(): MinHash {
    return new MinHash(this);
  }
}
