import fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { VsamkitError } from "../binary/errors.ts";
import { roomFor } from "../binary/room.ts";
import { errnoOf, onHost, quietly } from "./errors.ts";
import { startOneWorker, submit, type Ticket } from "./pool.ts";
import { type OpenFile, syncFile, syncInBackground, type Writes, writeAfterSync, writeAt } from "./writes.ts";

/** Bytes that can be read at any place. */
export interface ByteSource {
  readonly path: string;
  readonly size: number;
  /** Returns fewer bytes only at the end of the file. With `room`, the result may be a view of that buffer. */
  read(offset: number, length: number, room?: Buffer): Buffer;
}

const WRITE_BEHIND_BYTES = 16 << 20;

/** An open file of the host, whose failures are clear errors. */
export class HostFile implements ByteSource {
  #fd: number;
  #size: number;
  #unsynced = 0;

  /** @param path is what messages call it, which for a temporary file is the name that it will get. */
  private constructor(
    readonly path: string,
    readonly location: string,
    flags: string,
    mode?: number,
  ) {
    const verb = { r: "read", "wx+": "create" }[flags] ?? "write";
    this.#fd = onHost(verb, path, () => fs.openSync(location, flags, mode));
    this.#size = this.stat().size;
  }

  static open(path: string, flags: "r" | "r+" | "a" = "r"): HostFile {
    return new HostFile(path, path, flags);
  }

  /** Fails if the file exists. */
  static create(location: string, shownAs = location, mode?: number): HostFile {
    return new HostFile(shownAs, location, "wx+", mode);
  }

  /** An unlinked temporary file, which disappears however the process ends. */
  static scratch(): HostFile {
    const location = join(tmpdir(), `vsamkit-${uniqueSuffix()}`);
    const file = HostFile.create(location, `a temporary file in ${tmpdir()} (TMPDIR)`, 0o600);
    removeFile(location);
    return file;
  }

  get size(): number {
    return this.#size;
  }

  stat(): fs.Stats {
    return onHost("read", this.path, () => fs.fstatSync(this.#fd));
  }

  /** Whether its path still leads to this file. */
  isAtItsPath(): boolean {
    const [named, open] = [quietly(() => statOf(this.path)), quietly(() => this.stat())];
    return named !== undefined && named.ino === open?.ino;
  }

  read(offset: number, length: number, room?: Buffer): Buffer {
    const bytes = roomFor(Math.max(Math.min(length, this.#size - offset), 0), room);
    return bytes.subarray(0, this.readInto(bytes, offset));
  }

  /** Gives the number of bytes read. */
  readInto(bytes: Buffer, offset: number): number {
    let done = 0;
    while (done < bytes.length) {
      const got = onHost("read", this.path, () =>
        fs.readSync(this.#fd, bytes, done, bytes.length - done, offset + done),
      );
      if (got === 0) break;
      done += got;
    }
    return done;
  }

  /** Without an offset it writes at the current position, as a pipe or device requires. */
  write(offset: number | undefined, bytes: Uint8Array): void {
    writeAt(this.#open, offset, bytes);
    this.#size = Math.max(this.#size, (offset ?? this.#size) + bytes.length);
    this.#unsynced += bytes.length;
  }

  /**
   * Has another thread sync `journal` and then make the writes. Take the result or cancel before this file is written
   * again or synced, and before either is closed.
   */
  startWrites({ offsets, lengths, bytes }: Writes, journal: HostFile): Ticket<void> {
    for (const [i, offset] of offsets.entries()) this.#size = Math.max(this.#size, offset + lengths[i]);
    startOneWorker();
    const ticket = submit(writeAfterSync, { file: this.#open, journal: journal.#open, offsets, lengths, bytes });
    return {
      result(): void {
        const failure = ticket.result();
        if (failure) throw new VsamkitError(failure.code, failure.message, failure.remedy);
      },
      cancel: () => ticket.cancel(),
    };
  }

  get #open(): OpenFile {
    return { descriptor: this.#fd, path: this.path, location: this.location };
  }

  truncate(size: number): void {
    onHost("write", this.path, () => fs.ftruncateSync(this.#fd, size));
    this.#size = size;
  }

  /** Sets the time of the last change to now. */
  touch(): void {
    quietly(() => fs.futimesSync(this.#fd, new Date(), new Date()));
  }

  sync(): void {
    syncFile(this.#open);
    this.#unsynced = 0;
  }

  /** Starts a background sync once `enough` bytes are unsynced, so that the final `sync` is short. */
  writeBehind(enough = WRITE_BEHIND_BYTES): void {
    if (this.#unsynced < enough) return;
    this.#unsynced = 0;
    syncInBackground(this.#open);
  }

  close(): void {
    if (this.#fd >= 0) quietly(() => fs.closeSync(this.#fd));
    this.#fd = -1;
  }
}

export const uniqueSuffix = (): string => `${process.pid}-${Math.random().toString(36).slice(2, 10)}`;

/** Nothing if there is no such file. */
export const statOf = (path: string): fs.Stats | undefined =>
  onHost("read", path, () => fs.statSync(path, { throwIfNoEntry: false }));

/** The same for every name of one file, links included. */
export function identityOf(path: string): string | undefined {
  const stats = quietly(() => fs.statSync(path, { bigint: true }));
  // Some network drives give every file the number 0.
  return stats && (stats.ino === 0n ? realPath(path) : `${stats.dev}:${stats.ino}`);
}

/** The path without symbolic links, or as it is if nothing is there. */
export const realPath = (path: string): string => quietly(() => fs.realpathSync.native(path)) ?? path;

export const removeFile = (path: string): void => onHost("remove", path, () => fs.rmSync(path, { force: true }));

/** Makes the creation, renaming or removal of a file durable. */
export function syncFolderOf(path: string): void {
  // Windows cannot open a folder, and some file systems cannot sync one.
  const fd = quietly(() => fs.openSync(dirname(path), "r"));
  if (fd === undefined) return;
  try {
    onHost("write", dirname(path), () => syncIfSupported(fd));
  } finally {
    fs.closeSync(fd);
  }
}

function syncIfSupported(fd: number): void {
  try {
    fs.fsyncSync(fd);
  } catch (error) {
    if (!["EINVAL", "ENOTSUP", "ENOSYS", "EPERM", "EBADF", "EISDIR"].includes(errnoOf(error) ?? "")) throw error;
  }
}

/** Opens a file read-only for the duration of `use`. */
export function withFile<T>(path: string, use: (file: HostFile) => T): T {
  const file = HostFile.open(path);
  try {
    return use(file);
  } finally {
    file.close();
  }
}
