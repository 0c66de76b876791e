import { bunzip2, bzip2, bzip2Length } from "./bzip2.ts";
import { deflateInto, inflateInto } from "./zlib.ts";

export type Algorithm = "zlib" | "bzip2";

let scratch = Buffer.alloc(0);

/** Room for `size` bytes and the one to spare, which the next call takes back. */
function room(size: number): Buffer {
  if (scratch.length <= size) scratch = Buffer.allocUnsafeSlow(size + 1);
  return scratch.subarray(0, size + 1);
}

/** The result is a copy with `margin` bytes in front of it, for the caller to fill. */
function copied(bytes: Buffer, margin: number): Buffer {
  const copy = Buffer.allocUnsafe(margin + bytes.length);
  copy.set(bytes, margin);
  return copy;
}

/** One zlib (RFC 1950) or bzip2 stream, after `margin` bytes that the caller fills. */
export function compress(algorithm: Algorithm, bytes: Uint8Array, margin = 0): Buffer {
  if (algorithm === "bzip2") return copied(bzip2(bytes), margin);
  // Well above zlib's own bound for input that does not shrink.
  const output = room(Math.ceil(bytes.length * 1.15) + 64);
  const passed = deflateInto(bytes, output);
  if (!passed) throw new Error("zlib could not compress");
  return copied(output.subarray(0, passed.written), margin);
}

/** Nothing if the stream is damaged or cut short, or would expand to more than `limit` bytes. */
export function expand(algorithm: Algorithm, bytes: Uint8Array, limit: number): Buffer | undefined {
  const expanded = algorithm === "zlib" ? inflate(bytes, limit)?.[0] : bunzip2(bytes, limit);
  return expanded && copied(expanded, 0);
}

/** Like `expand`, but into `output`, which needs a byte to spare. Gives the length. */
export function expandInto(algorithm: Algorithm, bytes: Uint8Array, output: Buffer): number | undefined {
  return algorithm === "zlib" ? inflateInto(bytes, output)?.written : bunzip2(bytes, output.length - 1)?.copy(output);
}

/** Like `expand`, for a stream that is followed by other bytes. Also says how long it was. */
export function expandFirst(algorithm: Algorithm, bytes: Buffer, limit: number): [Buffer, number] | undefined {
  if (algorithm === "zlib") {
    const result = inflate(bytes, limit);
    return result && [copied(result[0], 0), result[1]];
  }
  const length = bzip2Length(bytes);
  const expanded = bunzip2(bytes.subarray(0, length), limit);
  return expanded && [expanded, length];
}

function inflate(bytes: Uint8Array, limit: number): [Buffer, number] | undefined {
  const output = room(limit);
  const passed = inflateInto(bytes, output);
  return passed && [output.subarray(0, passed.written), passed.read];
}
