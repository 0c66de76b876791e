// A compressed base with its shadows: the newest file that has a unit gives it.

import { unlessDamaged } from "../../binary/errors.ts";
import type { Finding } from "../../binary/finding.ts";
import { copyOf } from "../../binary/room.ts";
import { grouped } from "../../binary/text.ts";
import { jobName } from "../../binary/wording.ts";
import type { ByteSource } from "../../host/file.ts";
import type { Container, Geometry, Run } from "../image.ts";
import { ABSENT, UNITS_PER_TABLE } from "../layout.ts";
import { mergeRuns, readAll, type Store, truncated, type UnitRun, type UnitSink } from "../store.ts";
import { nullUnit, unitCount, unreadable } from "../units.ts";
import { checkTables } from "./check.ts";
import { ALGORITHMS, UNIT_ROOM_BYTES, unpackUnit } from "./codec.ts";
import { ExpandedUnitCache } from "./expanded-unit-cache.ts";
import { type CompressedFile, type L2Entry, tableOf } from "./file.ts";
import { ReadAhead } from "./read-ahead.ts";
import { CompressedSink, type SinkOptions } from "./sink.ts";

export class CompressedStore implements Store {
  readonly geometry: Geometry;
  readonly findings: Finding[];
  readonly #ahead: ReadAhead;
  readonly #scratch = Buffer.allocUnsafeSlow(UNIT_ROOM_BYTES);
  readonly #expandedUnits = new ExpandedUnitCache((unit) => unlessDamaged(() => this.read(unit, this.#scratch)));
  /** 1 for each unit that has been expanded without fault, which a deep check need not do again. */
  #sound?: Uint8Array;
  #sink?: CompressedSink;

  /** @param files are the base, then its shadows from the oldest. */
  constructor(
    readonly files: CompressedFile[],
    readonly sinkOptions: SinkOptions = {},
  ) {
    this.geometry = files[0].geometry;
    this.findings = files.flatMap((file) => [...headerFindings(file)]);
    this.#ahead = new ReadAhead(this.geometry, (unit, room) => this.#fetch(unit, room));
  }

  get headerFile(): ByteSource {
    return this.files[0].source;
  }

  get container(): Container {
    const [{ path, tableFormat, header }, ...shadows] = this.files;
    return {
      format: `c${this.geometry.kind}${tableFormat.wide ? "64" : ""}`,
      compression: ALGORITHMS[header.cmp_algo] ?? "zlib",
      bigEndian: tableFormat.bigEndian,
      files: [path],
      shadows: shadows.map((shadow) => shadow.path),
      bytes: this.files.reduce((sum, { source }) => sum + source.size, 0),
    };
  }

  read(unit: number, room?: Buffer): Buffer {
    const queued = this.#sink?.queued(unit);
    if (queued) return copyOf(queued, room);
    const { file, entry } = this.#find(unit);
    if (entry.offset === 0) return nullUnit(this.geometry, unit, file.formatOf(entry));
    const result = this.#ahead.take(unit, room) ?? this.#unpack(unit, file, entry, room);
    if (typeof result === "string") throw unreadable(file.path, this.geometry, unit, result);
    this.#sound ??= new Uint8Array(unitCount(this.geometry));
    this.#sound[unit] = 1;
    return result;
  }

  readPart(unit: number, offset: number, into: Buffer, length: number): boolean {
    return this.#expandedUnits.readPart(unit, offset, into, length);
  }

  spans(): Iterable<UnitRun> {
    return mergeRuns(this.#smallSpans());
  }

  expect(units: Run): void {
    this.#ahead.expect(units);
  }

  *check(deep: boolean): Generator<Finding> {
    // In the middle of a transaction the tables in memory are ahead of the header and the free-space list.
    for (const file of this.files) if (!this.#sink?.isChanging(file)) yield* checkTables(file);
    if (!deep) return;
    const untried = [...this.#smallSpans()].filter(
      ({ first, format }) => format === undefined && !this.#sound?.[first],
    );
    yield* readAll(this, mergeRuns(untried), (unit) => this.#isMisplaced(unit));
  }

  sink(): UnitSink {
    const newest = this.files[this.files.length - 1];
    this.#sink ??= new CompressedSink(newest, this.sinkOptions, (unit) => this.#ahead.forget(unit));
    return this.#sink;
  }

  release(): void {
    this.#ahead.close();
  }

  close(): void {
    this.#ahead.close();
    this.#expandedUnits.close();
    this.#sink?.close();
  }

  #find(unit: number): { file: CompressedFile; entry: L2Entry } {
    for (let level = this.files.length - 1; ; level--) {
      const file = this.files[level];
      const entry = file.entry(unit);
      if (entry.offset !== ABSENT || level === 0) return { file, entry };
    }
  }

  /** Like `#find`, but gives nothing where a lost table is in the way. */
  #tryToFind(unit: number): { file: CompressedFile; entry: L2Entry } | undefined {
    for (let level = this.files.length - 1; level >= 0; level--) {
      const file = this.files[level];
      if (file.isTableLost(tableOf(unit))) return undefined;
      if (file.entry(unit).offset !== ABSENT) break;
    }
    return this.#find(unit);
  }

  #isMisplaced(unit: number): boolean {
    const found = this.#tryToFind(unit);
    return !found?.file.holds(found.entry.offset, found.entry.length);
  }

  #unpack(unit: number, file: CompressedFile, { offset, length }: L2Entry, room?: Buffer): Buffer | string {
    if (file.holds(offset, length)) {
      const result = unpackUnit(this.geometry, { unit, bytes: file.source.read(offset, length) }, this.#scratch);
      return typeof result === "string" ? result : copyOf(this.#scratch.subarray(0, result), room);
    }
    if (offset === ABSENT) return "its table entry is that of a shadow file";
    return offset + length <= file.header.size && offset >= file.dataStart
      ? "the file is cut short"
      : `its table entry points outside the file's data, at offset ${grouped(offset)}`;
  }

  #fetch(unit: number, room: Buffer): Buffer | undefined {
    const found = this.#sink?.queued(unit) ? undefined : this.#tryToFind(unit);
    if (!found?.file.holds(found.entry.offset, found.entry.length)) return undefined;
    return found.file.source.read(found.entry.offset, found.entry.length, room);
  }

  /** One span for a run of tables that do not exist, so that an empty volume costs next to nothing; else one for each unit. */
  *#smallSpans(): Generator<UnitRun> {
    const units = unitCount(this.geometry);
    for (let first = 0, count = 0; first < units; first += count) {
      const implied = Math.min(...this.files.map((file) => file.impliedTablesFrom(first / UNITS_PER_TABLE)));
      count = Math.min(Math.max(implied, 1) * UNITS_PER_TABLE, units - first);
      const step = implied > 0 ? count : 1;
      for (let unit = first; unit < first + count; unit += step) {
        const found = this.#tryToFind(unit);
        const format = found?.entry.offset === 0 ? found.file.formatOf(found.entry) : undefined;
        yield { first: unit, count: step, format };
      }
    }
  }
}

function* headerFindings({ path, header, source, isCutShort, isMarkedOpen }: CompressedFile): Generator<Finding> {
  if (isCutShort) {
    yield truncated(path, `it has ${grouped(source.size)} of its ${grouped(header.size)} bytes`);
  }
  if (isMarkedOpen) {
    yield {
      rule: "image-opened",
      severity: "warning",
      message: "the file is marked as open: Hercules is using it, or did not close it, and its tables may be stale",
      remedy: `Stop Hercules if it is running. If it is not, ${jobName("convert")} makes a clean copy.`,
      file: path,
    };
  }
}
