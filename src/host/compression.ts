import { deflateSync, inflateSync } from "node:zlib";
import { bunzip2, bzip2 } from "./bzip2.ts";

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
  if (algorithm === "bzip2") return bunzip2(bytes, limit);
  try {
    return inflateSync(bytes, { maxOutputLength: limit, chunkSize });
  } catch (error) {
    if (/^(Z_|ERR_BUFFER_TOO_LARGE)/.test((error as NodeJS.ErrnoException).code ?? "")) return undefined;
    throw error;
  }
}
