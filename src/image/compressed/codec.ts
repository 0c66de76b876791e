// A unit as a compressed file stores it: its algorithm, its address, then the payload.
import { roomFor } from "../../binary/room.ts";
import { compress, expandInto } from "../../host/compression.ts";
import { defineTask } from "../../host/task.ts";
import type { Compression, Geometry } from "../image.ts";
import { addressOf, GROUP_BYTES, HOME_ADDRESS_BYTES, trackLength, unitAt, unitBytes, unitsText } from "../units.ts";

/** By their numbers in a file. */
export const ALGORITHMS: readonly Compression[] = ["none", "zlib", "bzip2"];
export const UNIT_HEADER_BYTES = 5;

export interface UnitBytes {
  unit: number;
  bytes: Buffer;
}

export function packUnit(geometry: Geometry, compression: Compression, { unit, bytes }: UnitBytes): Buffer {
  const plain = geometry.kind === "ckd" ? bytes.subarray(HOME_ADDRESS_BYTES) : bytes;
  const packed = compression === "none" ? undefined : compress(compression, plain, UNIT_HEADER_BYTES);
  const shrank = packed !== undefined && packed.length < UNIT_HEADER_BYTES + plain.length;
  const stored = shrank ? packed : Buffer.concat([Buffer.alloc(UNIT_HEADER_BYTES), plain]);
  stored[0] = shrank ? ALGORITHMS.indexOf(compression) : 0;
  stored.writeUInt32BE(addressOf(geometry, unit), 1);
  return stored;
}

/** The room that unpacking a unit takes: its header, the most that it may hold, and a byte to spare. */
export const unpackingBytes = (geometry: Geometry): number => UNIT_HEADER_BYTES + unitBytes(geometry) + 1;

/** The unit, which lies in `room` if that is given, or else why these stored bytes are not it. */
export function unpackUnit(geometry: Geometry, { unit, bytes }: UnitBytes, room?: Buffer): Buffer | string {
  if (bytes.length <= UNIT_HEADER_BYTES) return `its stored length is ${bytes.length}`;
  const algorithm = ALGORITHMS[bytes[0]];
  const named = unitAt(geometry, bytes.readUInt32BE(1));
  if (!algorithm || named === undefined) return "its table entry does not lead to a stored image";
  if (named !== unit) return `its table entry leads to ${unitsText(geometry, named)}`;
  const payload = bytes.subarray(UNIT_HEADER_BYTES);
  const output = roomFor(Math.max(unpackingBytes(geometry), algorithm === "none" ? bytes.length : 0), room);
  const body = output.subarray(UNIT_HEADER_BYTES);
  const size = algorithm === "none" ? payload.copy(body) : expandInto(algorithm, payload, body);
  if (size === undefined) return `its ${algorithm} stream is damaged`;
  const whole = output.subarray(0, UNIT_HEADER_BYTES + size);
  if (geometry.kind === "fba") {
    const group = whole.subarray(UNIT_HEADER_BYTES);
    return group.length === GROUP_BYTES ? group : `it holds ${group.length} bytes`;
  }
  // With its first byte cleared, the unit's header is the track's home address.
  bytes.copy(whole, 0, 0, HOME_ADDRESS_BYTES);
  whole[0] = 0;
  const length = trackLength(whole);
  if (length === undefined) return "its records do not lead to an end marker";
  return length > geometry.slotSize ? "it is longer than a track" : whole.subarray(0, length);
}

export const packUnits = defineTask(
  "pack-units",
  ({ geometry, compression, units }: { geometry: Geometry; compression: Compression; units: UnitBytes[] }) =>
    units.map((each) => packUnit(geometry, compression, each)),
);

/** A unit whose room is shared memory comes back without a copy. */
export const unpackUnits = defineTask(
  "unpack-units",
  ({ geometry, units }: { geometry: Geometry; units: (UnitBytes & { room?: Buffer })[] }) =>
    units.map((each) => unpackUnit(geometry, each, each.room)),
);
