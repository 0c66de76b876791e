// Changes a compressed file. Units go to free space, so what the file held stays in place until the tables are written.

import { VsamkitError } from "../../binary/errors.ts";
import { jobName } from "../../binary/wording.ts";
import {
  ABSENT,
  COMPRESSED_HEADER_AT,
  formatDeviceId,
  L1_AT,
  LookupTableFormat,
  Option,
  UNITS_PER_TABLE,
} from "../layout.ts";
import type { UnitSink } from "../store.ts";
import { type GuardedFile, writable } from "../transaction/guarded-file.ts";
import { nullFormatOf } from "../units.ts";
import { Batch } from "./batch.ts";
import { tableFaults } from "./check.ts";
import { ALGORITHMS, type UnitBytes } from "./codec.ts";
import { type CompressedFile, type L2Entry, nullEntry, tableOf } from "./file.ts";
import { encodeFreeList, FileAllocator, type FileRange, SMALLEST_GAP, spaceFigures, spaceUsageOf } from "./space.ts";

const BATCHES_BEHIND = 8;

/** The length of the snapshot of a null or absent unit: a flag for ABSENT, and the entry's length. */
const BARE_SNAPSHOT_BYTES = 3;

export interface SinkOptions {
  /** Lets a new 32-bit file turn into a 64-bit one when it outgrows 4 GiB. */
  mayWiden?: boolean;
  zlibLevel?: number;
}

export class CompressedSink implements UnitSink {
  readonly #out: GuardedFile;
  #allocator: FileAllocator;
  #embedded: number;
  /** Oldest first. Only the last can be short of full, and not yet started. */
  readonly #batches: Batch[] = [];
  readonly #queued = new Map<number, Buffer>();
  /** For each table changed since the last `finish`, which of its units were placed since. */
  readonly #placed = new Map<number, Uint8Array>();
  /** Space that the tables on disk still refer to. It is freed once the new tables are written. */
  #freedLater: FileRange[] = [];

  constructor(
    readonly file: CompressedFile,
    readonly options: SinkOptions,
    readonly onChange: (unit: number) => void,
  ) {
    this.#out = writable(file.source);
    const found = spaceUsageOf(file);
    const [fault] = tableFaults(file, found);
    if (fault) {
      const remedy = `Make a clean copy with ${jobName("convert")}, and change that.`;
      throw new VsamkitError(fault.rule, `${file.path} is not safe to write: ${fault.message}`, remedy);
    }
    this.#allocator = new FileAllocator(found.gaps, found.end);
    this.#embedded = found.embedded;
  }

  isChanging(file: CompressedFile): boolean {
    return file === this.file && this.#placed.size > 0;
  }

  /** A unit that was written, and is still being compressed. Valid until the next write. */
  queued(unit: number): Buffer | undefined {
    return this.#queued.get(unit);
  }

  write(unit: number, bytes: Buffer): void {
    this.#waitFor(unit);
    this.onChange(unit);
    const format = nullFormatOf(this.file.geometry, unit, bytes);
    if (format !== undefined && this.file.formatOf(nullEntry(format)) === format) {
      this.#setEntry(unit, nullEntry(format));
      return;
    }
    const batch = this.#openBatch();
    this.#queued.set(unit, batch.add(unit, bytes));
    if (batch.isFull) this.#drain(BATCHES_BEHIND);
  }

  snapshot(unit: number): Buffer {
    this.#waitFor(unit);
    const { offset, length } = this.file.entry(unit);
    return offset > 0 ? this.#out.read(offset, length) : Buffer.from([offset === ABSENT ? 1 : 0, length >> 8, length]);
  }

  restore(unit: number, snapshot: Buffer): void {
    this.#waitFor(unit);
    this.onChange(unit);
    const length = snapshot.readUInt16BE(1);
    if (snapshot.length > BARE_SNAPSHOT_BYTES) this.#place(unit, snapshot);
    else this.#setEntry(unit, { offset: snapshot[0] ? ABSENT : 0, length, size: length });
  }

  flush(): void {
    this.#drain(0);
  }

  finish(): void {
    this.#drain(0);
    if (this.#placed.size === 0) return;
    if (this.options.mayWiden && this.#sizeAtMost() > this.file.tableFormat.limit) this.#widen();
    this.#writeTables();
    for (const space of this.#freedLater.sort((a, b) => a.offset - b.offset)) this.#allocator.release(space);
    this.#freedLater = [];
    this.#placed.clear();
    this.#writeFreeSpace();
  }

  close(): void {
    for (const batch of this.#batches.splice(0)) batch.release();
  }

  #waitFor(unit: number): void {
    if (this.#queued.has(unit)) this.#drain(0);
  }

  #openBatch(): Batch {
    const { geometry, header } = this.file;
    if (this.#batches.at(-1)?.isFull !== false) {
      this.#batches.push(new Batch(geometry, ALGORITHMS[header.cmp_algo] ?? "zlib", this.options.zlibLevel));
    }
    return this.#batches[this.#batches.length - 1];
  }

  /** Starts the newest batch, and stores the oldest until no more than `behind` are left. */
  #drain(behind: number): void {
    this.#batches.at(-1)?.start();
    while (this.#batches.length > behind) {
      const [batch] = this.#batches;
      for (const [i, unit] of batch.units.entries()) {
        this.#place(unit, batch.output(i) as Buffer);
        this.#queued.delete(unit);
      }
      this.#batches.shift()?.release();
    }
  }

  #place(unit: number, stored: Buffer): void {
    const offset = this.#allocate(stored.length);
    this.#setEntry(unit, { offset, length: stored.length, size: stored.length });
    this.#out.write(offset, stored);
  }

  #allocate(length: number): number {
    const offset = this.#allocator.allocate(length);
    if (!this.options.mayWiden) this.#checkSize(offset + length);
    return offset;
  }

