import { crc32 } from "node:zlib";
import { Damage, VsamkitError } from "../../../binary/errors.ts";
import type { Finding } from "../../../binary/finding.ts";
import { jobName } from "../../../binary/wording.ts";
import { isCatalogLabel, locateCatalog } from "../../../catalog/bootstrap.ts";
import { checkOutput } from "../../../host/output.ts";
import { createImage } from "../../../image/create.ts";
import { deviceHeaderOf } from "../../../image/disk.ts";
import {
  type Compression,
  type Container,
  type ContainerFormat,
  filesOf,
  type Geometry,
  type Image,
  type NullFormat,
  type Run,
} from "../../../image/image.ts";
import { openSealed } from "../../../image/open.ts";
import { refuseShadowName } from "../../../image/shadows.ts";
import { UnreadableUnits, union } from "../../../image/store.ts";
import { BLOCK_BYTES, GROUP_BLOCKS, nullUnit, unitBytes, unitCount, unitsText } from "../../../image/units.ts";
import { type DeviceSize, deviceNamed, deviceOf, geometryOf, imageUnits } from "../../../volume/devices.ts";
import { commonestNullFormat, inOrder, unitsOf } from "../../../volume/image-units.ts";
import { volumeOn } from "../../../volume/open.ts";
import { totalOf } from "../../../volume/runs.ts";
import { type JobOptions, ProgressTracker } from "../../job.ts";

/** A size is for the copy of an image that is cut short. */
export interface ConvertOptions extends JobOptions, DeviceSize {
  format?: ContainerFormat;
  compression?: Compression;
  force?: boolean;
  /** Other files that must not be replaced, such as the configuration file that named the image. */
  inputs?: string[];
  /** Gives what the copy holds in place of a unit. It is always asked for the first. */
  filter?: (unit: number, bytes: Buffer) => Buffer;
  trace?: (line: string) => void;
}

export interface Conversion {
  input: Container;
  output: Container;
  unit: "tracks" | "blocks";
  /** How many the volume has, and how many of them were unreadable and are empty in the copy. */
  units: number;
  lost: number;
  findings: Finding[];
}

/** What the copy must contain, for verifying it. */
interface ExpectedCopy {
  nullFormat: NullFormat;
  /** The CRC-32 of each unit that was written, and which those are. */
  checksums: Uint32Array;
  written: Uint8Array;
  runs: Run[];
}

/** The fastest that makes images as small as Hercules's own. */
const ZLIB_LEVEL = 5;

/** Copies a volume into a new container, reads that back afresh, and only then gives it its name. */
export async function convert(source: Image, path: string, options: ConvertOptions = {}): Promise<Conversion> {
  const { format, compression, force, trace } = options;
  const nullFormat = commonestNullFormat(source);
  const inputs = [...filesOf([source]), ...(options.inputs ?? [])];
  checkOutput(path, { force, inputs });
  refuseShadowName(path, source.container);
  const header = deviceHeaderOf(source);
  const geometry = enlarged(
    source.kind === "ckd"
      ? source
      : { kind: "fba", blocks: source.blocks, deviceCode: header?.devtype || fbaCodeOf(source) },
    options,
  );
  // Only Hyperion's twelve-digit serial is kept. Other programs use those bytes for other purposes.
  const serial = header && /^\d{12}$/.test(header.serial.toString("latin1")) ? header.serial : undefined;
  const target = createImage(path, geometry, {
    format,
    compression,
    zlibLevel: ZLIB_LEVEL,
    force,
    inputs,
    nullFormat,
    serial,
    trace,
  });
  try {
    const [copy] = target.images;
    const expected: ExpectedCopy = {
      nullFormat,
      checksums: new Uint32Array(unitCount(geometry)),
      written: new Uint8Array(unitCount(geometry)),
      runs: [...union(unitsOf(source).runsToCopy(nullFormat), options.filter ? [{ first: 0, count: 1 }] : [])],
    };
    const { lost, findings } = await copyUnits(source, copy, expected, options);
    await verify(target.seal(), copy, expected, options);
    target.commit();
    const unit = source.kind === "ckd" ? "tracks" : "blocks";
    const units = source.kind === "ckd" ? unitCount(source) : source.blocks;
    return {
      input: source.container,
      output: copy.container,
      unit,
      units,
      lost,
      findings: [...findings, ...target.findings],
    };
  } finally {
    target.close();
  }
}

