// Tracks and blocks, on top of the units of a workspace.

import { Damage, VsamkitError } from "../binary/errors.ts";
import type { Finding } from "../binary/finding.ts";
import { grouped } from "../binary/text.ts";
import { readDeviceHeader } from "./header.ts";
import type { CkdGeometry, CkdImage, Container, FbaGeometry, FbaImage, Image, NullFormat, Run } from "./image.ts";
import type { DeviceHeader } from "./layout.ts";
import { hasMetadataMark } from "./metadata-mark.ts";
import type { Store } from "./store.ts";
import type { Workspace } from "./transaction/workspace.ts";
import { addressOf, BLOCK_BYTES, GROUP_BLOCKS, GROUP_BYTES, trackFault, trackLength } from "./units.ts";

export interface DiskOptions {
  path: string;
  workspace: Workspace;
  findings: readonly Finding[];
  isGzipped: boolean;
  trace?: (line: string) => void;
}

export function diskOf(parts: DiskOptions): Image {
  const { geometry } = parts.workspace.store;
  return geometry.kind === "ckd" ? new CkdDisk(parts, geometry) : new FbaDisk(parts, geometry);
}

/** The container under an image. */
export const storeOf = (image: Image): Store | undefined => (image instanceof Disk ? image.workspace.store : undefined);

/** Hercules's header of the base file or first piece. Flat FBA and the formats of other programs have none. */
export function deviceHeaderOf(image: Image): DeviceHeader | undefined {
  const file = storeOf(image)?.headerFile;
  return file && readDeviceHeader(file);
}

class Disk {
  readonly path: string;
  readonly findings: readonly Finding[];
  readonly workspace: Workspace;
  readonly #isGzipped: boolean;
  #isMetadataOnly?: boolean;
  protected readonly trace?: (line: string) => void;

  constructor({ path, workspace, findings, isGzipped, trace }: DiskOptions) {
    this.#isGzipped = isGzipped;
    this.path = path;
    this.findings = findings;
    this.workspace = workspace;
    this.trace = trace;
  }

