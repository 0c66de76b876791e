// Flat images: every unit has its own place, in one file or in the pieces of a split image.
import { roundUp } from "../binary/arithmetic.ts";
import type { Finding } from "../binary/finding.ts";
import type { ByteSource } from "../host/file.ts";
import type { Container, ContainerFormat, Geometry, NullFormat, Run } from "./image.ts";
import { deviceHeader } from "./layout.ts";
import { readAll, readOnlyFormat, type Store, type UnitRun, type UnitSink } from "./store.ts";
import { writable } from "./transaction/guarded-file.ts";
import { SECTOR_BYTES } from "./transaction/layout.ts";
import {
  addressOf,
  BLOCK_BYTES,
  BrokenTrack,
  GROUP_BYTES,
  nullUnit,
  trackFault,
  trackLength,
  unitBytes,
  unitCount,
  unreadable,
  withoutTrailingZeros,
} from "./units.ts";

/** A file, and the first unit in it. */
export interface ImagePiece {
  file: ByteSource;
  first: number;
}

interface Slot {
  file: ByteSource;
  offset: number;
  size: number;
}

/** How a flat container lays out its units. */
export interface SlotFormat {
  format: ContainerFormat;
  headerBytes: number;
  slotBytes: number;
  /** `decode` can be given just the start of a slot, to see whether the track ends there. */
  canProbe?: boolean;
  /** The track in a slot, from its home address on. The caller checks it. */
  decode(slot: Buffer, geometry: Geometry, track: number, room?: Buffer): Buffer;
  /** What a slot holds for a unit. Absent if the format is only read. */
  encode?(unit: Buffer): Buffer;
}

/** Hercules's own flat files hold each unit as it is. */
export const herculesSlots = (geometry: Geometry): SlotFormat => ({
  format: geometry.kind,
  headerBytes: geometry.kind === "ckd" ? deviceHeader.size : 0,
  slotBytes: unitBytes(geometry),
  canProbe: true,
  decode: (slot) => slot,
  encode: (unit) => unit,
});

/** Enough to hold a track that has no data. */
const PROBE_BYTES = 64;

export class FlatStore implements Store {
  #lastWasEmpty = false;
  #slotBuffer?: Buffer;

  constructor(
    readonly geometry: Geometry,
    readonly pieces: ImagePiece[],
    readonly findings: Finding[] = [],
    readonly slots = herculesSlots(geometry),
  ) {}

  get headerFile(): ByteSource | undefined {
    return this.slots.headerBytes > 0 ? this.pieces[0].file : undefined;
  }

  get container(): Container {
    const files = this.pieces.map(({ file }) => file.path);
    const bytes = this.pieces.reduce((sum, { file }) => sum + file.size, 0);
    return { format: this.slots.format, compression: "none", bigEndian: false, files, shadows: [], bytes };
  }

  slotOf(unit: number): Slot {
    const { geometry } = this;
    const { file, first } = this.pieces.findLast((piece) => piece.first <= unit) ?? this.pieces[0];
    const { headerBytes, slotBytes } = this.slots;
    const offset = headerBytes + (unit - first) * slotBytes;
    if (geometry.kind === "ckd") return { file, offset, size: slotBytes };
    return { file, offset, size: Math.min(GROUP_BYTES, geometry.blocks * BLOCK_BYTES - offset) };
  }

  read(unit: number, room?: Buffer): Buffer {
    const slot = this.slotOf(unit);
    if (this.geometry.kind === "ckd") return this.#readTrack(unit, slot, room);
    const bytes = slot.file.read(slot.offset, slot.size, room);
    return bytes.length === GROUP_BYTES ? bytes : Buffer.concat([bytes], GROUP_BYTES);
  }

  readPart(unit: number, offset: number, into: Buffer, length: number): boolean {
    const slot = this.slotOf(unit);
    if (this.slots.format !== this.geometry.kind || offset + length > slot.size) return false;
    return slot.file.read(slot.offset + offset, length, into).length === length;
  }

