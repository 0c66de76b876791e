// Writes to an open file. Any thread can make them, since all share the process's descriptors.
import fs from "node:fs";
import { VsamkitError } from "../binary/errors.ts";
import { onHost, quietly } from "./errors.ts";
import { defineTask } from "./task.ts";

export interface OpenFile {
  descriptor: number;
  /** What messages call it. */
  path: string;
  /** Where it lies. */
  location: string;
}

/** Writes in the order in which they are to be made. Their bytes lie back to back in shared memory. */
export interface Writes {
  offsets: number[];
  lengths: number[];
  bytes: Buffer;
}

/** Without an offset it writes at the current position. */
export function writeAt({ descriptor, path }: OpenFile, offset: number | undefined, bytes: Uint8Array): void {
  for (let done = 0; done < bytes.length; ) {
    const at = offset === undefined ? null : offset + done;
    done += onHost("write", path, () => fs.writeSync(descriptor, bytes, done, bytes.length - done, at));
  }
}

export function syncFile({ descriptor, path }: OpenFile): void {
  onHost("write", path, () => fs.fdatasyncSync(descriptor));
}

/** Each holds a descriptor until the event loop next runs, which synchronous callers can put off for long. */
const MOST_BACKGROUND_SYNCS = 64;
let backgroundSyncs = 0;

/** Starts a sync that nobody waits for, so that the final one is short. */
export function syncInBackground({ location }: OpenFile): void {
  if (backgroundSyncs >= MOST_BACKGROUND_SYNCS) return;
  // A write error is reported once per descriptor. A second descriptor leaves that report for `syncFile`.
  const descriptor = quietly(() => fs.openSync(location, "r+"));
  if (descriptor === undefined) return;
  backgroundSyncs++;
  fs.fdatasync(descriptor, () => {
    backgroundSyncs--;
    quietly(() => fs.closeSync(descriptor));
  });
}

interface WriteOrder extends Writes {
  file: OpenFile;
  /** Nothing is written unless this file has been synced. */
  journal: OpenFile;
}

type Failure = Pick<VsamkitError, "code" | "message" | "remedy">;

/** A failure is its output. A task that throws is run again, and a second sync would hide the failure of the first. */
export const writeAfterSync = defineTask(
  "write-after-sync",
  ({ file, journal, offsets, lengths, bytes }: WriteOrder): Failure | undefined => {
    try {
      syncFile(journal);
      // Only now, since a disk that is busy with the file's earlier writes would keep the journal's sync waiting.
      syncInBackground(file);
      for (let i = 0, at = 0; i < offsets.length; at += lengths[i++]) {
        writeAt(file, offsets[i], bytes.subarray(at, at + lengths[i]));
      }
      return undefined;
    } catch (error) {
      if (!(error instanceof VsamkitError)) throw error;
      return { code: error.code, message: error.message, remedy: error.remedy };
    }
  },
  { isLight: true },
);
