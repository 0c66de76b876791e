// XXH32 with seed 0. For short pieces it is several times as fast as a call to zlib's CRC-32 for each.

/** The hash of each piece of `pieceLength` bytes, big-endian and back to back. The last piece may be short. */
export function xxh32OfPieces(bytes: Uint8Array, pieceLength: number): Buffer {
  // The constants and rotations are written out here, since a bundle turns a module's own into variables.
  const P1 = 0x9e3779b1 | 0;
  const P2 = 0x85ebca77 | 0;
  const P3 = 0xc2b2ae3d | 0;
  const P4 = 0x27d4eb2f;
  const P5 = 0x165667b1;
  const STRIPE = 16;
  const { length } = bytes;
  const view = new DataView(bytes.buffer, bytes.byteOffset, length);
  const hashes = Buffer.allocUnsafe(Math.ceil(length / pieceLength) * 4);
  for (let at = 0, to = 0; at < length; to += 4) {
    const size = Math.min(pieceLength, length - at) | 0;
    const end = at + size;
    let a = (P1 + P2) | 0;
    let b = P2;
    let c = 0;
    let d = -P1 | 0;
    for (; at + STRIPE <= end; at += STRIPE) {
      a = (a + Math.imul(view.getInt32(at, true), P2)) | 0;
      b = (b + Math.imul(view.getInt32(at + 4, true), P2)) | 0;
      c = (c + Math.imul(view.getInt32(at + 8, true), P2)) | 0;
      d = (d + Math.imul(view.getInt32(at + 12, true), P2)) | 0;
      a = Math.imul((a << 13) | (a >>> 19), P1);
      b = Math.imul((b << 13) | (b >>> 19), P1);
      c = Math.imul((c << 13) | (c >>> 19), P1);
      d = Math.imul((d << 13) | (d >>> 19), P1);
    }
    const lanes =
      ((a << 1) | (a >>> 31)) + ((b << 7) | (b >>> 25)) + ((c << 12) | (c >>> 20)) + ((d << 18) | (d >>> 14));
    let hash = ((size < STRIPE ? P5 : lanes | 0) + size) | 0;
    for (; at + 4 <= end; at += 4) {
      hash = (hash + Math.imul(view.getInt32(at, true), P3)) | 0;
      hash = Math.imul((hash << 17) | (hash >>> 15), P4);
    }
    for (; at < end; at++) {
      hash = (hash + Math.imul(bytes[at], P5)) | 0;
      hash = Math.imul((hash << 11) | (hash >>> 21), P1);
    }
    hash = Math.imul(hash ^ (hash >>> 15), P2);
    hash = Math.imul(hash ^ (hash >>> 13), P3);
    hash ^= hash >>> 16;
    hashes[to] = hash >>> 24;
    hashes[to + 1] = hash >>> 16;
    hashes[to + 2] = hash >>> 8;
    hashes[to + 3] = hash;
  }
  return hashes;
}
