import { bytesOf, countOf, type RecordBatch, recordsOf } from "../../binary/records.ts";
import type { Cluster } from "../../cluster/cluster.ts";
import { newSha256 } from "../../host/sha256.ts";
import { LONGEST_RDW_RECORD, withDescriptors } from "../../tape/plain.ts";

export interface Fingerprint {
  records: number;
  /** Of the records in `rdw` form, as `extract` writes them. One too long for that has its length in all four bytes. */
  sha256: string;
  /** A hash of the numbers of an RRDS or VRDS, or the RBAs of an ESDS. */
  addresses: string;
}

/** Holds the largest CI with a descriptor for each record, unless those are tiny. */
const RDW_BUFFER = Buffer.allocUnsafeSlow(1 << 16);

export class Fingerprinter {
  readonly #content = newSha256();
  readonly #addresses = newSha256();
  #records = 0;
  /** Where the next record is if it follows without a gap. Only gaps are hashed, so batches may be cut anywhere. */
  #next = 0;

  constructor(readonly cluster: Cluster) {}

  add(batch: RecordBatch): void {
    if (this.cluster.maxRecordSize <= LONGEST_RDW_RECORD) this.#content.update(withDescriptors(batch, RDW_BUFFER));
    else for (const record of recordsOf([batch])) this.#content.update(descriptorOf(record)).update(record);

    const isEntrySequenced = this.cluster.organization === "ESDS";
    const address = isEntrySequenced ? batch.rba : batch.firstNumber;
    if (address !== undefined && countOf(batch) > 0) {
      if (address !== this.#next) this.#addresses.update(`${this.#records}@${address};`);
      this.#next = address + (isEntrySequenced ? bytesOf(batch).length : countOf(batch));
    }
    this.#records += countOf(batch);
  }

  finish(): Fingerprint {
    return { records: this.#records, sha256: this.#content.digest("hex"), addresses: this.#addresses.digest("hex") };
  }
}

function descriptorOf({ length }: Buffer): Buffer {
  const descriptor = Buffer.alloc(4);
  if (length <= LONGEST_RDW_RECORD) descriptor.writeUInt16BE(length + descriptor.length);
  else descriptor.writeUInt32BE(length + descriptor.length);
  return descriptor;
}
