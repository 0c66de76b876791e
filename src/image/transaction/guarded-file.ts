import { copyOf } from "../../binary/room.ts";
import type { HostFile, Source } from "../../host/file.ts";
import { JournalWriter, LONGEST_UNDO, type Membership } from "./journal.ts";

/** Writes wait until there are this many, so that one sync of the journal covers them all. */
const MOST_HELD_BYTES = 8 << 20;
const MOST_HELD_WRITES = 2048;
const TOUCH_MILLISECONDS = 2000;

/** A file that is never changed before its journal holds, durably, what the change overwrites. */
export class GuardedFile implements Source {
  #journal?: JournalWriter;
  #oldSize = 0;
  #size: number;
  /** The length of the undo that starts at each offset, so that rewriting a place costs nothing more. */
  readonly #saved = new Map<number, number>();
  #held: { offset: number; bytes: Buffer }[] = [];
  /** Where held writes lie, used again and again. */
  #hold?: Buffer;
  /** Of writes, and of undos that are not yet in the journal's file. */
  #heldBytes = 0;
  #touched = 0;

  /** @param membership gives nothing while the file is new, and has no old state to go back to. */
  constructor(
    readonly file: HostFile,
    readonly membership: () => Membership | undefined,
  ) {
    this.#size = file.size;
  }

  get path(): string {
    return this.file.path;
  }

  get size(): number {
    return this.#size;
  }

  /** Present once the file is being changed. */
  get journal(): JournalWriter | undefined {
    return this.#journal;
  }

  read(offset: number, length: number, room?: Buffer): Buffer {
    this.#releaseFor(offset, length);
    return this.file.read(offset, length, room);
  }

  /** @param before is what lies there now, less any zeros at its end, if the caller has read it anyway. */
  write(offset: number, bytes: Buffer, before?: Buffer): void {
    if (bytes.length === 0) return;
    this.#save(offset, bytes.length, before);
    this.#size = Math.max(this.#size, offset + bytes.length);
    const fits = this.#heldBytes + bytes.length <= MOST_HELD_BYTES && this.#held.length < MOST_HELD_WRITES;
    if (fits && this.#journal?.isSynced === false) {
      this.#hold ??= Buffer.allocUnsafeSlow(MOST_HELD_BYTES);
      this.#held.push({ offset, bytes: copyOf(bytes, this.#hold.subarray(this.#heldBytes)) });
      this.#heldBytes += bytes.length;
    } else {
      this.#held.push({ offset, bytes });
      this.release();
    }
  }

  /** Puts what lies at a place in the journal, ahead of the write. */
  willWrite(offset: number, length: number, before: Buffer): void {
    this.#save(offset, length, before);
  }

  shrinkTo(size: number): void {
    if (size >= this.#size) return;
    this.#save(size, this.#size - size);
    this.release();
    this.file.truncate(size);
    this.#size = size;
  }

  /** Makes everything written so far durable. The journal can still take it back. */
  sync(): void {
    this.release();
    this.file.sync();
  }

  /** Lets go of the journal, whose fate is the transaction's concern, and of writes that were not made. */
  endTransaction(): void {
    this.#journal?.close();
    this.#journal = undefined;
    this.#saved.clear();
    this.#held = [];
    this.#heldBytes = 0;
  }

  #save(offset: number, length: number, before?: Buffer): void {
    const journal = this.#journal ?? this.#begin();
    const end = Math.min(offset + length, this.#oldSize);
    if (!journal || offset + (this.#saved.get(offset) ?? 0) >= end) return;
    for (let at = offset; at < end; at += LONGEST_UNDO) {
      const count = Math.min(end - at, LONGEST_UNDO);
      // A held write may be about to change these bytes, but then an older undo covers them, and that one wins.
      this.#heldBytes += journal.addUndo(at, count, before ?? this.file.read(at, count));
      if (this.#heldBytes >= MOST_HELD_BYTES) this.release();
    }
    this.#saved.set(offset, end - offset);
  }

  #begin(): JournalWriter | undefined {
    const membership = this.membership();
    this.#oldSize = this.#size;
    this.#journal = membership && new JournalWriter(this.file, membership);
    return this.#journal;
  }

  #releaseFor(offset: number, length: number): void {
    const overlaps = this.#held.some(
      (held) => held.offset < offset + length && offset < held.offset + held.bytes.length,
    );
    if (overlaps) this.release();
  }

  /** Syncs the journal, and makes the writes that waited for that. */
  release(): void {
    this.#journal?.sync();
    // The journal's time stays close to the file's, so that a later change by another program shows.
    if (this.#journal && Date.now() - this.#touched > TOUCH_MILLISECONDS) {
      this.#journal.touch();
      this.#touched = Date.now();
    }
    for (const { offset, bytes } of this.#held) this.file.write(offset, bytes);
    this.#held = [];
    this.#heldBytes = 0;
    this.file.writeBehind();
  }
}

export function writable(file: Source): GuardedFile {
  if (file instanceof GuardedFile) return file;
  throw new Error(`${file.path} was not opened to be written`);
}