  #readTrack(track: number, slot: Slot, room?: Buffer): Buffer {
    const { file, offset, size } = slot;
    // The slots of other formats are copied as they are decoded, so one buffer serves for all.
    if (this.slots.format !== "ckd") this.#slotBuffer ??= Buffer.allocUnsafeSlow(size);
    const into = this.#slotBuffer ?? room;
    const read = (length: number): Buffer =>
      this.slots.decode(file.read(offset, length, into), this.geometry, track, room);
    // Empty tracks come in long runs, and reading their whole slots would take most of the time.
    const isProbe = this.#lastWasEmpty && this.slots.canProbe;
    let bytes = read(isProbe ? PROBE_BYTES : size);
    if (isProbe && trackLength(bytes) === undefined) bytes = read(size);
    const length = trackLength(bytes) ?? 0;
    const isTooLong = length > unitBytes(this.geometry);
    const fault = isTooLong ? "it is too long for the device" : trackFault(bytes, addressOf(this.geometry, track));
    if (fault) {
      const cause = isCutOff(slot) ? "the file is cut short" : fault;
      throw new BrokenTrack(unreadable(file.path, this.geometry, track, cause), bytes);
    }
    bytes = bytes.subarray(0, length);
    this.#lastWasEmpty = bytes.length <= PROBE_BYTES;
    return bytes;
  }

  spans(): UnitRun[] {
    return [{ first: 0, count: unitCount(this.geometry) }];
  }

  /** The operating system does the read-ahead. */
  expect(_units: Run): void {}

  check(deep: boolean): Iterable<Finding> {
    if (!deep || this.geometry.kind === "fba") return [];
    return readAll(this, this.spans(), (unit) => isCutOff(this.slotOf(unit)));
  }

  sink(): UnitSink {
    if (!this.slots.encode) throw readOnlyFormat(this.container);
    return new FlatSink(this);
  }

  encode(unit: Buffer): Buffer {
    return this.slots.encode?.(unit) ?? unit;
  }

  close(): void {}
}

const isCutOff = ({ file, offset, size }: Slot): boolean => offset + size > file.size;

class FlatSink implements UnitSink {
  readonly #scratch: Buffer;
  readonly #covering: Buffer;
  /** The last slot read. A savepoint and the journal both need it just before a write. */
  #last?: { unit: number; bytes: Buffer };

  constructor(readonly store: FlatStore) {
    this.#scratch = Buffer.allocUnsafeSlow(store.slots.slotBytes);
    this.#covering = Buffer.allocUnsafeSlow(store.slots.slotBytes);
  }

  write(unit: number, bytes: Buffer): void {
    this.restore(unit, this.store.encode(bytes));
  }

  /** Writes no further than the old or the new bytes reach, so that a sparse file stays sparse and no residue is left. */
  restore(unit: number, bytes: Buffer): void {
    const { file, offset, size } = this.store.slotOf(unit);
    const before = this.snapshot(unit);
    const content = withoutTrailingZeros(bytes.subarray(0, size));
    this.forget();
    if (content.equals(before)) return;
    // The journal takes whole sectors without reading the file again.
    const length = Math.min(roundUp(Math.max(content.length, before.length), SECTOR_BYTES), size);
    this.#covering.fill(0, content.copy(this.#covering), length);
    writable(file).write(offset, this.#covering.subarray(0, length), before);
  }

  snapshot(unit: number): Buffer {
    if (this.#last?.unit !== unit) {
      const { file, offset, size } = this.store.slotOf(unit);
      const slot = file.read(offset, size, this.#scratch);
      this.#last = { unit, bytes: withoutTrailingZeros(slot) };
    }
    return this.#last.bytes;
  }

  /** Drops the cached slot, which a write is about to outdate. */
  forget(): void {
    this.#last = undefined;
  }

  finish(): void {}
}

/** Fills a file that is all zeros. Tracks that nobody writes are formatted last, so that none is written twice. */
export class NewFlatStore extends FlatStore {
  readonly #filled: Uint8Array;

  constructor(
    geometry: Geometry,
    file: ByteSource,
    readonly nullFormat: NullFormat,
    slots: SlotFormat,
  ) {
    super(geometry, [{ file, first: 0 }], [], slots);
    this.#filled = new Uint8Array(unitCount(geometry));
  }

  override read(unit: number): Buffer {
    return this.#filled[unit] ? super.read(unit) : nullUnit(this.geometry, unit, this.nullFormat);
  }

  override sink(): UnitSink {
    const rewriting = new FlatSink(this);
    const restore = (unit: number, bytes: Buffer): void => {
      const { file, offset, size } = this.slotOf(unit);
      if (this.#filled[unit]) {
        rewriting.restore(unit, bytes);
        return;
      }
      writable(file).write(offset, withoutTrailingZeros(bytes.subarray(0, size)));
      rewriting.forget();
      this.#filled[unit] = 1;
    };
    const write = (unit: number, bytes: Buffer): void => restore(unit, this.encode(bytes));
    return {
      write,
      restore,
      snapshot: (unit) =>
        withoutTrailingZeros(this.#filled[unit] ? rewriting.snapshot(unit) : this.encode(this.read(unit))),
      finish: () => {
        for (let unit = 0; unit < this.#filled.length; unit++) {
          if (!this.#filled[unit] && this.geometry.kind === "ckd") write(unit, this.read(unit));
        }
        this.#filled.fill(1);
      },
    };
  }
}
