// An undo journal lies beside each file that a transaction changes, and holds what the changes overwrote.

import { dirname, relative, resolve, sep } from "node:path";
import { crc32 } from "node:zlib";
import { VsamkitError } from "../../binary/errors.ts";
import { enlarged } from "../../binary/room.ts";
import { jobName } from "../../binary/wording.ts";
import { xxh32OfPieces } from "../../binary/xxhash.ts";
import { type ByteSource, HostFile, realPath, statOf, syncFolderOf, withFile } from "../../host/file.ts";
import { withoutTrailingZeros } from "../units.ts";
import { CHECKSUM_BYTES, journalHeader, Kind, LONGEST_UNDO, MAGIC, SECTOR_BYTES, VERSION } from "./layout.ts";
import {
  isSealed,
  isSoundUndo,
  liesWithin,
  NO_PAYLOAD,
  putRecord,
  recordSize,
  recordsIn,
  type Stretch,
  sealed,
} from "./records.ts";

export const JOURNAL_SUFFIX = ".vsamkit-journal";

/**
 * Zeros behind the records, where reading stops. A sync that changes no file's size need not wait for the file system's
 * own journal, and with that for all the data that is on its way to the image.
 */
const SPARE_BYTES = 1 << 19;

export const journalPathOf = (path: string): string => realPath(path) + JOURNAL_SUFFIX;
export const hasJournal = (path: string): boolean => statOf(journalPathOf(path)) !== undefined;

/** What all journals of one transaction share. */
export interface Membership {
  id: Buffer;
  paths: readonly string[];
}

/** A file up to this size is sampled whole. Of a larger one, half as much is its start and the rest is spread evenly. */
const SAMPLED_BYTES = 16 << 20;
const SPREAD_SAMPLES = 128;

function* samplesOf(size: number): Generator<[offset: number, length: number]> {
  const start = size <= SAMPLED_BYTES ? size : SAMPLED_BYTES / 2;
  for (let at = 0; at < start; at += LONGEST_UNDO) yield [at, Math.min(start - at, LONGEST_UNDO)];
  for (let i = 0; start < size && i < SPREAD_SAMPLES; i++) {
    yield [start + Math.floor(((size - start) * i) / SPREAD_SAMPLES), start / SPREAD_SAMPLES];
  }
}

/** The XXH32 of each sector of some bytes. The last may be short. */
export const sectorChecksums = (bytes: Buffer): Buffer => xxh32OfPieces(bytes, SECTOR_BYTES);

export class JournalWriter {
  readonly #file: HostFile;
  /** Starts with the records that are not yet in the file. */
  #buffer: Buffer;
  #buffered: number;
  #end = 0;

  constructor(image: HostFile, { id, paths }: Membership) {
    // It holds the image's data, so it is no more public than the image.
    this.#file = HostFile.create(journalPathOf(image.path), undefined, (image.stat().mode & 0o666) | 0o600);
    this.#buffer = sealed(journalHeader.encode({ transaction: id, size: image.size }));
    this.#buffered = this.#buffer.length;
    for (const path of paths) if (path !== image.path) this.addPath(Kind.member, path);
    const room = Buffer.allocUnsafeSlow(Math.min(image.size, LONGEST_UNDO));
    for (const [offset, length] of samplesOf(image.size)) {
      const sum = Buffer.alloc(CHECKSUM_BYTES);
      sum.writeUInt32BE(crc32(image.read(offset, length, room)));
      this.#add(Kind.sample, sum, offset, length);
    }
  }

  get isFlushed(): boolean {
    return this.#buffered === 0;
  }

  /** Gives the number of bytes that it added. */
  addUndo(offset: number, length: number, before: Buffer): number {
    const payload = withoutTrailingZeros(before);
    this.#add(Kind.undo, payload, offset, length);
    return payload.length;
  }

  /** Notes what a write will leave in the sectors from `offset`. */
  addWritten(offset: number, length: number, checksums: Buffer): void {
    this.#add(Kind.written, checksums, offset, length);
  }

  /** Notes that the file may shrink or grow as far as this. */
  addSize(size: number): void {
    this.#add(Kind.size, NO_PAYLOAD, size);
  }

  addPath(kind: number, path: string): void {
    // Every host understands forward slashes, and the folder may be settled on another.
    this.#add(kind, Buffer.from(relative(dirname(this.#file.path), realPath(path)).replaceAll(sep, "/")));
  }

