// The work that `predict` spreads over threads.
import type { RecordBatch } from "../../binary/records.ts";
import { type Interrogation, interrogate } from "../../cluster/compression/interrogation.ts";
import type { RecordFormat } from "../../cluster/compression/record-codec.ts";
import type { PackedPhrases } from "../../cmpsc/builder/tree.ts";
import { type CountingTable, SymbolCounter } from "../../cmpsc/counter.ts";
import type { SiblingFormat, SymbolBits } from "../../cmpsc/dictionary.ts";
import { defineTask } from "../../host/task.ts";

interface TrainingRequest {
  first: RecordBatch;
  format: RecordFormat;
  isNumbered: boolean;
  /** The first records are all that the file has. */
  isWhole: boolean;
  /** So many bytes will be counted that it pays to make an automaton of the dictionary. */
  isLong: boolean;
  savesDictionary: boolean;
}

export interface Training {
  state: Interrogation["state"];
  isWhole: boolean;
  /** The rest is present with CMP-ACTIVE. */
  symbolBits?: SymbolBits;
  siblingFormat?: SiblingFormat;
  /** If it is to be saved. */
  dictionary?: Buffer;
  /** One of these: the symbols of each record of a whole file, or what to count them with in a short or a long one. */
  symbols?: Uint32Array;
  phrases?: PackedPhrases;
  counting?: { symbolBits: SymbolBits; siblingFormat: SiblingFormat; bytes: Buffer };
}

export const interrogateFirstRecords = defineTask("interrogate", (request: TrainingRequest): Training => {
  const { first, format, isWhole, isLong, savesDictionary } = request;
  const { state, phrases } = interrogate(first, format, request.isNumbered);
  if (!phrases) return { state, isWhole };
  const { symbolBits, siblingFormat } = phrases;
  const dictionary = savesDictionary ? phrases.assemble().bytes : undefined;
  const training = { state, isWhole, symbolBits, siblingFormat, dictionary };
  if (isWhole) return { ...training, symbols: phrases.countEach() };
  if (!isLong) return { ...training, phrases: phrases.pack() };
  return { ...training, counting: { symbolBits, siblingFormat, bytes: dictionary ?? phrases.assemble().bytes } };
});

/** All in shared memory. The counts go into `symbols`. */
export interface CountRequest {
  table: CountingTable;
  bytes: Buffer;
  bounds: Int32Array;
  skip: number;
  symbols: Uint32Array;
}

export const countSymbols = defineTask(
  "count symbols",
  ({ table, bytes, bounds, skip, symbols }: CountRequest): void =>
    new SymbolCounter(table).countEach(bytes, bounds, skip, symbols),
  { isLight: true },
);
