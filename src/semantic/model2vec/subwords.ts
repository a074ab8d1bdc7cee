function mix(hash: number, codePoint: number): number {
  return Math.imul(hash ^ (hash >>> 15) ^ codePoint, 0x9e3779b1);
}

/** A vocabulary that is looked up by a range of code points, without making a string of them. */
export class SubwordTable {
  /** The length of the subword that `longestAt` found last. */
  foundLength = 0;
  /** For each subword: its id, its length and its code points. */
  readonly #entries: Int32Array;
  /** Open addressing: pairs of a hash and a place in the entries, which is 0 in a free slot. */
  readonly #slots: Int32Array;
  /** During a look-up, the hash of the word's prefix of each length. */
  readonly #hashes: Int32Array;

  constructor(subwords: [subword: string, id: number][]) {
    this.#entries = new Int32Array(subwords.reduce((sum, [subword]) => sum + subword.length + 2, 1));
    this.#slots = new Int32Array(2 * 2 ** Math.ceil(Math.log2(2 * subwords.length + 1)));
    this.#hashes = new Int32Array(subwords.reduce((most, [subword]) => Math.max(most, subword.length), 0) + 1);
    const mask = this.#slots.length - 2;
    let next = 1;
    for (const [subword, id] of subwords) {
      const at = next;
      let hash = 0;
      next += 2;
      for (const character of subword) {
        this.#entries[next] = character.codePointAt(0) as number;
        hash = mix(hash, this.#entries[next++]);
      }
      this.#entries[at] = id;
      this.#entries[at + 1] = next - at - 2;
      let slot = (hash >> 8) & mask;
      while (this.#slots[slot + 1] !== 0) slot = (slot + 2) & mask;
      this.#slots[slot] = hash;
      this.#slots[slot + 1] = at;
    }
  }

  /** The id of the longest subword that `word` has at `start`, or -1. */
  longestAt(word: Int32Array, start: number, end: number): number {
    const entries = this.#entries;
    const slots = this.#slots;
    const hashes = this.#hashes;
    const mask = slots.length - 2;
    const longest = Math.min(end - start, hashes.length - 1);
    for (let i = 0; i < longest; i++) hashes[i + 1] = mix(hashes[i], word[start + i]);
    for (let length = longest; length > 0; length--) {
      const hash = hashes[length];
      for (let slot = (hash >> 8) & mask; slots[slot + 1] !== 0; slot = (slot + 2) & mask) {
        const at = slots[slot + 1];
        if (slots[slot] !== hash || entries[at + 1] !== length) continue;
        let same = 0;
        while (same < length && entries[at + 2 + same] === word[start + same]) same++;
        if (same < length) continue;
        this.foundLength = length;
        return entries[at];
      }
    }
    return -1;
  }
}