  /** Writes the records that are not yet in the journal's file, and gives that file for the caller to sync. */
  flush(): HostFile {
    const isNew = this.#end === 0;
    const grows = this.#end + this.#buffered > this.#file.size;
    this.#file.write(this.#end, this.#buffer.subarray(0, this.#buffered));
    this.#end += this.#buffered;
    this.#buffered = 0;
    if (grows && !isNew) this.#file.write(this.#end, Buffer.alloc(SPARE_BYTES));
    if (isNew) syncFolderOf(this.#file.path);
    return this.#file;
  }

  sync(): void {
    if (!this.isFlushed) this.flush().sync();
  }

  touch(): void {
    this.#file.touch();
  }

  close(): void {
    this.#file.close();
  }

  #add(kind: number, payload: Buffer, offset = 0, length = 0): void {
    const needed = this.#buffered + recordSize(payload);
    if (needed > this.#buffer.length) this.#buffer = enlarged(this.#buffer, this.#buffered, 2 * needed);
    this.#buffered = putRecord(this.#buffer, this.#buffered, kind, payload, offset, length);
  }
}

/** A journal that was left behind. */
export interface Journal {
  /** The file that it is for. */
  image: string;
  path: string;
  /** Absent if the journal was never completed, in which case the file was not touched. */
  id?: string;
  version: number;
  /** Of the file before the transaction, and the bounds within which the transaction kept it. */
  size: number;
  leastSize: number;
  mostSize: number;
  /** All three oldest first. */
  undos: Stretch[];
  samples: Stretch[];
  writes: Stretch[];
  members: string[];
  leader?: string;
}

export function readJournal(image: string): Journal | undefined {
  if (!hasJournal(image)) return undefined;
  const path = journalPathOf(image);
  return withFile(path, (file) => {
    const journal: Journal = {
      image,
      path,
      version: VERSION,
      size: 0,
      leastSize: 0,
      mostSize: 0,
      undos: [],
      samples: [],
      writes: [],
      members: [],
    };
    const bytes = file.read(0, journalHeader.size + CHECKSUM_BYTES);
    // A crash can leave a new file short, or full of zeros.
    if (bytes.length < journalHeader.size + CHECKSUM_BYTES || isBlank(file)) return journal;
    const { magic, version, transaction, size } = journalHeader.decode(bytes);
    if (magic === MAGIC && version > VERSION) {
      const message = `${path} is a journal of version ${version}, from a newer vsamkit`;
      throw new VsamkitError("journal-version", message, "Settle it with the vsamkit that wrote it.");
    }
    if (magic !== MAGIC || !isSealed(bytes, journalHeader.size)) throw damagedJournal(path, "its header is damaged");
    if (!Number.isSafeInteger(size)) throw damagedJournal(path, "its header gives an impossible size");
    Object.assign(journal, { id: transaction.toString("hex"), version, size, leastSize: size, mostSize: size });
    readRecords(file, bytes.length, journal);
    return journal;
  });
}

const isBlank = (file: ByteSource): boolean => withoutTrailingZeros(file.read(0, 512)).length === 0;

function damagedJournal(path: string, cause: string): VsamkitError {
  const remedy = `Restore the image from a copy, or move the journal away and run ${jobName("check", { data: true })}.`;
  return new VsamkitError("journal-damaged", `the journal ${path} cannot be used: ${cause}`, remedy);
}

/** Stops at the first record that is torn: it was never synced, so the change that it guards was never made. */
function readRecords(file: ByteSource, start: number, journal: Journal): void {
  for (const { kind, stretch, payload } of recordsIn(file, start)) {
    const named = (): string => resolve(dirname(file.path), payload.toString());
    const { offset, length, stored } = stretch;
    const holdsChecksums = (count: number): boolean =>
      stored === count * CHECKSUM_BYTES && liesWithin(stretch, journal.size);
    if (kind === Kind.member) journal.members.push(named());
    else if (kind === Kind.leader) journal.leader = named();
    else if (kind === Kind.undo && isSoundUndo(stretch, journal.size)) journal.undos.push(stretch);
    else if (kind === Kind.sample && holdsChecksums(1)) journal.samples.push(stretch);
    else if (kind === Kind.written && offset % SECTOR_BYTES === 0 && holdsChecksums(Math.ceil(length / SECTOR_BYTES))) {
      journal.writes.push(stretch);
    } else if (kind === Kind.size) {
      journal.leastSize = Math.min(journal.leastSize, offset);
      journal.mostSize = Math.max(journal.mostSize, offset);
    } else throw damagedJournal(file.path, `the record before offset ${stretch.at} makes no sense`);
  }
}

/**
 * How a journal relates to the file beside it.
 * - `fits`: the file is in the old state, the new, or between them.
 * - `unproven`: nothing speaks against that, but it cannot be shown.
 * - `overtaken`: it is the journal's file, but another program has written it since.
 * - `foreign`: it is another file, or another state of this one.
 */
export type Fit = "fits" | "unproven" | "overtaken" | "foreign";
