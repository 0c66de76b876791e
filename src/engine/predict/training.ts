// Interrogates a cluster's first records as a load would, on whichever thread is free.
import { ignoreFindings } from "../../binary/finding.ts";
import type { RecordBatch } from "../../binary/records.ts";
import { VRDS_NUMBER_SIZE } from "../../cluster/assumptions.ts";
import type { Cluster } from "../../cluster/cluster.ts";
import { FirstRecords, SAMPLE_BYTES } from "../../cluster/compression/interrogation.ts";
import { recordFormatOf } from "../../cluster/compression/record-codec.ts";
import { withNumbers } from "../../cluster/logical-records.ts";
import { scan } from "../../cluster/scan.ts";
import { submit, type Ticket } from "../../host/pool.ts";
import { interrogateFirstRecords, type Training } from "./tasks.ts";

/**
 * From this size on, a file's symbols are counted with an automaton made from the dictionary. That is faster than
 * matching the trainer's phrases and can use every core, but takes about 20 MB and 0.15 s to make.
 */
export const LONG_FILE_BYTES = 24 << 20;

/** Shared buffers for the records to train on, used again and again. Copies sent to the workers would pile up there faster than they are collected. */
const spareMemory: Buffer[] = [];

/**
 * Damage is left for the measuring to report. Take the result only once.
 * @param bytesToCount is about how much of the file will be measured.
 */
export function startTraining(cluster: Cluster, bytesToCount: number, savesDictionary: boolean): Ticket<Training> {
  const first = new FirstRecords(spareMemory.pop() ?? Buffer.from(new SharedArrayBuffer(SAMPLE_BYTES)));
  for (const batch of scan(cluster, { report: ignoreFindings, transient: true })) {
    first.add(asLoaded(batch));
    if (first.isFull) break;
  }
  // An RRDS is predicted as the VRDS that it would have to become.
  const key = cluster.organization === "RRDS" && { keyOffset: 0, keyLength: VRDS_NUMBER_SIZE };
  const format = recordFormatOf({ ...cluster, ...key });
  const isNumbered = ["RRDS", "VRDS"].includes(cluster.organization);
  const ticket = submit(interrogateFirstRecords, {
    first: first.batch,
    format,
    isNumbered,
    isWhole: !first.isFull,
    isLong: bytesToCount >= LONG_FILE_BYTES,
    savesDictionary,
  });
  return {
    result(): Training {
      const training = ticket.result();
      spareMemory.push(first.memory);
      return training;
    },
    cancel: () => ticket.cancel(),
  };
}

const asLoaded = (batch: RecordBatch): RecordBatch =>
  batch.firstNumber === undefined ? batch : withNumbers(batch, batch.firstNumber);
