import { deflateSync, inflateSync } from "node:zlib";
import { bunzip2, bzip2, bzip2Length } from "./bzip2.ts";

export type Algorithm = "zlib" | "bzip2";

/** Two to three times as fast as zlib's usual 6, for some 3% more bytes. */
const ZLIB_LEVEL = 3;

/** A track or a tape block fits one chunk, which spares zlib's wrapper a copy. */
const chunkSize = 65536;

/** One zlib (RFC 1950) or bzip2 stream. */
export function compress(algorithm: Algorithm, bytes: Uint8Array, zlibLevel = ZLIB_LEVEL): Buffer {
  return algorithm === "zlib" ? deflateSync(bytes, { level: zlibLevel, chunkSize }) : bzip2(bytes);
}

/** Nothing if the stream is damaged or cut short, or would expand to more than `limit` bytes. */
export function expand(algorithm: Algorithm, bytes: Uint8Array, limit: number): Buffer | undefined {
  return algorithm === "zlib" ? inflate(bytes, limit)?.buffer : bunzip2(bytes, limit);
}

/** Like `expand`, for a stream that is followed by other bytes. Also says how long it was. */
export function expandFirst(algorithm: Algorithm, bytes: Buffer, limit: number): [Buffer, number] | undefined {
  if (algorithm === "zlib") {
    const result = inflate(bytes, limit);
    return result && [result.buffer, result.engine.bytesWritten];
  }
  const length = bzip2Length(bytes);
  const expanded = bunzip2(bytes.subarray(0, length), limit);
  return expanded && [expanded, length];
}

/** What `info` makes zlib give. Its published types leave this out. */
interface Inflated {
  buffer: Buffer;
  engine: { bytesWritten: number };
}

function inflate(bytes: Uint8Array, limit: number): Inflated | undefined {
  try {
    return inflateSync(bytes, { maxOutputLength: limit, chunkSize, info: true }) as unknown as Inflated;
  } catch (error) {
    if (/^(Z_|ERR_BUFFER_TOO_LARGE)/.test((error as NodeJS.ErrnoException).code ?? "")) return undefined;
    throw error;
  }
}
