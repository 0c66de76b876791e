// Containers built byte by byte from the format's description, with none of the product's own writing code.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { deflateSync } from "node:zlib";
import { bzip2 } from "../../src/host/bzip2.ts";
import type { CkdGeometry, Geometry, Image } from "../../src/image/image.ts";
import { seeded } from "../support/random.ts";

export const d2311 = (cylinders: number): CkdGeometry => ({
  kind: "ckd",
  deviceCode: 0x11,
  heads: 10,
  cylinders,
  slotSize: 4096,
});
export const d3390 = (cylinders: number): CkdGeometry => ({
  kind: "ckd",
  deviceCode: 0x90,
  heads: 15,
  cylinders,
  slotSize: 56832,
});
export const fba = (blocks: number): Geometry => ({ kind: "fba", blocks });

export const GROUP = 61440;
export const unitsIn = (geometry: Geometry) =>
  geometry.kind === "ckd" ? geometry.cylinders * geometry.heads : Math.ceil(geometry.blocks / 120);

function address(geometry: Geometry, unit: number) {
  const bytes = Buffer.alloc(4);
  if (geometry.kind === "fba") bytes.writeUInt32BE(unit);
  else bytes.writeUInt32BE(Math.floor(unit / geometry.heads) * 65536 + (unit % geometry.heads));
  return bytes;
}

/** A track with R0 and these keyless records. */
export function track(geometry: Geometry, number: number, records: Buffer[] = []) {
  const cchh = address(geometry, number);
  const parts = [Buffer.alloc(8), ...records].flatMap((data, r) => [
    cchh,
    Buffer.from([r, 0, data.length >> 8, data.length]),
    data,
  ]);
  return Buffer.concat([Buffer.alloc(1), cchh, ...parts, Buffer.alloc(8, 0xff)]);
}

/** The content of a unit, which differs for each version and compresses to a length that does too. */
export function content(geometry: Geometry, unit: number, version = 0) {
  const random = seeded(unit * 1000 + version);
  const pattern = random.bytes(random.between(40, 400));
  if (geometry.kind === "ckd")
    return track(geometry, unit, [Buffer.alloc(random.between(600, geometry.slotSize * 0.8), pattern)]);
  const bytes = Buffer.alloc(Math.min(GROUP, (geometry.blocks - unit * 120) * 512), pattern);
  if (unit === 0) bytes.write("E5D6D3F1", 512, "hex");
  return bytes;
}

export const contents = (geometry: Geometry, units: number[], version = 0) =>
  new Map(units.map((unit) => [unit, content(geometry, unit, version)]));

export const blank = (geometry: Geometry, unit: number) =>
  geometry.kind === "ckd" ? track(geometry, unit) : Buffer.alloc(Math.min(GROUP, (geometry.blocks - unit * 120) * 512));

export const range = (count: number, first = 0) => Array.from({ length: count }, (_, i) => first + i);

function deviceHeader(id: string, geometry: Geometry) {
  const header = Buffer.alloc(512);
  header.write(id);
  if (geometry.kind === "fba") return header;
  header.writeUInt32LE(geometry.heads, 8);
  header.writeUInt32LE(geometry.slotSize, 12);
  header[16] = geometry.deviceCode;
  return header;
}

export function flatBytes(geometry: Geometry, units: Map<number, Buffer>) {
  const all = range(unitsIn(geometry)).map((unit) => units.get(unit) ?? blank(geometry, unit));
  if (geometry.kind === "fba") return Buffer.concat(all);
  return Buffer.concat([
    deviceHeader("CKD_P370", geometry),
    ...all.map((bytes) => Buffer.concat([bytes], geometry.slotSize)),
  ]);
}

/** A flat image cut into pieces of so many cylinders. */
export function splitBytes(geometry: CkdGeometry, units: Map<number, Buffer>, cylinders: number) {
  const whole = flatBytes(geometry, units);
  const [count, size] = [Math.ceil(geometry.cylinders / cylinders), cylinders * geometry.heads * geometry.slotSize];
  return range(count).map((i) => {
    const piece = Buffer.concat([whole.subarray(0, 512), whole.subarray(512 + i * size, 512 + (i + 1) * size)]);
    piece[17] = i + 1;
    piece.writeUInt16LE(i + 1 < count ? (i + 1) * cylinders - 1 : 0, 18);
    return piece;
  });
}

