// The places that a character can have in an entry's extension.
import { ALPHABET, LONGEST_EXTENSION as PLACES } from "../layout.ts";
import { END, LATEST, type Sample } from "./sample.ts";

/** The offset in an expansion entry is one byte. */
const LONGEST_PHRASE = 255;
/** In symbols. Where two cuts leave as many symbols to go, the later one is a little better. */
const GAIN_PER_CHARACTER = 0.03;
/** Subtracted from each count: a string picked for its frequency in the sample is rarer in other data. */
const SELECTION_BIAS = 1;
const CHARACTERS_PER_RESTART = 400;

// A cell has all that the inner loop needs of a position, so that it takes one load: from the high bits down, the
// sixteenths of a symbol that are needed to finish its piece, its time, and its character.
const CHARACTER = 0x1ff;
const TIME_SHIFT = 9;
const LEFT_SHIFT = 17;
const BELOW_LEFT = (1 << LEFT_SHIFT) - 1;
const SIXTEENTHS = 16;
/** An occurrence is a position, above the number of characters by which a string may reach from there. */
const POSITION_SHIFT = 8;
const REACH = 0xff;

/**
 * The strings that the next dictionary may choose from: those that recur where a symbol now starts, as far as the end
 * of the second symbol after it. They form a trie with a node for each character, in which a parent precedes its children.
 */
export class Candidates {
  count = 0;
  /** The symbols that the text takes with the present phrases. */
  symbols = 0;
  /** -1 for a single byte. */
  readonly parent: Int32Array;
  /** Where in the text the string can be read. */
  readonly start: Int32Array;
  readonly length: Uint8Array;
  /** At `node * PLACES + k`: symbols saved by matching the string, and not just all but its last k + 1. */
  readonly gain: Float32Array;
  /** The largest of the gains of each node. */
  readonly mostGain: Float32Array;

  /** Led by `PLACES` empty cells, so that looking back from any position stays inside. */
  readonly #cells: Int32Array;
  #known = 0;
  #isWhole = false;
  readonly #symbolsLeft: Uint16Array;
  readonly #isStart: Uint8Array;
  /** The occurrences of a string are a range of this array. Sorting a range uses `#sorted`. */
  readonly #occurrences: Int32Array;
  readonly #sorted: Int32Array;
  /** For each occurrence of the string in hand, the character that follows it, or `END` where it reaches no further. */
  readonly #following: Uint16Array;
  readonly #counts = new Int32Array(END + 1);
  readonly #characters = new Uint16Array(END + 1);
  /** The strings still to be added: the bounds of their occurrences, and their parent. */
  readonly #stack = new Int32Array(3 * ALPHABET * LONGEST_PHRASE);
  #stacked = 0;

  /** For a text of up to `capacity` characters. */
  constructor(readonly capacity: number) {
    // Seldom reached: most characters are within reach of three symbols, and a node takes two occurrences.
    this.parent = new Int32Array(capacity);
    this.start = new Int32Array(capacity);
    this.length = new Uint8Array(capacity);
    this.gain = new Float32Array(capacity * PLACES);
    this.mostGain = new Float32Array(capacity);
    this.#cells = new Int32Array(PLACES + capacity);
    this.#symbolsLeft = new Uint16Array(capacity);
    this.#isStart = new Uint8Array(capacity);
    this.#occurrences = new Int32Array(capacity);
    this.#sorted = new Int32Array(capacity);
    this.#following = new Uint16Array(capacity);
  }

  /** If the sample is a whole file, its counts are exact. Otherwise they are discounted. */
  begin({ text, times }: Sample, isWhole: boolean): void {
    const cells = this.#cells;
    for (let at = 0; at < text.length; at++) cells[PLACES + at] = (times[at] << TIME_SHIFT) | text[at];
    this.#known = 0;
    this.#isWhole = isWhole;
  }

  /** Starts afresh from the lengths of the present symbols. Strings rarer than `least`, 2 or more, are left out. */
  gather(lengths: Uint8Array, least: number): void {
    this.#estimateSymbolsLeft(lengths);
    const starts = this.#listStarts(lengths);
    const stack = this.#stack;
    this.count = 0;
    this.#split(0, starts, -1, least);
    while (this.#stacked > 0) {
      const top = 3 * --this.#stacked;
      if (this.count < this.parent.length) this.#addChain(stack[top], stack[top + 1], stack[top + 2], least);
    }
  }

