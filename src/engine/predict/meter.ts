import { attempt, Damage } from "../../binary/errors.ts";
import { countOf, type RecordBatch } from "../../binary/records.ts";
import { VRDS_NUMBER_SIZE } from "../../cluster/assumptions.ts";
import type { Cluster } from "../../cluster/cluster.ts";
import {
  expandedLength,
  isStoredCompressed,
  type RecordFormat,
  recordFormatOf,
} from "../../cluster/compression/record-codec.ts";
import { PhraseTree } from "../../cmpsc/builder/tree.ts";
import { bytesForSymbols } from "../../cmpsc/compress.ts";
import { Dictionary } from "../../cmpsc/dictionary.ts";
import type { Totals } from "./prediction.ts";
import { CiCounter } from "./space.ts";
import { SymbolQueue } from "./symbol-queue.ts";
import type { Training } from "./tasks.ts";

/** A tree takes some megabytes, so each meter leaves its own to the next. */
const spareTrees: PhraseTree[] = [];

/** Adds up what records take as they are, and what they take in a COMPRESSED cluster. */
export class CompressionMeter {
  /** `storedBytes` and `compressedCis` are complete only after `flush`. */
  readonly totals: Totals = { records: 0, bytes: 0, storedBytes: 0 };
  readonly plainCis: CiCounter;
  readonly compressedCis: CiCounter;
  /** Of a cluster that is COMPRESSED already: whether any record is, and those whose prefix cannot be right. */
  sawCompressed = false;
  readonly badPrefixes: { count: number; firstRba?: number } = { count: 0 };

  readonly #format: RecordFormat;
  /** A record number takes room in the CI, but is no part of the record. An RRDS is measured as a VRDS. */
  readonly #numberSize: number;
  /** The bytes at the start of each record that stay as they are. */
  readonly #keyEnd: number;
  readonly #queue?: SymbolQueue;
  #tree?: PhraseTree;

  /** @param training is absent for a cluster that is COMPRESSED already. */
  constructor(
    cluster: Cluster,
    readonly training?: Training,
  ) {
    this.plainCis = new CiCounter(cluster);
    this.compressedCis = new CiCounter(cluster);
    this.#format = recordFormatOf(cluster);
    this.#numberSize = ["RRDS", "VRDS"].includes(cluster.organization) ? VRDS_NUMBER_SIZE : 0;
    this.#keyEnd = this.#numberSize ? 0 : this.#format.keyEnd;
    if (training?.phrases) {
      this.#tree = spareTrees.pop() ?? new PhraseTree();
      this.#tree.unpack(training.phrases);
    }
    const counting = training?.counting;
    const dictionary = counting && new Dictionary(counting.symbolBits, counting.siblingFormat, counting.bytes);
    this.#queue =
      dictionary &&
      new SymbolQueue(dictionary, this.#keyEnd, (bounds, symbols) => this.#countCompressed(bounds, symbols));
  }

  /** Takes records as their user sees them, or those of a COMPRESSED cluster as they are stored. */
  add(batch: RecordBatch): void {
    const { bounds } = batch;
    if (!this.training) {
      this.#readPrefixes(batch);
      return;
    }
    if (this.#queue) this.#queue.add(batch);
    else if (this.#tree) this.#countCompressed(bounds, this.#tree.countEach(batch, this.#keyEnd));
    else this.#countCompressed(bounds, this.training.symbols?.subarray(this.totals.records));
    for (let i = 0; i < countOf(batch); i++) this.#countPlain(bounds[i + 1] - bounds[i]);
  }

  flush(): void {
    this.#queue?.flush();
  }

  cancel(): void {
    this.#queue?.cancel();
    if (this.#tree) spareTrees.push(this.#tree);
    this.#tree = undefined;
  }

  /** Without `symbols`, records get their prefix and stay as they are. */
  #countCompressed(bounds: ArrayLike<number>, symbols?: Uint32Array): void {
    const symbolBits = this.training?.symbolBits ?? 0;
    for (let i = 0; i + 1 < bounds.length; i++) {
      const length = bounds[i + 1] - bounds[i];
      const shrunk = symbols ? this.#keyEnd + bytesForSymbols(symbols[i], symbolBits) : length;
      this.#countStored(this.#format.prefixSize + Math.min(shrunk, length));
    }
  }

  #readPrefixes({ bytes, bounds, rba }: RecordBatch): void {
    for (let i = 0; i + 1 < bounds.length; i++) {
      const expanded = attempt(() => expandedLength(this.#format, bytes, bounds[i], bounds[i + 1]));
      if (!(expanded instanceof Damage)) {
        this.sawCompressed ||= isStoredCompressed(bytes, bounds[i]);
        this.#countPlain(expanded - this.#numberSize);
        this.#countStored(bounds[i + 1] - bounds[i] - this.#numberSize);
      } else if (this.badPrefixes.count++ === 0) {
        this.badPrefixes.firstRba = rba;
      }
    }
  }

  #countPlain(length: number): void {
    this.totals.records++;
    this.totals.bytes += length;
    this.plainCis.add(length + this.#numberSize);
  }

  #countStored(length: number): void {
    this.totals.storedBytes += length;
    this.compressedCis.add(length + this.#numberSize);
  }
}
