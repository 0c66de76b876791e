import { countOf, type RecordBatch } from "../../binary/records.ts";
import type { Phrase } from "../assemble.ts";
import { ALPHABET, LONGEST_EXTENSION } from "../layout.ts";
import { END } from "./sample.ts";

/**
 * Room for the largest dictionary, and for the rounds that choose more phrases than will fit. A power of two would make
 * the cells of one entry compete for a cache line.
 */
export const CAPACITY = 32 * 385;

/** A tree's phrases without the text that they were found in, small enough to pass between threads. */
export interface PackedPhrases {
  /** By entry, from the first after the alphabet. */
  parents: Uint16Array;
  lengths: Uint8Array;
  /** What each entry adds to its parent, back to back. */
  extensions: Uint16Array;
}

/** A dictionary under construction: phrases of a text, in flat arrays, matched as the instruction would match them. */
export class PhraseTree {
  size = ALPHABET;
  #text: Uint16Array = new Uint16Array(0);
  /** By character, then by entry, so that rare characters stay out of the cache. */
  readonly #children = new Uint16Array((END + 1) * CAPACITY);
  /** By entry: its own cell of `#children`, and where in the text its string can be read. */
  readonly #cell = new Int32Array(CAPACITY);
  readonly #start = new Int32Array(CAPACITY);
  readonly #length = new Uint8Array(CAPACITY).fill(1);
  /** Used again and again: the result of `symbolLengths`, and records as characters. */
  #lengths = new Uint8Array(0);
  #records = new Uint16Array(0);

  begin(text: Uint16Array): void {
    this.clear();
    this.#text = text;
  }

  /** Back to the alphabet. */
  clear(): void {
    while (this.size > ALPHABET) this.#children[this.#cell[--this.size]] = 0;
  }

  alphabetEntry(at: number): number {
    return this.#text[at];
  }

  add(parent: number, start: number, length: number): number {
    const entry = this.size++;
    this.#cell[entry] = this.#text[start + this.#length[parent]] * CAPACITY + parent;
    this.#children[this.#cell[entry]] = entry;
    this.#start[entry] = start;
    this.#length[entry] = length;
    return entry;
  }

  /** The length of the symbol that would start at each position before `end`; 0 at the end of a piece. Valid until the next call. */
  symbolLengths(end: number): Uint8Array {
    const text = this.#text;
    const children = this.#children;
    const lengthOf = this.#length;
    if (this.#lengths.length < end) this.#lengths = new Uint8Array(2 * text.length);
    const lengths = this.#lengths.subarray(0, end).fill(0);
    // Within a run of one character, as padding is, the match starts from the longest entry known to fit the run.
    for (let at = end - 2, run = 0, runEntry = 0; at >= 0; at--) {
      const character = text[at];
      if (character === END) continue;
      run = character === text[at + 1] ? run + 1 : 1;
      if (run === 1) runEntry = character;
      else if (lengthOf[children[character * CAPACITY + runEntry]] === run) {
        runEntry = this.#longestMatch(text, at, at + run, runEntry);
      }
      lengths[at] = lengthOf[this.#longestMatch(text, at, end, runEntry)];
    }
    return lengths;
  }

  /** The symbols that some bytes or characters take. */
  countSymbols(input: Uint16Array, from: number, to: number): number {
    let symbols = 0;
    for (let at = from; at < to; symbols++) at += this.#length[this.#longestMatch(input, at, to, input[at])];
    return symbols;
  }

  /** The symbols that each record takes, leaving out its first `skip` bytes. */
  countEach(records: RecordBatch, skip: number): Uint32Array {
    const { bytes, bounds } = records;
    const counts = new Uint32Array(countOf(records));
    const [start, end] = [bounds[0], bounds[counts.length]];
    if (this.#records.length < end - start) this.#records = new Uint16Array(2 * (end - start));
    this.#records.set(bytes.subarray(start, end));
    for (let i = 0; i < counts.length; i++) {
      counts[i] = this.countSymbols(this.#records, bounds[i] - start + skip, bounds[i + 1] - start);
    }
    return counts;
  }

  pack(): PackedPhrases {
    const parents = Uint16Array.from(this.#cell.subarray(ALPHABET, this.size), (cell) => cell % CAPACITY);
    const lengths = this.#length.slice(ALPHABET, this.size);
    const extensions = new Uint16Array(parents.length * LONGEST_EXTENSION);
    for (let n = 0, to = 0; n < parents.length; n++) {
      const start = this.#start[ALPHABET + n];
      for (let at = this.#length[parents[n]]; at < lengths[n]; at++) extensions[to++] = this.#text[start + at];
    }
    return { parents, lengths, extensions };
  }

  /** Takes packed phrases, which serve for counting only. */
  unpack({ parents, lengths, extensions }: PackedPhrases): void {
    this.begin(extensions);
    for (let n = 0, at = 0; n < parents.length; n++) {
      const inherited = this.#length[parents[n]];
      this.add(parents[n], at - inherited, lengths[n]);
      at += lengths[n] - inherited;
    }
  }

  /** The alphabet, with everything below it. */
  phrases(): Phrase[] {
    const bytes = new Uint8Array(this.#text);
    const all = Array.from({ length: ALPHABET }, (_, byte): Phrase => ({ string: Uint8Array.of(byte), children: [] }));
    for (let entry = ALPHABET; entry < this.size; entry++) {
      const start = this.#start[entry];
      all[entry] = { string: bytes.subarray(start, start + this.#length[entry]), children: [] };
      all[this.#cell[entry] % CAPACITY].children.push(all[entry]);
    }
    for (const { children } of all) children.sort((a, b) => b.children.length - a.children.length);
    return all.slice(0, ALPHABET);
  }

  /** The entry that the instruction would reach at `at`, given that `known` matches there. */
  #longestMatch(input: Uint16Array, at: number, to: number, known: number): number {
    const text = this.#text;
    let entry = known;
    for (let next = at + this.#length[entry]; next < to; ) {
      const child = this.#children[input[next] * CAPACITY + entry];
      if (child === 0) break;
      const end = at + this.#length[child];
      if (end > to) break;
      const shift = this.#start[child] - at;
      for (next++; next < end; next++) if (input[next] !== text[next + shift]) return entry;
      entry = child;
    }
    return entry;
  }
}