  /** Averaged with earlier rounds: else two phrases that can stand in for each other are dropped together. */
  #estimateSymbolsLeft(lengths: Uint8Array): void {
    const cells = this.#cells;
    const left = this.#symbolsLeft;
    const known = this.#known;
    let symbols = 0;
    for (let at = lengths.length - 1; at >= 0; at--) {
      const length = lengths[at];
      if (length === 0 && at + 1 < lengths.length) symbols += left[at + 1];
      left[at] = length > 0 ? 1 + left[at + length] : 0;
      const cell = cells[PLACES + at];
      const now = left[at] * SIXTEENTHS;
      cells[PLACES + at] =
        ((at < known ? (now + (cell >>> LEFT_SHIFT)) >> 1 : now) << LEFT_SHIFT) | (cell & BELOW_LEFT);
    }
    this.#known = lengths.length;
    this.symbols = symbols + (left[0] ?? 0);
  }

  /**
   * Lists where symbols start. Later records will have values that no phrase foresaw, after which symbols start at other
   * positions. Matching is therefore restarted at scattered positions, and the strings found there are candidates too.
   */
  #listStarts(lengths: Uint8Array): number {
    const isStart = this.#isStart.fill(0, 0, lengths.length);
    let count = 0;
    for (let restart = 0; restart * CHARACTERS_PER_RESTART < lengths.length; restart++) {
      const scatter = (restart * restart * Math.SQRT2) % 1;
      const from = Math.floor((restart + scatter) * CHARACTERS_PER_RESTART);
      for (let at = from; at < lengths.length && isStart[at] === 0; at += lengths[at] || 1) {
        if (lengths[at] === 0) continue;
        isStart[at] = 1;
        const second = at + lengths[at] + lengths[at + lengths[at]];
        const reach = second + lengths[second] - at;
        this.#following[count] = this.#cells[PLACES + at] & CHARACTER;
        this.#occurrences[count++] = (at << POSITION_SHIFT) | Math.min(reach, LONGEST_PHRASE);
      }
    }
    return count;
  }

  /** Adds a string, and its extensions for as long as all its occurrences go on alike. */
  #addChain(from: number, to: number, above: number, least: number): void {
    const cells = this.#cells;
    const occurrences = this.#occurrences;
    const following = this.#following;
    const gain = this.gain;
    const count = to - from;
    let length = above < 0 ? 1 : this.length[above] + 1;
    // The symbols left after all but the last 1 to 5 characters, summed over the occurrences.
    let left1 = 0,
      left2 = 0,
      left3 = 0,
      left4 = 0,
      left5 = 0;
    let first = LATEST,
      last = 0;
    for (let n = from; n < to; n++) {
      const at = PLACES + (occurrences[n] >> POSITION_SHIFT) + length;
      const time = (cells[at - 1] >> TIME_SHIFT) & LATEST;
      if (time < first) first = time;
      if (time > last) last = time;
      left1 += cells[at - 1] >>> LEFT_SHIFT;
      left2 += cells[at - 2] >>> LEFT_SHIFT;
      left3 += cells[at - 3] >>> LEFT_SHIFT;
      left4 += cells[at - 4] >>> LEFT_SHIFT;
      left5 += cells[at - 5] >>> LEFT_SHIFT;
    }
    const expected = this.#isWhole ? count : expectedOccurrences(count, last - first + 1);
    const weight = expected / count / SIXTEENTHS;
    const bonus = expected * GAIN_PER_CHARACTER;
    for (let parent = above; this.count < this.parent.length; length++) {
      let left = 0;
      let any = 0;
      let all = CHARACTER;
      for (let n = from; n < to; n++) {
        const occurrence = occurrences[n];
        const cell = cells[PLACES + (occurrence >> POSITION_SHIFT) + length];
        const character = (occurrence & REACH) > length ? cell & CHARACTER : END;
        left += cell >>> LEFT_SHIFT;
        following[n] = character;
        any |= character;
        all &= character;
      }
      const node = this.count++;
      this.parent[node] = parent;
      this.start[node] = occurrences[from] >> POSITION_SHIFT;
      this.length[node] = length;
      gain[node * PLACES] = (left1 - left) * weight + bonus;
      gain[node * PLACES + 1] = (left2 - left) * weight + 2 * bonus;
      gain[node * PLACES + 2] = (left3 - left) * weight + 3 * bonus;
      gain[node * PLACES + 3] = (left4 - left) * weight + 4 * bonus;
      gain[node * PLACES + 4] = (left5 - left) * weight + 5 * bonus;
      this.mostGain[node] = (Math.max(left1, left2, left3, left4, left5) - left) * weight + PLACES * bonus;
      if (all === END) return;
      if (any !== all) {
        if (count > least) this.#split(from, to, node, least);
        return;
      }
      left5 = left4;
      left4 = left3;
      left3 = left2;
      left2 = left1;
      left1 = left;
      parent = node;
    }
  }

  /** Sorts the occurrences of a string by the character that follows them, and stacks the ranges that are large enough. */
  #split(from: number, to: number, node: number, least: number): void {
    const occurrences = this.#occurrences;
    const following = this.#following;
    const counts = this.#counts;
    const characters = this.#characters;
    const sorted = this.#sorted;
    let distinct = 0;
    for (let n = from; n < to; n++) if (counts[following[n]]++ === 0) characters[distinct++] = following[n];
    // Each count becomes the place for the next occurrence with that character, or -1 if those are dropped.
    let end = from;
    for (let n = 0; n < distinct; n++) {
      const count = counts[characters[n]];
      const isKept = count >= least && characters[n] !== END;
      counts[characters[n]] = isKept ? end : -1;
      if (!isKept) continue;
      const top = 3 * this.#stacked++;
      this.#stack[top] = end;
      end += count;
      this.#stack[top + 1] = end;
      this.#stack[top + 2] = node;
    }
    for (let n = from; n < to; n++) if (counts[following[n]] >= 0) sorted[counts[following[n]]++] = occurrences[n];
    for (let n = from; n < end; n++) occurrences[n] = sorted[n];
    for (let n = 0; n < distinct; n++) counts[characters[n]] = 0;
  }
}

/** Discounts a string that occurs in only one stretch of the records, such as a date or the start of a serial number. */
function expectedOccurrences(count: number, span: number): number {
  const spanByChance = (LATEST * (count - 1)) / (count + 1);
  return (count - SELECTION_BIAS) * Math.min(span / spanByChance, 1);
}