  #checkSize(size: number): void {
    if (size <= this.file.tableFormat.limit) return;
    const remedy = `Use the 64-bit form, which ${jobName("convert", { to: `c${this.file.geometry.kind}64` })} makes.`;
    throw new VsamkitError("image-full", `${this.file.path} would pass 4 GiB, the limit of a 32-bit image`, remedy);
  }

  #setEntry(unit: number, entry: L2Entry): void {
    const old = this.file.entry(unit);
    if (old.offset === entry.offset && old.length === entry.length) return;
    const placed = this.#markChanged(tableOf(unit));
    const i = unit % UNITS_PER_TABLE;
    if (old.offset > 0) {
      const space = { offset: old.offset, length: old.size };
      if (placed[i]) this.#allocator.release(space);
      else this.#freedLater.push(space);
      this.#embedded -= old.size - old.length;
    }
    placed[i] = 1;
    this.file.table(tableOf(unit)).set(i, entry);
  }

  #markChanged(index: number): Uint8Array {
    // Hercules knows nothing of our journal, but this mark makes it distrust a file that we did not finish.
    if (this.#placed.size === 0) this.#writeHeader(this.file.header.opts | Option.opened);
    const placed = this.#placed.get(index) ?? new Uint8Array(UNITS_PER_TABLE);
    this.#placed.set(index, placed);
    return placed;
  }

  #writeTables(): void {
    const { l1, tableFormat } = this.file;
    for (const index of this.#placed.keys()) {
      if (l1[index] <= 0) l1[index] = this.#allocate(tableFormat.tableBytes);
      this.#out.write(l1[index], this.file.table(index).encode(tableFormat));
    }
    const bytes = Buffer.alloc(l1.length * tableFormat.word);
    for (const [index, offset] of l1.entries()) tableFormat.write(bytes, index * tableFormat.word, offset);
    this.#out.write(L1_AT, bytes);
  }

  #writeFreeSpace(): void {
    const { gaps, end } = this.#allocator;
    const list = gaps.length > 0 ? encodeFreeList(this.file, gaps) : Buffer.alloc(0);
    // As in Hercules, the list lies in a free space, or else just past the size that the header gives.
    const listAt = gaps.length > 0 ? (gaps.find(({ length }) => length >= list.length)?.offset ?? end) : 0;
    const size = Math.max(end, listAt + list.length);
    this.#checkSize(size);
    this.#out.write(listAt, list);
    Object.assign(this.file.header, spaceFigures(gaps, end, this.#embedded), { free_off: listAt });
    this.#out.shrinkTo(size);
    this.#writeHeader((this.file.header.opts | Option.written) & ~(Option.opened | Option.spaceErrors));
  }

  #writeHeader(opts: number): void {
    const { header, tableFormat } = this.file;
    this.#out.write(COMPRESSED_HEADER_AT, tableFormat.header.encode({ ...header, opts }));
    if (!(opts & Option.opened)) header.opts = opts;
  }

  /** Counts the tables yet to be placed and the longest possible list of free space. */
  #sizeAtMost(): number {
    const { tableBytes, word } = this.file.tableFormat;
    const entries = this.#allocator.gaps.length + this.#freedLater.length + 1;
    return this.#allocator.end + this.#placed.size * tableBytes + entries * 2 * word;
  }

  /** Turns a new file into the 64-bit form. Only the tables differ, and the units that the longer L1 table displaces. */
  #widen(): void {
    const { file } = this;
    for (const [index, offset] of file.l1.entries()) {
      if (offset <= 0) continue;
      file.table(index);
      this.#markChanged(index);
      file.l1[index] = 0;
    }
    file.tableFormat = new LookupTableFormat(true, file.tableFormat.bigEndian);
    const displaced: UnitBytes[] = [];
    file.eachStored((unit, { offset, length }) => {
      if (offset >= file.dataStart + SMALLEST_GAP) return;
      displaced.push({ unit, bytes: this.#out.read(offset, length) });
    });
    for (const { unit } of displaced) this.#setEntry(unit, nullEntry(0));
    const { gaps, end } = spaceUsageOf(file);
    this.#allocator = new FileAllocator(gaps, end);
    this.#freedLater = [];
    for (const { unit, bytes } of displaced) this.#place(unit, bytes);
    this.#out.write(0, Buffer.from(formatDeviceId({ ...file.deviceId, wide: true }), "latin1"));
  }
}
