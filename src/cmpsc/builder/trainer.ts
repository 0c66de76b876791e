// Trains a dictionary in rounds. A round cuts the text into symbols with the phrases so far, values every string that
// could start at those cuts, and keeps the best. A phrase can only grow by two symbols in a round, so the early rounds
// are many and read little; the last read everything.
import type { RecordBatch } from "../../binary/records.ts";
import { assemble } from "../assemble.ts";
import { bytesForSymbols } from "../compress.ts";
import { type Dictionary, type SiblingFormat, SYMBOL_BITS, type SymbolBits } from "../dictionary.ts";
import { ALPHABET } from "../layout.ts";
import { Candidates } from "./candidates.ts";
import { END, endAfter, type Sample, sampleOf } from "./sample.ts";
import { CandidateSelection } from "./select.ts";
import { type PackedPhrases, PhraseTree } from "./tree.ts";

/** The share of the text that each early round reads, and the least that one does. */
const EARLY_ROUNDS = [0.01, 0.01, 0.01, 0.02, 0.04, 0.08, 0.2, 0.5];
const FEWEST_CHARACTERS = 4096;
/** How large a dictionary a text is given. Early ones are generous, so that many phrases get the chance to grow. */
const CHARACTERS_PER_EARLY_ENTRY = 20;
const CHARACTERS_PER_ENTRY = 50;
const MOST_FULL_ROUNDS = 5;
/** Above this price phrases compete for entries, and take several rounds to settle. */
const SCARCE_PRICE = 1.8;
/** Symbols of this many characters are still growing after the early rounds. */
const LONG_SYMBOL = 24;
/** Rounds end when one saves less than this share of the symbols in the text's first characters. Part of what a
 * sample gains does not carry over to the other records. */
const LEAST_PROGRESS = { whole: 0.015, sample: 0.04 };
const PROGRESS_CHARACTERS = 200_000;

export interface TrainingOptions {
  /** Bytes at the start of each record that are not compressed. */
  skip?: number;
  /** The records are all that there is to compress, and not a sample of more. */
  isWhole?: boolean;
  /** The share of their bytes that records which it has not seen must lose. Otherwise training gives up. */
  leastSaving?: number;
  /** Without it, the size that compresses best. */
  symbolBits?: SymbolBits;
  /** Format 1, unless given: it spends fewer indexes on descriptors. */
  siblingFormat?: SiblingFormat;
}

/** The result of training. It uses the trainer's memory, and so is valid only until the next training starts. */
export interface Phrases {
  symbolBits: SymbolBits;
  siblingFormat: SiblingFormat;
  assemble(): Dictionary;
  /** The symbols that each of the records takes. */
  countEach(): Uint32Array;
  pack(): PackedPhrases;
}

interface Workspace {
  tree: PhraseTree;
  candidates: Candidates;
  selection: CandidateSelection;
}

/**
 * One workspace serves training after training. Clearing new memory for each of many small files would take a third of
 * the time, and dead workspaces pile up faster than they are collected.
 */
let kept: { workspace: Workspace; expiry: NodeJS.Timeout } | undefined;
const KEPT_MILLISECONDS = 10_000;
/** Any text but a short one gets room for the usual largest sample. Pages that are never touched take no memory. */
const CHARACTERS = { short: 1 << 16, usual: 1.125 * 2 ** 20 };

function workspaceFor(characters: number): Workspace {
  clearTimeout(kept?.expiry);
  let workspace = kept?.workspace;
  if (!workspace || workspace.candidates.capacity < characters) {
    const least = characters > CHARACTERS.short ? CHARACTERS.usual : CHARACTERS.short;
    const candidates = new Candidates(Math.ceil(Math.max(characters, least) * 1.25));
    workspace = { tree: new PhraseTree(), candidates, selection: new CandidateSelection(candidates) };
  }
  kept = { workspace, expiry: setTimeout(forgetWorkspace, KEPT_MILLISECONDS).unref() };
  return workspace;
}

function forgetWorkspace(): void {
  kept = undefined;
}

export function train(records: RecordBatch, options: TrainingOptions = {}): Phrases | undefined {
  const { skip = 0, isWhole = false, leastSaving = 0, siblingFormat = 1 } = options;
  const sample = sampleOf(records, skip);
  const workspace = workspaceFor(sample.text.length);
  const { tree, candidates, selection } = workspace;
  tree.begin(sample.text);
  candidates.begin(sample, isWhole);
  selection.begin(siblingFormat);
  const rounds = new Rounds(sample, workspace);
  if (!rounds.runEarly(leastSaving)) return undefined;
  const symbolBits = rounds.runFull(isWhole ? sample.text.length : sample.heldOutFrom, options.symbolBits);
  return {
    symbolBits,
    siblingFormat,
    assemble: () => assemble(tree.phrases(), symbolBits, siblingFormat),
    countEach: () => tree.countEach(records, skip),
    pack: () => tree.pack(),
  };
}

