// The records of which journals and undo files are made, each with its own checksum.
import { crc32 } from "node:zlib";
import { addTo } from "../../binary/collections.ts";
import type { ByteSource } from "../../host/file.ts";
import { CHECKSUM_BYTES, LONGEST_UNDO, recordHeader } from "./layout.ts";

/** Puts the checksum of the bytes from `start` to `end` behind them, and gives its end. */
const seal = (bytes: Buffer, start: number, end: number): number =>
  bytes.writeUInt32BE(crc32(bytes.subarray(start, end)), end);

export function sealed(header: Buffer): Buffer {
  const bytes = Buffer.concat([header], header.length + CHECKSUM_BYTES);
  seal(bytes, 0, header.length);
  return bytes;
}

export const isSealed = (bytes: Buffer, length: number): boolean =>
  bytes.length === length + CHECKSUM_BYTES && bytes.readUInt32BE(length) === crc32(bytes.subarray(0, length));

export const NO_PAYLOAD = Buffer.alloc(0);

export const recordSize = (payload: Buffer): number => recordHeader.size + payload.length + CHECKSUM_BYTES;

/** Writes a record at `at`, and gives its end. */
export function putRecord(bytes: Buffer, at: number, kind: number, payload: Buffer, offset = 0, length = 0): number {
  recordHeader.write(bytes, { kind, offset, length, payload: payload.length }, at);
  bytes.set(payload, at + recordHeader.size);
  return seal(bytes, at, at + recordHeader.size + payload.length);
}

export function encodeRecord(kind: number, payload: Buffer = NO_PAYLOAD, offset = 0, length = 0): Buffer {
  const bytes = Buffer.allocUnsafe(recordSize(payload));
  putRecord(bytes, 0, kind, payload, offset, length);
  return bytes;
}

/** A stretch of an image's file, of which a record says something. */
export interface Stretch {
  offset: number;
  length: number;
  /** Where the record's payload lies in its own file, and how long that is. */
  at: number;
  stored: number;
}

/** Stops at the end, or at the first record that fails its checksum. */
export function* recordsIn(
  file: ByteSource,
  start: number,
): Generator<{ kind: number; stretch: Stretch; payload: Buffer }> {
  for (let at = start; at + recordHeader.size <= file.size; ) {
    const { kind, offset, length, payload: stored } = recordHeader.decode(file.read(at, recordHeader.size));
    if (stored > LONGEST_UNDO) return;
    const bytes = file.read(at, recordHeader.size + stored + CHECKSUM_BYTES);
    if (!isSealed(bytes, recordHeader.size + stored)) return;
    const stretch = { offset, length, at: at + recordHeader.size, stored };
    yield { kind, stretch, payload: bytes.subarray(recordHeader.size, -CHECKSUM_BYTES) };
    at += bytes.length;
  }
}

export const liesWithin = ({ offset, length }: Stretch, size: number): boolean =>
  length <= LONGEST_UNDO && offset + length <= size;

export const isSoundUndo = (undo: Stretch, size: number): boolean =>
  undo.stored <= undo.length && liesWithin(undo, size);

export const oldBytes = (records: ByteSource, { at, stored, length }: Stretch): Buffer =>
  Buffer.concat([records.read(at, stored)], length);

/** Finds stretches by their place. */
export class StretchIndex {
  /** Those that reach into each window of `LONGEST_UNDO` bytes. */
  readonly #windows = new Map<number, Stretch[]>();

  constructor(stretches: readonly Stretch[]) {
    for (const stretch of stretches) {
      for (const window of windowsOf(stretch.offset, stretch.length)) addTo(this.#windows, window, stretch);
    }
  }

  /** Oldest first. */
  overlapping(offset: number, length: number): Stretch[] {
    const near = new Set(windowsOf(offset, length).flatMap((window) => this.#windows.get(window) ?? []));
    return [...near]
      .filter((each) => each.offset < offset + length && offset < each.offset + each.length)
      .sort((a, b) => a.at - b.at);
  }
}

function windowsOf(offset: number, length: number): number[] {
  const first = Math.floor(offset / LONGEST_UNDO);
  return Array.from({ length: Math.ceil((offset + length) / LONGEST_UNDO) - first }, (_, i) => first + i);
}
