// Decides from the first records of a load whether a cluster is compressed, and with which dictionary. `predict` uses
// the same code, so its figures are those of a load.
import { bytesOf, countOf, type RecordBatch, sliceBatch } from "../../binary/records.ts";
import { copyBulk } from "../../binary/room.ts";
import { type Phrases, train } from "../../cmpsc/builder/trainer.ts";
import type { OwnCompression } from "./control.ts";
import type { RecordFormat } from "./record-codec.ts";

/** With fewer bytes of records, interrogation does not complete. */
export const ENOUGH_BYTES = 8192;
/** Equal to IKQCPRED's lowest LIMIT, so that a limit does not change the dictionary. */
export const SAMPLE_BYTES = 1 << 20;
const SAMPLE_RECORDS = 1 << 15;
/** The lowest ratio that the manual's figure 24 calls CmpActive. */
const LEAST_RATIO = 1.01;

const fillsSample = (bytes: number, records: number): boolean => bytes >= SAMPLE_BYTES || records >= SAMPLE_RECORDS;

/** Copies of a file's first records. The last may be cut short. */
export class FirstRecords {
  readonly #bounds = [0];

  /** @param memory has `SAMPLE_BYTES`. */
  constructor(readonly memory: Buffer = Buffer.allocUnsafeSlow(SAMPLE_BYTES)) {}

  get isFull(): boolean {
    return fillsSample(this.#size, this.#bounds.length - 1);
  }

  get batch(): RecordBatch {
    return { bytes: this.memory.subarray(0, this.#size), bounds: this.#bounds };
  }

  add(batch: RecordBatch): void {
    const { bounds } = batch;
    const before = this.#size;
    let count = 0;
    while (count < countOf(batch) && !this.isFull) {
      this.#bounds.push(Math.min(before + bounds[++count] - bounds[0], SAMPLE_BYTES));
    }
    copyBulk(bytesOf(sliceBatch(batch, 0, count)), this.memory, before);
  }

  get #size(): number {
    return this.#bounds[this.#bounds.length - 1];
  }
}

export interface Interrogation {
  /** CMPPENDING if there are too few records to tell. */
  state: OwnCompression["state"];
  phrases?: Phrases;
}

/** @param isNumbered says that each record is led by its number, which does not count as data. */
export function interrogate(
  first: RecordBatch,
  { prefixSize, keyEnd }: RecordFormat,
  isNumbered: boolean,
): Interrogation {
  const { bytes, bounds } = first;
  const count = countOf(first);
  if (bytes.length - (isNumbered ? count * keyEnd : 0) < ENOUGH_BYTES) return { state: "CMPPENDING" };
  let compressible = 0;
  for (let i = 0; i < count; i++) compressible += Math.max(bounds[i + 1] - bounds[i] - keyEnd, 0);
  const leastSaving = (bytes.length * (1 - 1 / LEAST_RATIO) + count * prefixSize) / compressible;
  const phrases = train(first, { skip: keyEnd, isWhole: !fillsSample(bytes.length, count), leastSaving });
  return phrases ? { state: "CMP-ACTIVE", phrases } : { state: "CMP-REJECT" };
}