  get container(): Container {
    return { ...this.workspace.store.container, ...(this.#isGzipped && { gzip: true }) };
  }

  get isMetadataOnly(): boolean {
    this.#isMetadataOnly ??= hasMetadataMark(this.workspace.store);
    return this.#isMetadataOnly;
  }

  check(deep: boolean): Iterable<Finding> {
    return this.workspace.store.check(deep);
  }

  protected checkRange(what: "track" | "block", first: number, count: number, total: number): void {
    if (Number.isInteger(first) && first >= 0 && count >= 0 && first + count <= total) return;
    const outside = first < 0 ? first : Math.max(first, total);
    const message = `${what} ${grouped(outside)} is not in ${this.path}, which has ${grouped(total)} ${what}s`;
    const remedy = "The address is damaged, or the image holds only part of the volume.";
    throw new Damage("image-range", message, remedy, { file: this.path, [what]: outside });
  }
}

class CkdDisk extends Disk implements CkdImage {
  readonly kind = "ckd";
  readonly deviceCode: number;
  readonly heads: number;
  readonly cylinders: number;
  readonly slotSize: number;

  constructor(parts: DiskOptions, { deviceCode, heads, cylinders, slotSize }: CkdGeometry) {
    super(parts);
    this.deviceCode = deviceCode;
    this.heads = heads;
    this.cylinders = cylinders;
    this.slotSize = slotSize;
  }

  readTrack(track: number, room?: Buffer): Buffer {
    this.trace?.(`${this.path}: read track ${track}`);
    this.checkRange("track", track, 1, this.cylinders * this.heads);
    return this.workspace.read(track, room);
  }

  readPart(track: number, offset: number, into: Buffer, length: number): boolean {
    this.trace?.(`${this.path}: read part of track ${track}`);
    return track < this.cylinders * this.heads && this.workspace.readPart(track, offset, into, length);
  }

  editTrack(track: number): Buffer {
    this.checkRange("track", track, 1, this.cylinders * this.heads);
    return this.workspace.editable(track);
  }

  writeTrack(track: number, bytes: Buffer, isPassing = false): void {
    this.trace?.(`${this.path}: write track ${track}`);
    this.checkRange("track", track, 1, this.cylinders * this.heads);
    const length = trackLength(bytes) ?? 0;
    const fault = length > this.slotSize ? "it is too long" : trackFault(bytes, addressOf(this, track));
    if (fault) throw new VsamkitError("bad-track", `track ${track} cannot be written to ${this.path}: ${fault}`);
    this.workspace[isPassing ? "writeThrough" : "write"](track, bytes.subarray(0, length), 1n);
  }

  storedRuns(): Iterable<Run> {
    return this.workspace.storedRuns();
  }

  *nullRuns(): Generator<Run & { format: NullFormat }> {
    for (const { first, count, format } of this.workspace.store.spans()) {
      if (format !== undefined) yield { first, count, format };
    }
  }

  expect(run: Run): void {
    this.workspace.store.expect(run);
  }
}

const WHOLE_GROUP = (1n << BigInt(GROUP_BLOCKS)) - 1n;

class FbaDisk extends Disk implements FbaImage {
  readonly kind = "fba";
  readonly blocks: number;

  constructor(parts: DiskOptions, { blocks }: FbaGeometry) {
    super(parts);
    this.blocks = blocks;
  }

  readBlocks(first: number, count: number): Buffer {
    this.trace?.(`${this.path}: read ${count} at block ${first}`);
    this.checkRange("block", first, count, this.blocks);
    // Always a copy, since a group that is being written is changed in place.
    const bytes = Buffer.allocUnsafe(count * BLOCK_BYTES);
    for (const { group, from, to, at } of slices(first, count)) {
      const place = to - from === GROUP_BYTES ? bytes.subarray(at, at + GROUP_BYTES) : undefined;
      const content = this.workspace.read(group, place);
      if (content.buffer !== bytes.buffer) content.copy(bytes, at, from, to);
    }
    return bytes;
  }

  readPart(block: number, offset: number, into: Buffer, length: number): boolean {
    this.trace?.(`${this.path}: read ${length} bytes at block ${block}`);
    if (block * BLOCK_BYTES + offset + length > this.blocks * BLOCK_BYTES) return false;
    for (let at = 0; at < length; ) {
      const position = block * BLOCK_BYTES + offset + at;
      const from = position % GROUP_BYTES;
      const count = Math.min(GROUP_BYTES - from, length - at);
      if (!this.workspace.readPart(Math.floor(position / GROUP_BYTES), from, into.subarray(at), count)) return false;
      at += count;
    }
    return true;
  }

  writeBlocks(first: number, bytes: Buffer): void {
    const count = bytes.length / BLOCK_BYTES;
    if (!Number.isInteger(count)) throw new RangeError(`${bytes.length} bytes are not whole blocks`);
    this.trace?.(`${this.path}: write ${count} at block ${first}`);
    this.checkRange("block", first, count, this.blocks);
    for (const { group, from, to, at } of slices(first, count)) {
      const part = bytes.subarray(at, at + to - from);
      if (part.length === GROUP_BYTES) {
        this.workspace.writeThrough(group, part, WHOLE_GROUP);
        continue;
      }
      const content = this.workspace.editable(group);
      part.copy(content, from);
      this.workspace.write(group, content, (1n << BigInt(to / BLOCK_BYTES)) - (1n << BigInt(from / BLOCK_BYTES)));
    }
  }

  *storedRuns(): Generator<Run> {
    for (const groups of this.workspace.storedRuns()) {
      const first = groups.first * GROUP_BLOCKS;
      yield { first, count: Math.min(groups.count * GROUP_BLOCKS, this.blocks - first) };
    }
  }

  expect({ first, count }: Run): void {
    const group = Math.floor(first / GROUP_BLOCKS);
    this.workspace.store.expect({ first: group, count: Math.ceil((first + count) / GROUP_BLOCKS) - group });
  }
}

/** Cuts a run of blocks at the ends of groups: bytes `from` to `to` of each group lie `at` in the run. */
function* slices(first: number, count: number): Generator<{ group: number; from: number; to: number; at: number }> {
  for (let at = 0; at < count * BLOCK_BYTES; ) {
    const position = first * BLOCK_BYTES + at;
    const from = position % GROUP_BYTES;
    const to = Math.min(GROUP_BYTES, from + count * BLOCK_BYTES - at);
    yield { group: Math.floor(position / GROUP_BYTES), from, to, at };
    at += to - from;
  }
}
