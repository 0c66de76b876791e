// XXH32 with seed 0. For short pieces it is several times as fast as a call to zlib's CRC-32 for each.

const P1 = 0x9e3779b1 | 0;
const P2 = 0x85ebca77 | 0;
const P3 = 0xc2b2ae3d | 0;
const P4 = 0x27d4eb2f;
const P5 = 0x165667b1;
const STRIPE = 16;

const rotate = (word: number, bits: number): number => (word << bits) | (word >>> (32 - bits));

/** The hash of each piece of `pieceLength` bytes, big-endian and back to back. The last piece may be short. */
export function xxh32OfPieces(bytes: Uint8Array, pieceLength: number): Buffer {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const hashes = Buffer.allocUnsafe(Math.ceil(bytes.length / pieceLength) * 4);
  const hashView = new DataView(hashes.buffer, hashes.byteOffset, hashes.length);
  for (let at = 0, to = 0; at < bytes.length; at += pieceLength, to += 4) {
    hashView.setInt32(to, xxh32(view, at, Math.min(at + pieceLength, bytes.length)));
  }
  return hashes;
}

function xxh32(view: DataView, start: number, end: number): number {
  let at = start;
  let hash = P5;
  if (end - start >= STRIPE) {
    let a = (P1 + P2) | 0;
    let b = P2;
    let c = 0;
    let d = -P1 | 0;
    for (; at + STRIPE <= end; at += STRIPE) {
      a = Math.imul(rotate((a + Math.imul(view.getInt32(at, true), P2)) | 0, 13), P1);
      b = Math.imul(rotate((b + Math.imul(view.getInt32(at + 4, true), P2)) | 0, 13), P1);
      c = Math.imul(rotate((c + Math.imul(view.getInt32(at + 8, true), P2)) | 0, 13), P1);
      d = Math.imul(rotate((d + Math.imul(view.getInt32(at + 12, true), P2)) | 0, 13), P1);
    }
    hash = (rotate(a, 1) + rotate(b, 7) + rotate(c, 12) + rotate(d, 18)) | 0;
  }
  hash = (hash + end - start) | 0;
  for (; at + 4 <= end; at += 4) hash = Math.imul(rotate((hash + Math.imul(view.getInt32(at, true), P3)) | 0, 17), P4);
  for (; at < end; at++) hash = Math.imul(rotate((hash + Math.imul(view.getUint8(at), P5)) | 0, 11), P1);
  hash = Math.imul(hash ^ (hash >>> 15), P2);
  hash = Math.imul(hash ^ (hash >>> 13), P3);
  return hash ^ (hash >>> 16);
}
