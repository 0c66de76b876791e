// A unit as a compressed file stores it: its algorithm, its address, then the payload.
import { copyBulk } from "../../binary/room.ts";
import { compress, expand } from "../../host/compression.ts";
import { discard } from "../../host/memory.ts";
import type { Compression, Geometry } from "../image.ts";
import { addressOf, GROUP_BYTES, HOME_ADDRESS_BYTES, trackLength, unitAt, unitBytes, unitsText } from "../units.ts";

/** By their numbers in a file. */
export const ALGORITHMS: readonly Compression[] = ["none", "zlib", "bzip2"];
export const UNIT_HEADER_BYTES = 5;
/** Room for any unit, packed or not. */
export const UNIT_ROOM_BYTES = 65536 + 64;

export interface UnitBytes {
  unit: number;
  bytes: Buffer;
}

/** Gives the length of the stored form, which it leaves in `room`. A unit that does not shrink is stored as it is. */
export function packUnit(
  geometry: Geometry,
  compression: Compression,
  { unit, bytes }: UnitBytes,
  room: Buffer,
  zlibLevel?: number,
): number {
  const plain = geometry.kind === "ckd" ? bytes.subarray(HOME_ADDRESS_BYTES) : bytes;
  const packed = compression === "none" ? plain : compress(compression, plain, zlibLevel);
  const shrinks = packed.length < plain.length;
  room[0] = shrinks ? ALGORITHMS.indexOf(compression) : 0;
  room.writeUInt32BE(addressOf(geometry, unit), 1);
  const length = copyBulk(shrinks ? packed : plain, room, UNIT_HEADER_BYTES);
  if (compression !== "none") discard(packed);
  return UNIT_HEADER_BYTES + length;
}

/** Gives the length of the unit, which it leaves in `room`, or else why these stored bytes are not that unit. */
export function unpackUnit(geometry: Geometry, { unit, bytes }: UnitBytes, room: Buffer): number | string {
  if (bytes.length <= UNIT_HEADER_BYTES) return `its stored length is ${bytes.length}`;
  const algorithm = ALGORITHMS[bytes[0]];
  const named = unitAt(geometry, bytes.readUInt32BE(1));
  if (!algorithm || named === undefined) return "its table entry does not lead to a stored image";
  if (named !== unit) return `its table entry leads to ${unitsText(geometry, named)}`;
  const start = geometry.kind === "ckd" ? HOME_ADDRESS_BYTES : 0;
  const [payload, rest] = [bytes.subarray(UNIT_HEADER_BYTES), room.subarray(start, unitBytes(geometry) + 1)];
  const plain = algorithm === "none" ? payload : expand(algorithm, payload, rest.length - 1);
  if (!plain) return `its ${algorithm} stream is damaged`;
  const expanded = copyBulk(plain, rest);
  if (algorithm !== "none") discard(plain);
  if (geometry.kind === "fba") return expanded === GROUP_BYTES ? expanded : "it does not hold 120 blocks";
  // With its first byte cleared, the unit's header is the track's home address.
  bytes.copy(room, 0, 0, HOME_ADDRESS_BYTES);
  room[0] = 0;
  const track = room.subarray(0, Math.min(start + expanded, geometry.slotSize));
  return trackLength(track) ?? "its records do not lead to an end marker";
}
