// zlib (RFC 1950) and bzip2, one whole stream at a time.
import { constants, deflateSync, inflateSync } from "node:zlib";
import { bunzip2, bzip2, bzip2Length } from "./bzip2.ts";
import { errnoOf } from "./errors.ts";

export type Algorithm = "zlib" | "bzip2";

/** Twice as fast as zlib's usual 6, for some 5% more bytes. */
const ZLIB_LEVEL = 3;

/** zlib allocates its output in chunks and joins them, so it is fastest when one chunk holds all. */
const chunkFor = (expectedBytes: number): number => Math.max(expectedBytes + 1, constants.Z_MIN_CHUNK);

export function compress(algorithm: Algorithm, bytes: Uint8Array, level = ZLIB_LEVEL): Buffer {
  return algorithm === "zlib" ? deflateSync(bytes, { level, chunkSize: chunkFor(bytes.length >> 1) }) : bzip2(bytes);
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

/** What `inflateSync` gives with the option `info`. Node's types leave it out. */
interface Inflated {
  buffer: Buffer;
  engine: { bytesWritten: number };
}

const USUAL_HIGHEST_RATIO = 16;

function inflate(bytes: Uint8Array, limit: number): [Buffer, number] | undefined {
  const chunkSize = chunkFor(Math.min(limit, bytes.length * USUAL_HIGHEST_RATIO));
  try {
    const options = { info: true, chunkSize, maxOutputLength: limit + 1 };
    const { buffer, engine } = inflateSync(bytes, options) as unknown as Inflated;
    return buffer.length <= limit ? [buffer, engine.bytesWritten] : undefined;
  } catch (error) {
    if (/^Z_|^ERR_BUFFER_TOO_LARGE$/.test(errnoOf(error) ?? "")) return undefined;
    throw error;
  }
}
