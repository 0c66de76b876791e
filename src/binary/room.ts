/**
 * Memory for `length` bytes: the start of `room` if that is large enough, else new. A loop over a whole file passes
 * room, since new memory costs page faults and garbage collection that outweigh the reading itself.
 */
export const roomFor = (length: number, room?: Buffer): Buffer =>
  room && room.length >= length ? room.subarray(0, length) : Buffer.allocUnsafe(length);

/** A copy of some bytes, in `room` if they fit there. */
export function copyOf(bytes: Buffer, room?: Buffer): Buffer {
  const copy = roomFor(bytes.length, room);
  bytes.copy(copy);
  return copy;
}

/** Like `Buffer.alloc`, but a small one comes from Node's pool, which is many times quicker. */
export const zeros = (size: number): Buffer => Buffer.allocUnsafe(size).fill(0);