function enlarged(geometry: Geometry, { cylinders, blocks }: DeviceSize): Geometry {
  if (cylinders === undefined && blocks === undefined) return geometry;
  const larger = geometryOf(deviceNamed(deviceOf(geometry).type, { cylinders, blocks }));
  if (imageUnits(larger) < imageUnits(geometry)) {
    throw new VsamkitError("usage", "the copy cannot be smaller than the image", "Give a larger size, or none.");
  }
  if (geometry.kind === "fba" || larger.kind === "fba")
    return { ...larger, deviceCode: geometry.deviceCode } as Geometry;
  return { ...larger, slotSize: geometry.slotSize };
}

/** The device type that the size, the volume label or a catalog on the volume shows. */
function fbaCodeOf(image: Image): number | undefined {
  const volume = volumeOn(image);
  for (const label of volume.vtoc?.files.filter(isCatalogLabel) ?? []) locateCatalog(volume, label);
  return geometryOf(volume.device).deviceCode;
}

async function copyUnits(
  source: Image,
  copy: Image,
  expected: ExpectedCopy,
  options: ConvertOptions,
): Promise<Pick<Conversion, "lost" | "findings">> {
  const [from, to] = [unitsOf(source), unitsOf(copy)];
  const unreadable = new UnreadableUnits(source);
  const tracker = new ProgressTracker(options, "Copying", totalOf(expected.runs) * unitBytes(source));
  const room = Buffer.allocUnsafeSlow(unitBytes(source));
  const { filter } = options;
  let lost = 0;
  for (const unit of inOrder(from, expected.runs)) {
    // A filter reads the unit again, CI by CI, so for its sake the unit is cached.
    const read = unreadable.attempt(unit, () => from.read(unit, filter ? undefined : room));
    if (!read) lost += source.kind === "ckd" ? 1 : emptyUnit(source, unit, 0).length / BLOCK_BYTES;
    const original = read ?? (filter && unit === 0 ? emptyUnit(source, unit, 1) : undefined);
    if (original) {
      const kept = filter?.(unit, original) ?? original;
      // The last group of blocks may be whole in a larger copy.
      const isPadded = copy.kind === "fba" && kept.length < room.length;
      const bytes = isPadded ? Buffer.concat([kept], emptyUnit(copy, unit, 0).length) : kept;
      expected.checksums[unit] = checksumOf(source, bytes);
      expected.written[unit] = 1;
      to.write(unit, bytes);
    }
    if (tracker.advance(unitBytes(source))) await tracker.yield();
  }
  const remedy = `The copy is empty there. Keep the input, and run ${jobName("check", { data: true })} on the copy to see what is hit.`;
  return { lost, findings: Array.from(unreadable.findings(), (finding) => ({ ...finding, remedy })) };
}

/** Leaves out the flag of a home address, in whose place a compressed image has the algorithm. */
const checksumOf = ({ kind }: Image, bytes: Buffer): number => crc32(kind === "ckd" ? bytes.subarray(1) : bytes);

function emptyUnit(image: Image, unit: number, format: NullFormat): Buffer {
  const bytes = nullUnit(image, unit, format);
  return image.kind === "ckd" ? bytes : bytes.subarray(0, (image.blocks - unit * GROUP_BLOCKS) * BLOCK_BYTES);
}

/** Every unit of the sealed file must be what was written, or else empty. */
async function verify(sealed: string, written: Image, expected: ExpectedCopy, options: JobOptions): Promise<void> {
  const set = openSealed(sealed);
  try {
    const [copy] = set.images;
    const [fault] = [...set.findings, ...copy.check(false)];
    if (fault) throw notVerified(written, fault.message);
    if (unitCount(copy) !== unitCount(written)) throw notVerified(written, "it has another size");
    const units = unitsOf(copy);
    const runs = [...union(units.runsToCopy(expected.nullFormat), expected.runs)];
    const room = Buffer.allocUnsafeSlow(unitBytes(copy));
    const tracker = new ProgressTracker(options, "Verifying", totalOf(runs) * unitBytes(copy));
    for (const unit of inOrder(units, runs)) {
      const bytes = units.read(unit, room);
      const isRight = expected.written[unit]
        ? checksumOf(copy, bytes) === expected.checksums[unit]
        : bytes.equals(emptyUnit(copy, unit, expected.nullFormat));
      if (!isRight) throw notVerified(written, `it differs at ${unitsText(copy, unit)}`);
      if (tracker.advance(unitBytes(copy))) await tracker.yield();
    }
    await tracker.yield();
  } catch (error) {
    throw error instanceof Damage ? notVerified(written, error.message) : error;
  } finally {
    set.close();
  }
}

function notVerified({ path }: Image, cause: string): VsamkitError {
  const remedy = "Nothing was kept. Check the disk and the memory of this host, and run the command again.";
  return new VsamkitError("not-verified", `${path} did not read back as it was written: ${cause}`, remedy);
}
