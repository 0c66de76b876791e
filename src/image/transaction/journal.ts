// An undo journal lies beside each file that a transaction changes, and holds what the changes overwrote.
import { dirname, relative, resolve, sep } from "node:path";
import { crc32 } from "node:zlib";
import { VsamkitError } from "../../binary/errors.ts";
import { HostFile, realPath, type Source, statOf, syncFolderOf, withFile } from "../../host/file.ts";
import { withoutTrailingZeros } from "../units.ts";
import { CHECKSUM_BYTES, journalHeader, Kind, MAGIC, recordHeader, VERSION } from "./layout.ts";

export const JOURNAL_SUFFIX = ".vsamkit-journal";
/** No record stands for more. */
export const LONGEST_UNDO = 1 << 20;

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

function sealed(...parts: Buffer[]): Buffer {
  const length = parts.reduce((sum, part) => sum + part.length, 0);
  const bytes = Buffer.concat(parts, length + CHECKSUM_BYTES);
  bytes.writeUInt32BE(crc32(bytes.subarray(0, length)), length);
  return bytes;
}

const isSealed = (bytes: Buffer, length: number): boolean =>
  bytes.length === length + CHECKSUM_BYTES && bytes.readUInt32BE(length) === crc32(bytes.subarray(0, length));

export class JournalWriter {
  readonly #file: HostFile;
  #unwritten: Buffer[];
  #isListed = false;
  #end = 0;

  constructor(image: HostFile, { id, paths }: Membership) {
    // It holds the image's data, so it is no more public than the image.
    this.#file = HostFile.create(journalPathOf(image.path), undefined, (image.stat().mode & 0o666) | 0o600);
    this.#unwritten = [sealed(journalHeader.encode({ transaction: id, size: image.size }))];
    for (const path of paths) if (path !== image.path) this.addPath(Kind.member, path);
  }

  get isSynced(): boolean {
    return this.#unwritten.length === 0;
  }

  /** Gives the number of bytes that it added. */
  addUndo(offset: number, length: number, before: Buffer): number {
    const payload = withoutTrailingZeros(before);
    this.#add(Kind.undo, payload, offset, length);
    return payload.length;
  }

  addPath(kind: number, path: string): void {
    // Every host understands forward slashes, and the folder may be settled on another.
    this.#add(kind, Buffer.from(relative(dirname(this.#file.path), realPath(path)).replaceAll(sep, "/")));
  }

  sync(): void {
    if (this.isSynced) return;
    const records = Buffer.concat(this.#unwritten);
    const grows = this.#isListed && this.#end + records.length > this.#file.size;
    this.#file.write(this.#end, grows ? Buffer.concat([records], records.length + SPARE_BYTES) : records);
    this.#end += records.length;
    this.#file.sync();
    if (!this.#isListed) syncFolderOf(this.#file.path);
    this.#isListed = true;
    this.#unwritten = [];
  }

  touch(): void {
    this.#file.touch();
  }

  close(): void {
    this.#file.close();
  }

  #add(kind: number, payload: Buffer, offset = 0, length = 0): void {
    this.#unwritten.push(sealed(recordHeader.encode({ kind, offset, length, payload: payload.length }), payload));
  }
}

/** One overwritten stretch of a file. */
export interface Undo {
  offset: number;
  length: number;
  /** Where its payload lies in the journal, and how long that is. */
  at: number;
  stored: number;
}

/** A journal that was left behind. */
export interface Journal {
  /** The file that it is for. */
  image: string;
  path: string;
  /** Absent if the journal was never completed, in which case the file was not touched. */
  id?: string;
  size: number;
  /** Oldest first. */
  undos: Undo[];
  members: string[];
  leader?: string;
}

export function readJournal(image: string): Journal | undefined {
  if (!hasJournal(image)) return undefined;
  const path = journalPathOf(image);
  return withFile(path, (file) => {
    const journal: Journal = { image, path, size: 0, undos: [], members: [] };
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
    Object.assign(journal, { id: transaction.toString("hex"), size });
    readRecords(file, bytes.length, journal);
    return journal;
  });
}

const isBlank = (file: Source): boolean => withoutTrailingZeros(file.read(0, 512)).length === 0;

function damagedJournal(path: string, cause: string): VsamkitError {
  const remedy = "Restore the image from a copy, or move the journal away and run `vsamkit check --data`.";
  return new VsamkitError("journal-damaged", `the journal ${path} cannot be used: ${cause}`, remedy);
}

/** Stops at the first record that is torn: it was never synced, so the change that it guards was never made. */
function readRecords(file: Source, start: number, journal: Journal): void {
  for (let at = start; at + recordHeader.size <= file.size; ) {
    const { kind, offset, length, payload } = recordHeader.decode(file.read(at, recordHeader.size));
    if (payload > LONGEST_UNDO) return;
    const bytes = file.read(at, recordHeader.size + payload + CHECKSUM_BYTES);
    if (!isSealed(bytes, recordHeader.size + payload)) return;
    const named = (): string =>
      resolve(dirname(file.path), bytes.toString("utf8", recordHeader.size, recordHeader.size + payload));
    if (kind === Kind.member) journal.members.push(named());
    else if (kind === Kind.leader) journal.leader = named();
    else if (kind === Kind.undo && payload <= length && length <= LONGEST_UNDO && offset + length <= journal.size) {
      journal.undos.push({ offset, length, at: at + recordHeader.size, stored: payload });
    } else throw damagedJournal(file.path, `the record at offset ${at} makes no sense`);
    at += bytes.length;
  }
}

export const oldBytes = (journal: Source, { at, stored, length }: Undo): Buffer =>
  Buffer.concat([journal.read(at, stored)], length);

/** A file as it was before an interrupted transaction, without changing it. */
export class UndoneFile implements Source {
  /** The undos that reach into each stretch of `LONGEST_UNDO` bytes. */
  readonly #stretches = new Map<number, Undo[]>();
  readonly path: string;
  readonly size: number;

  constructor(
    readonly file: Source,
    readonly journalFile: Source,
    journal: Journal,
  ) {
    this.path = file.path;
    this.size = journal.size;
    for (const undo of journal.undos) {
      for (const stretch of stretchesOf(undo.offset, undo.length)) {
        if (!this.#stretches.get(stretch)?.push(undo)) this.#stretches.set(stretch, [undo]);
      }
    }
  }

  read(offset: number, wanted: number): Buffer {
    const length = Math.max(Math.min(wanted, this.size - offset), 0);
    const bytes = Buffer.concat([this.file.read(offset, length)], length);
    const undos = stretchesOf(offset, length)
      .flatMap((stretch) => this.#stretches.get(stretch) ?? [])
      .filter((undo) => undo.offset < offset + length && offset < undo.offset + undo.length);
    // Newest first, so that the oldest bytes are the ones that stay.
    for (const undo of undos.sort((a, b) => b.at - a.at)) {
      oldBytes(this.journalFile, undo).copy(
        bytes,
        Math.max(undo.offset - offset, 0),
        Math.max(offset - undo.offset, 0),
      );
    }
    return bytes;
  }
}

function stretchesOf(offset: number, length: number): number[] {
  const first = Math.floor(offset / LONGEST_UNDO);
  return Array.from({ length: Math.ceil((offset + length) / LONGEST_UNDO) - first }, (_, i) => first + i);
}
