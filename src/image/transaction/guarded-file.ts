import type { ByteSource, HostFile } from "../../host/file.ts";
import { applyWrite, HeldWrites, MOST_HELD_BYTES } from "./held-writes.ts";
import { JournalWriter, type Membership, sectorChecksums } from "./journal.ts";
import { LONGEST_UNDO, SECTOR_BYTES } from "./layout.ts";
import { markableHeader, withMark } from "./mark.ts";

/** The journal allows a file to grow by this much at a time. */
const GROWTH_BYTES = 64 << 20;
const TOUCH_MILLISECONDS = 2000;

/** A file that is never changed before its journal holds, durably, what the change overwrites and what it writes. */
export class GuardedFile implements ByteSource {
  #journal?: JournalWriter;
  #oldSize = 0;
  #size: number;
  /** The largest size that the journal allows. */
  #mostSize = 0;
  /** The device header as it was, while the file is marked. */
  #unmarked?: Buffer;
  /** The length of the undo that starts at each offset, so that rewriting a place costs nothing more. */
  readonly #saved = new Map<number, number>();
  readonly #held: HeldWrites;
  #unflushedUndoBytes = 0;
  #touched = 0;

  /** @param membership gives nothing while the file is new, and has no old state to go back to. */
  constructor(
    readonly file: HostFile,
    readonly membership: () => Membership | undefined,
  ) {
    this.#size = file.size;
    this.#held = new HeldWrites(file);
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
    if (this.#held.overlaps(offset, length)) this.#release();
    return this.file.read(offset, length, room);
  }

  /** @param before is what lies there now, less any zeros at its end, if the caller has read it anyway. */
  write(offset: number, bytes: Buffer, before?: Buffer): void {
    if (bytes.length === 0) return;
    this.#save(offset, bytes.length, before);
    this.#noteWritten(offset, bytes);
    this.#size = Math.max(this.#size, offset + bytes.length);
    if (this.#size > this.#mostSize) {
      this.#mostSize = this.#size + GROWTH_BYTES;
      this.#journal?.addSize(this.#mostSize);
    }
    const journal = this.#journal;
    if (journal && !journal.isFlushed && bytes.length <= MOST_HELD_BYTES) {
      if (!this.#held.hasRoomFor(bytes)) this.#startHeld(journal);
      this.#held.add(offset, bytes);
    } else {
      this.#release();
      this.file.write(offset, bytes);
    }
  }

  shrinkTo(size: number): void {
    if (size >= this.#size) return;
    this.#save(size, this.#size - size);
    this.#journal?.addSize(size);
    this.#release();
    this.file.truncate(size);
    this.#size = size;
  }

  /** Makes everything written so far durable. The journal can still take it back. */
  sync(): void {
    this.#release();
    this.file.sync();
  }

  /** Gives the header that takes the place of the mark when the file is complete. It may bear an earlier mark. */
  endWithHeader(header: Buffer): void {
    if (!this.#journal) this.#begin();
    this.#noteWritten(0, header);
    this.#unmarked = header;
  }

  /** Durably removes the mark from a file that is complete. */
  unmark(): void {
    if (!this.#unmarked) return;
    this.file.write(0, this.#unmarked);
    this.file.sync();
    this.#unmarked = undefined;
  }

  /** Lets go of the journal, whose fate is the transaction's concern, and of writes that were not made. */
  endTransaction(): void {
    this.#held.drop();
    this.#journal?.close();
    this.#journal = undefined;
    this.#unmarked = undefined;
    this.#saved.clear();
    this.#unflushedUndoBytes = 0;
  }

  #save(offset: number, length: number, before?: Buffer): void {
    const journal = this.#journal ?? this.#begin();
    const end = Math.min(offset + length, this.#oldSize);
    if (!journal || offset + (this.#saved.get(offset) ?? 0) >= end) return;
    for (let at = offset; at < end; at += LONGEST_UNDO) {
      const count = Math.min(end - at, LONGEST_UNDO);
      // A held write may be about to change these bytes, but then an older undo covers them, and that one wins.
      this.#unflushedUndoBytes += journal.addUndo(at, count, before ?? this.file.read(at, count));
      if (this.#unflushedUndoBytes >= MOST_HELD_BYTES) this.#startHeld(journal);
    }
    this.#saved.set(offset, end - offset);
  }

  /** Only sectors within the old size are noted, since going back cuts off the rest. */
  #noteWritten(offset: number, bytes: Buffer): void {
    if (!this.#journal || offset >= this.#oldSize) return;
    const end = Math.min(Math.ceil((offset + bytes.length) / SECTOR_BYTES) * SECTOR_BYTES, this.#oldSize);
    for (let from = offset - (offset % SECTOR_BYTES); from < end; from += LONGEST_UNDO) {
      const to = Math.min(from + LONGEST_UNDO, end);
      const isFilled = from >= offset && to <= offset + bytes.length;
      const sectors = isFilled ? bytes.subarray(from - offset, to - offset) : this.#after(from, to, offset, bytes);
      this.#journal.addWritten(from, to - from, sectorChecksums(sectors));
    }
  }

  /** What will lie between two places once the held writes and this one are made. */
  #after(from: number, to: number, offset: number, bytes: Buffer): Buffer {
    const result = Buffer.alloc(to - from);
    this.file.readInto(result, from);
    this.#held.applyTo(result, from);
    applyWrite(result, from, offset, bytes);
    return result;
  }

  #begin(): JournalWriter | undefined {
    const membership = this.membership();
    if (!membership) return undefined;
    this.#oldSize = this.#size;
    this.#mostSize = this.#size;
    this.#journal = new JournalWriter(this.file, membership);
    this.#unmarked = markableHeader(this.file);
    if (this.#unmarked) {
      // The mark is on the disk before any change is.
      this.write(0, withMark(this.#unmarked, membership.id));
      this.sync();
    }
    return this.#journal;
  }

  #startHeld(journal: JournalWriter): void {
    this.#held.start(journal.flush());
    this.#noteFlush();
  }

  /** Returns when every held write has been made. */
  #release(): void {
    this.#journal?.sync();
    this.#noteFlush();
    this.#held.finish();
    this.file.writeBehind();
  }

  #noteFlush(): void {
    this.#unflushedUndoBytes = 0;
    // The journal's time stays close to the file's, so that a later change by another program shows.
    if (this.#journal && Date.now() - this.#touched > TOUCH_MILLISECONDS) {
      this.#journal.touch();
      this.#touched = Date.now();
    }
  }
}

export function writable(file: ByteSource): GuardedFile {
  if (file instanceof GuardedFile) return file;
  throw new Error(`${file.path} was not opened to be written`);
}
