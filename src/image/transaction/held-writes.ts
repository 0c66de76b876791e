// Writes that wait for one sync of the journal. In a long job a worker then makes them, while the next ones gather.
import { copyBulk } from "../../binary/room.ts";
import { quietly } from "../../host/errors.ts";
import type { HostFile } from "../../host/file.ts";
import type { Ticket } from "../../host/pool.ts";
import type { Writes } from "../../host/writes.ts";

export const MOST_HELD_BYTES = 8 << 20;
const MOST_HELD_WRITES = 2048;

/** Copies what a write at `offset` puts into `stretch`, which is the file's bytes from `from` on. */
export function applyWrite(stretch: Buffer, from: number, offset: number, bytes: Buffer): void {
  if (offset >= from + stretch.length || offset + bytes.length <= from) return;
  bytes.copy(stretch, Math.max(offset - from, 0), Math.max(from - offset, 0));
}

/** Shared memory is freed only once every thread has collected its garbage, so each transaction leaves its own to the next. */
const spareMemory: Buffer[] = [];

class WriteList implements Writes {
  offsets: number[] = [];
  lengths: number[] = [];
  usedBytes = 0;
  #memory?: Buffer;
  /** All writes lie between these. */
  #from = Infinity;
  #to = 0;

  get bytes(): Buffer {
    this.#memory ??= spareMemory.pop() ?? Buffer.from(new SharedArrayBuffer(MOST_HELD_BYTES));
    return this.#memory;
  }

  add(offset: number, bytes: Buffer): void {
    this.usedBytes += copyBulk(bytes, this.bytes, this.usedBytes);
    this.offsets.push(offset);
    this.lengths.push(bytes.length);
    this.#from = Math.min(this.#from, offset);
    this.#to = Math.max(this.#to, offset + bytes.length);
  }

  overlaps(offset: number, length: number): boolean {
    if (offset >= this.#to || offset + length <= this.#from) return false;
    return this.offsets.some((start, i) => start < offset + length && offset < start + this.lengths[i]);
  }

  *[Symbol.iterator](): Generator<[offset: number, bytes: Buffer]> {
    for (let i = 0, at = 0; i < this.offsets.length; at += this.lengths[i++]) {
      yield [this.offsets[i], this.bytes.subarray(at, at + this.lengths[i])];
    }
  }

  clear(): void {
    this.offsets = [];
    this.lengths = [];
    this.usedBytes = 0;
    this.#from = Infinity;
    this.#to = 0;
  }

  release(): void {
    this.clear();
    if (this.#memory) spareMemory.push(this.#memory);
    this.#memory = undefined;
  }
}

/** They reach the file in the order in which they were added. */
export class HeldWrites {
  /** Only one file at a time has started writes, so that a job on many volumes needs just one more list. */
  static #lastToStart?: HeldWrites;
  #waiting = new WriteList();
  #started = new WriteList();
  #ticket?: Ticket<void>;

  constructor(readonly file: HostFile) {}

  hasRoomFor(bytes: Buffer): boolean {
    const { usedBytes, offsets } = this.#waiting;
    return usedBytes + bytes.length <= MOST_HELD_BYTES && offsets.length < MOST_HELD_WRITES;
  }

  /** Keeps a copy of the bytes, for which there must be room. */
  add(offset: number, bytes: Buffer): void {
    this.#waiting.add(offset, bytes);
  }

  /** Whether a write to this stretch may not have been made yet. */
  overlaps(offset: number, length: number): boolean {
    return this.#started.overlaps(offset, length) || this.#waiting.overlaps(offset, length);
  }

  /** Makes bytes that were read from the file what they will be once all writes are made. */
  applyTo(stretch: Buffer, from: number): void {
    for (const list of [this.#started, this.#waiting]) {
      if (!list.overlaps(from, stretch.length)) continue;
      for (const [offset, bytes] of list) applyWrite(stretch, from, offset, bytes);
    }
  }

  /** Has another thread sync the journal and make the writes. If that fails, the next `start` or `finish` throws. */
  start(journal: HostFile): void {
    this.#waitForStarted();
    const last = HeldWrites.#lastToStart;
    if (last && last !== this) last.#finishStartedAndFreeMemory();
    HeldWrites.#lastToStart = this;
    [this.#started, this.#waiting] = [this.#waiting, this.#started];
    this.#ticket = this.file.startWrites(this.#started, journal);
  }

  /** Makes all writes. The caller has synced what it added to the journal since `start`. */
  finish(): void {
    this.#waitForStarted();
    for (const [offset, bytes] of this.#waiting) this.file.write(offset, bytes);
    this.#waiting.clear();
  }

  /** Gives up the writes that are not yet made. Once this returns, no thread writes to the file. */
  drop(): void {
    this.#ticket?.cancel();
    this.#ticket = undefined;
    this.#started.release();
    this.#waiting.release();
  }

  #finishStartedAndFreeMemory(): void {
    // A failure stays in the ticket, for this file's own transaction to meet.
    quietly(() => this.#waitForStarted());
    this.#started.release();
  }

  #waitForStarted(): void {
    this.#ticket?.result();
    this.#ticket = undefined;
    this.#started.clear();
  }
}
