import { bunzip2, bzip2, bzip2Length } from "./bzip2.ts";
import { deflateInto, inflateInto } from "./zlib.ts";

export type Algorithm = "zlib" | "bzip2";

/** Puts one zlib (RFC 1950) or bzip2 stream in `room`, and gives its length. Nothing unless it is shorter than `room`. */
export function compressInto(
  algorithm: Algorithm,
  bytes: Uint8Array,
  room: Buffer,
  zlibLevel?: number,
): number | undefined {
  if (algorithm === "zlib") return deflateInto(bytes, room, zlibLevel)?.written;
  const packed = bzip2(bytes);
  return packed.length < room.length ? packed.copy(room) : undefined;
}

/** Gives the expanded length. Nothing if the stream is damaged or cut short, or is not shorter than `room` expanded. */
export function expandInto(algorithm: Algorithm, bytes: Uint8Array, room: Buffer): number | undefined {
  return algorithm === "zlib" ? inflateInto(bytes, room)?.written : bunzip2(bytes, room.length - 1)?.copy(room);
}

let scratch = Buffer.alloc(0);

/** Room for `size` bytes and one to spare, which the next call takes back. */
function borrow(size: number): Buffer {
  if (scratch.length <= size) scratch = Buffer.allocUnsafeSlow(size + 1);
  return scratch.subarray(0, size + 1);
}

export function compress(algorithm: Algorithm, bytes: Uint8Array, zlibLevel?: number): Buffer {
  // Well above what either algorithm makes of input that does not shrink.
  const room = borrow(Math.ceil(bytes.length * 1.15) + 1024);
  const length = compressInto(algorithm, bytes, room, zlibLevel);
  if (length === undefined) throw new Error(`${algorithm} could not compress`);
  return Buffer.from(room.subarray(0, length));
}

/** Nothing if the stream is damaged or cut short, or would expand to more than `limit` bytes. */
export function expand(algorithm: Algorithm, bytes: Uint8Array, limit: number): Buffer | undefined {
  return algorithm === "zlib" ? inflate(bytes, limit)?.[0] : bunzip2(bytes, limit);
}

/** Like `expand`, for a stream that is followed by other bytes. Also says how long it was. */
export function expandFirst(algorithm: Algorithm, bytes: Buffer, limit: number): [Buffer, number] | undefined {
  if (algorithm === "zlib") return inflate(bytes, limit);
  const length = bzip2Length(bytes);
  const expanded = bunzip2(bytes.subarray(0, length), limit);
  return expanded && [expanded, length];
}

function inflate(bytes: Uint8Array, limit: number): [Buffer, number] | undefined {
  const room = borrow(limit);
  const passed = inflateInto(bytes, room);
  return passed && [Buffer.from(room.subarray(0, passed.written)), passed.read];
}