export interface Form {
  wide?: boolean;
  bigEndian?: boolean;
  algorithm?: "none" | "zlib" | "bzip2";
  shadow?: boolean;
  nullFormat?: number;
}

/** Headers, L1, all L2 tables, then the units. A number in `units` is a null entry of that format. */
export function compressedBytes(geometry: Geometry, units: Map<number, Buffer | number>, form: Form = {}) {
  const { wide, bigEndian, algorithm = "zlib", shadow, nullFormat = 1 } = form;
  const word = wide ? 8 : 4;
  const put = (bytes: Buffer, at: number, value: number, size = word) => {
    const digits = Buffer.from(value.toString(16).padStart(size * 2, "0"), "hex");
    bytes.set(bigEndian ? digits : digits.reverse(), at);
  };
  const l1Count = Math.ceil(unitsIn(geometry) / 256);
  const tables = [...new Set([...units.keys()].map((unit) => unit >> 8))];
  const tableAt = (index: number) => 1024 + l1Count * word + tables.indexOf(index) * 512 * word;
  const start = Buffer.alloc(1024 + l1Count * word + tables.length * 512 * word, shadow ? 0xff : 0).fill(0, 0, 1024);
  const entry = (unit: number, offset: number, length: number) => {
    const at = tableAt(unit >> 8) + (unit & 255) * 2 * word;
    put(start, at, offset);
    for (const field of [0, 2]) put(start, at + word + field, length, 2);
  };
  for (const index of tables) {
    put(start, 1024 + index * word, tableAt(index));
    if (!shadow) for (const unit of range(256, index * 256)) entry(unit, 0, nullFormat);
  }
  const code = ["none", "zlib", "bzip2"].indexOf(algorithm);
  const parts = [start];
  let size = start.length;
  for (const [unit, bytes] of units) {
    if (typeof bytes === "number") {
      entry(unit, 0, bytes);
      continue;
    }
    const plain = geometry.kind === "ckd" ? bytes.subarray(5) : Buffer.concat([bytes], GROUP);
    const stored = Buffer.concat([
      Buffer.from([code]),
      address(geometry, unit),
      [(same: Buffer) => same, deflateSync, bzip2][code](plain),
    ]);
    entry(unit, size, stored.length);
    parts.push(stored);
    size += stored.length;
  }
  deviceHeader(`${geometry.kind.toUpperCase()}_${shadow ? "S" : "C"}${wide ? "064" : "370"}`, geometry).copy(start);
  start.set([0, 3, 1, bigEndian ? 0x43 : 0x41], 512);
  put(start, 516, l1Count, 4);
  put(start, 520, 256, 4);
  start.writeUInt32LE(geometry.kind === "ckd" ? geometry.cylinders : geometry.blocks, wide ? 524 : 552);
  for (const at of wide ? [528, 536] : [524, 528]) put(start, at, size);
  start.set([nullFormat, code, 0xff, 0xff], wide ? 584 : 556);
  return Buffer.concat(parts);
}

/** In a little-endian 32-bit file: where a unit's L2 entry is, and where its image is. */
export function placeIn(file: Buffer, unit: number) {
  const entry = file.readUInt32LE(1024 + (unit >> 8) * 4) + (unit & 255) * 8;
  return { entry, image: file.readUInt32LE(entry) };
}

export const readUnit = (image: Image, unit: number) =>
  image.kind === "ckd" ? image.readTrack(unit) : image.readBlocks(unit * 120, Math.min(120, image.blocks - unit * 120));

export const writeUnit = (image: Image, unit: number, bytes: Buffer) =>
  image.kind === "ckd" ? image.writeTrack(unit, bytes) : image.writeBlocks(unit * 120, bytes);

/** The units that are neither what `due` has for them nor, if it has nothing, blank. */
export const wrongUnits = (image: Image, due: Map<number, Buffer>) =>
  range(unitsIn(image)).filter((unit) => !readUnit(image, unit).equals(due.get(unit) ?? blank(image, unit)));

/** Every file of a folder, in a form that is quick to compare. */
export const filesIn = (dir: string) =>
  Object.fromEntries(readdirSync(dir).map((name) => [name, readFileSync(join(dir, name), "base64")]));

export const rulesOf = (findings: Iterable<{ rule: string }>) => Array.from(findings, ({ rule }) => rule);