const roomOf = (symbolBits: number): number => 2 ** symbolBits - ALPHABET;
const SMALLEST = SYMBOL_BITS[0];
const LARGEST = SYMBOL_BITS[SYMBOL_BITS.length - 1];
const symbolBitsFor = (entries: number): SymbolBits => SYMBOL_BITS.find((bits) => 2 ** bits >= entries) ?? LARGEST;

class Rounds {
  readonly #tree: PhraseTree;
  readonly #candidates: Candidates;
  readonly #selection: CandidateSelection;

  constructor(
    readonly sample: Sample,
    { tree, candidates, selection }: Workspace,
  ) {
    [this.#tree, this.#candidates, this.#selection] = [tree, candidates, selection];
  }

  /** Says whether some round saved enough. A dictionary shrinks even random data that it has seen, so only held-out pieces count. */
  runEarly(leastSaving: number): boolean {
    const { text, heldOutFrom } = this.sample;
    let savesEnough = leastSaving <= 0;
    for (const share of EARLY_ROUNDS) {
      const end = endAfter(text, Math.min(Math.max(Math.round(text.length * share), FEWEST_CHARACTERS), heldOutFrom));
      const room = Math.min(Math.max(end / CHARACTERS_PER_EARLY_ENTRY, roomOf(SMALLEST)), roomOf(LARGEST));
      this.#gather(end, room);
      this.#selection.fillRoughly(this.#tree, room);
      if (savesEnough) continue;
      const { plain, compressed } = this.#heldOutBytes(symbolBitsFor(this.#tree.size / Math.SQRT2));
      savesEnough = plain > 0 && compressed <= plain * (1 - leastSaving);
    }
    return savesEnough;
  }

  /** Fits the phrases to the text up to `end`, and gives their symbol size. */
  runFull(end: number, wanted?: SymbolBits): SymbolBits {
    const [tree, selection] = [this.#tree, this.#selection];
    let bits = wanted ?? symbolBitsFor(ALPHABET + end / CHARACTERS_PER_ENTRY);
    const watched = endAfter(this.sample.text, Math.min(PROGRESS_CHARACTERS, end));
    const isSample = end < this.sample.text.length;
    const leastProgress = LEAST_PROGRESS[isSample ? "sample" : "whole"];
    let isUnsettled = isSample;
    for (let round = 1, before = Infinity; round <= MOST_FULL_ROUNDS; round++) {
      this.#gather(end, roomOf(bits));
      selection.fill(tree, roomOf(bits));
      const triedBits = bits;
      if (!wanted) bits = this.#shortenSymbols(bits);
      const hasLongSymbols = end > this.#candidates.symbols * LONG_SYMBOL;
      isUnsettled ||= bits !== triedBits || selection.price > SCARCE_PRICE || hasLongSymbols;
      if (!isUnsettled) break;
      const bitsTaken = bits * this.#symbolCounts(0, watched).reduce((sum, { symbols }) => sum + symbols, 0);
      if (bitsTaken > before * (1 - leastProgress)) break;
      before = bitsTaken;
    }
    return bits;
  }

  #gather(end: number, room: number): void {
    this.#candidates.gather(this.#tree.symbolLengths(end), this.#selection.prepare(end, room));
  }

  /** Halves the dictionary for as long as that makes the last pieces smaller. */
  #shortenSymbols(symbolBits: SymbolBits): SymbolBits {
    const [tree, selection] = [this.#tree, this.#selection];
    let bits = symbolBits;
    // Each entry that goes costs at least its price in symbols, and each symbol gets a bit shorter.
    while (bits > SMALLEST && selection.price * (tree.size - 2 ** (bits - 1)) * bits < this.#candidates.symbols) {
      const { compressed } = this.#heldOutBytes(bits);
      const smaller = (bits - 1) as SymbolBits;
      selection.fill(tree, roomOf(smaller));
      if (this.#heldOutBytes(smaller).compressed > compressed) {
        selection.fill(tree, roomOf(bits));
        break;
      }
      bits = smaller;
    }
    return bits;
  }

  /** A piece that would grow counts at its own size. */
  #heldOutBytes(symbolBits: SymbolBits): { plain: number; compressed: number } {
    const sums = { plain: 0, compressed: 0 };
    for (const { length, symbols } of this.#symbolCounts(this.sample.heldOutFrom, this.sample.text.length)) {
      sums.plain += length;
      sums.compressed += Math.min(bytesForSymbols(symbols, symbolBits), length);
    }
    return sums;
  }

  #symbolCounts(start: number, end: number): { length: number; symbols: number }[] {
    const { text } = this.sample;
    const pieces = [];
    for (let from = start, to = 0; from < end; from = to + 1) {
      to = text.indexOf(END, from);
      pieces.push({ length: to - from, symbols: this.#tree.countSymbols(text, from, to) });
    }
    return pieces;
  }
}
