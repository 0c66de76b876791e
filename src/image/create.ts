import { extname } from "node:path";
import { VsamkitError } from "../binary/errors.ts";
import { jobName } from "../binary/wording.ts";
import type { HostFile } from "../host/file.ts";
import { checkOutput, isSpecialFile, type OutputOptions } from "../host/output.ts";
import { CompressedFile } from "./compressed/file.ts";
import { CompressedStore } from "./compressed/store.ts";
import { emptyCompressed, flatHeader } from "./empty.ts";
import { herculesSlots, NewFlatStore, type SlotFormat } from "./flat.ts";
import { FORMATS, OUTPUT_FORMATS } from "./formats.ts";
import type { Compression, ContainerFormat, Geometry, NewImageSet, NullFormat } from "./image.ts";
import type { DeviceId } from "./layout.ts";
import { OpenSet } from "./set.ts";
import { refuseIfShadowed } from "./shadows.ts";
import type { Store } from "./store.ts";
import type { GuardedFile } from "./transaction/guarded-file.ts";
import { BLOCK_BYTES, unitCount } from "./units.ts";

export interface CreateOptions extends OutputOptions {
  /** By default the extension decides, or else the image is compressed, and becomes 64-bit if it passes 4 GiB. */
  format?: ContainerFormat;
  /** The default is zlib. */
  compression?: Compression;
  /** For zlib. The default favours speed. */
  zlibLevel?: number;
  /** The initial content of the tracks. The default is R0 alone. */
  nullFormat?: NullFormat;
  /** The serial number for the device header. */
  serial?: Buffer;
  trace?: (line: string) => void;
}

/** The format that `createImage` would choose. Refuses one that is for the other kind of disk. */
export function formatFor(path: string, kind: Geometry["kind"], demanded?: ContainerFormat): ContainerFormat {
  const extension = extname(path).slice(1).toLowerCase();
  if (!demanded && ["aws", "het", "fkt"].includes(extension)) {
    const remedy = `Give it another extension, such as .c${kind}.`;
    throw new VsamkitError("usage", `${path} is the name of a tape, but the output is a disk image`, remedy);
  }
  const format = demanded ?? OUTPUT_FORMATS.find((each) => each === extension) ?? `c${kind}`;
  if (FORMATS[format].kind === kind) return format;
  const message = `${path} cannot have the format ${format}: the volume is ${kind.toUpperCase()}`;
  const remedy = `Use ${kind}, c${kind} or c${kind}64. Only ${jobName("migrate")} moves data between CKD and FBA.`;
  throw new VsamkitError("usage", message, remedy);
}

/** One new, empty image. It appears, complete, on `commit`; `close` before that leaves nothing. */
export function createImage(path: string, geometry: Geometry, options: CreateOptions = {}): NewImageSet {
  return createImages([path], geometry, options);
}

export interface NewImages extends NewImageSet {
  /** As `seal`, which gives the first of these names. */
  sealAll(): string[];
}

/** Several of one geometry, as one set. They get their names one after another. */
export function createImages(paths: readonly string[], geometry: Geometry, options: CreateOptions = {}): NewImages {
  const formats = paths.map((path) => checkedFormat(path, geometry, options));
  const set = new NewSet("write", options.trace);
  try {
    for (const [i, path] of paths.entries()) set.start(path, plainGeometry(geometry), formats[i], options);
    return set;
  } catch (error) {
    set.close();
    throw error;
  }
}

function checkedFormat(path: string, geometry: Geometry, options: CreateOptions): ContainerFormat {
  const format = formatFor(path, geometry.kind, options.format);
  FORMATS[format].checkFits?.(path, geometry);
  if (FORMATS[format].output !== "compressed" && (options.compression ?? "none") !== "none") {
    const remedy = `Use the format c${geometry.kind}, or leave the compression out.`;
    throw new VsamkitError("usage", `${path} would be a flat image, which cannot be compressed`, remedy);
  }
  checkOutput(path, options);
  if (isSpecialFile(path)) throw new VsamkitError("not-a-file", `${path} is not a plain file`, "Name a file.");
  refuseIfShadowed(path);
  return format;
}

/** Copies only the geometry's fields. The argument may be a whole image, which cannot be sent to a worker. */
function plainGeometry(geometry: Geometry): Geometry {
  if (geometry.kind === "fba") return { kind: "fba", blocks: geometry.blocks, deviceCode: geometry.deviceCode };
  const { deviceCode, heads, cylinders, slotSize } = geometry;
  return { kind: "ckd", deviceCode, heads, cylinders, slotSize };
}

class NewSet extends OpenSet implements NewImages {
  readonly #started: { file: HostFile; format: ContainerFormat }[] = [];

  start(path: string, geometry: Geometry, format: ContainerFormat, options: CreateOptions): void {
    const { output } = FORMATS[format];
    const slots = output === "compressed" ? undefined : output === "flat" ? herculesSlots(geometry) : output;
    const file = this.files.create(path, slots ? flatSize(geometry, slots) : 0, options);
    this.#started.push({ file: file.file, format });
    const wide = format.endsWith("64");
    this.add(
      path,
      slots ? startFlat(file, geometry, slots, options) : startCompressed(file, geometry, wide, options),
      [],
    );
  }

  seal(): string {
    return this.sealAll()[0];
  }

  sealAll(): string[] {
    this.finish();
    // Starts flushing to disk while the caller verifies the files.
    for (const { file } of this.#started) file.writeBehind(1);
    return this.#started.map(({ file }) => file.location);
  }

  protected override finish(): void {
    super.finish();
    for (const i of this.images.keys()) this.#noteIfWidened(i);
  }

  #noteIfWidened(i: number): void {
    const { path, container } = this.images[i];
    if (container.format === this.#started[i].format) return;
    this.#started[i].format = container.format;
    this.findings.push({
      rule: "image-widened",
      severity: "warning",
      message: `the image passed 4 GiB, so it was written in the 64-bit form, ${container.format}`,
      remedy: "Hercules 3 cannot read that form: use Hyperion 4.2 or later, or a flat image.",
      file: path,
    });
  }
}

const flatSize = (geometry: Geometry, { headerBytes, slotBytes }: SlotFormat): number =>
  geometry.kind === "ckd" ? headerBytes + unitCount(geometry) * slotBytes : geometry.blocks * BLOCK_BYTES;

function startFlat(
  file: GuardedFile,
  geometry: Geometry,
  slots: SlotFormat,
  { nullFormat = 1, serial }: CreateOptions,
): Store {
  if (geometry.kind === "ckd" && slots.headerBytes > 0) file.write(0, flatHeader(geometry, serial));
  return new NewFlatStore(geometry, file, nullFormat, slots);
}

function startCompressed(file: GuardedFile, geometry: Geometry, wide: boolean, options: CreateOptions): Store {
  const deviceId: DeviceId = { kind: geometry.kind, role: "compressed", wide };
  file.write(0, emptyCompressed(deviceId, geometry, options.compression, options.nullFormat, options.serial));
  return new CompressedStore([new CompressedFile(file, deviceId)], {
    mayWiden: options.format === undefined,
    zlibLevel: options.zlibLevel,
  });
}
