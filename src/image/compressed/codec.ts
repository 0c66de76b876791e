// A unit as a compressed file stores it: its algorithm, its address, then the payload.
import { compress, expand } from "../../host/compression.ts";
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
  const packed = compression === "none" ? plain : compress(compression, plain);
  const shrank = packed.length < plain.length;
  const header = Buffer.allocUnsafe(UNIT_HEADER_BYTES);
  header[0] = shrank ? ALGORITHMS.indexOf(compression) : 0;
  header.writeUInt32BE(addressOf(geometry, unit), 1);
  return Buffer.concat([header, shrank ? packed : plain]);
}

/** The unit, or else why these stored bytes are not it. */
export function unpackUnit(geometry: Geometry, { unit, bytes }: UnitBytes): Buffer | string {
  if (bytes.length <= UNIT_HEADER_BYTES) return `its stored length is ${bytes.length}`;
  const algorithm = ALGORITHMS[bytes[0]];
  const named = unitAt(geometry, bytes.readUInt32BE(1));
  if (!algorithm || named === undefined) return "its table entry does not lead to a stored image";
  if (named !== unit) return `its table entry leads to ${unitsText(geometry, named)}`;
  const stored = bytes.subarray(UNIT_HEADER_BYTES);
  const payload = algorithm === "none" ? stored : expand(algorithm, stored, unitBytes(geometry));
  if (!payload) return `its ${algorithm} stream is damaged`;
  if (geometry.kind === "fba") return payload.length === GROUP_BYTES ? payload : `it holds ${payload.length} bytes`;
  const track = Buffer.concat([bytes.subarray(0, HOME_ADDRESS_BYTES), payload]);
  track[0] = 0;
  const length = trackLength(track);
  if (length === undefined) return "its records do not lead to an end marker";
  return length > geometry.slotSize ? "it is longer than a track" : track.subarray(0, length);
}

export const packUnits = defineTask(
  "pack-units",
  ({ geometry, compression, units }: { geometry: Geometry; compression: Compression; units: UnitBytes[] }) =>
    units.map((each) => packUnit(geometry, compression, each)),
);

export const unpackUnits = defineTask(
  "unpack-units",
  ({ geometry, units }: { geometry: Geometry; units: UnitBytes[] }) => units.map((each) => unpackUnit(geometry, each)),
);
