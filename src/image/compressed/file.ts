// One compressed file, base or shadow: its headers and its two levels of lookup tables.
import { Damage } from "../../binary/errors.ts";
import { grouped } from "../../binary/text.ts";
import type { ByteSource } from "../../host/file.ts";
import { badHeader, ckdGeometry, readDeviceHeader, readEssential } from "../header.ts";
import type { Geometry, NullFormat } from "../image.ts";
import {
  ABSENT,
  COMPRESSED_HEADER_AT,
  type CompressedHeader,
  type DeviceId,
  L1_AT,
  LookupTableFormat,
  Option,
  UNITS_PER_TABLE,
} from "../layout.ts";
import { SALVAGE_REMEDY, unitCount, unitsText } from "../units.ts";

/** Where a unit lies. An offset of 0 means a null unit, whose format is in `length`. */
export interface L2Entry {
  offset: number;
  length: number;
  /** The space allocated to it, at least `length`. */
  size: number;
}

/** An L2 table, in arrays: a full volume has a million entries. */
class L2Table {
  readonly offsets = new Float64Array(UNITS_PER_TABLE);
  readonly lengths = new Uint16Array(UNITS_PER_TABLE);
  readonly sizes = new Uint16Array(UNITS_PER_TABLE);
  /** Known to have only null entries, as most tables of most volumes do. */
  isNull = false;

  static filledWith(entry: L2Entry): L2Table {
    const table = new L2Table();
    table.offsets.fill(entry.offset);
    table.lengths.fill(entry.length);
    table.sizes.fill(entry.size);
    table.isNull = entry.offset === 0;
    return table;
  }

  static decode(bytes: Buffer, tableFormat: LookupTableFormat): L2Table {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const table = new L2Table();
    const entryBytes = 2 * tableFormat.word;
    const allAlike = bytes.compare(bytes, entryBytes, bytes.length, 0, bytes.length - entryBytes) === 0;
    for (let i = 0, at = 0; i < UNITS_PER_TABLE; i++, at += entryBytes) {
      if (i === 1 && allAlike) return L2Table.filledWith(table.get(0));
      if (view.getUint32(at) !== 0 || tableFormat.wide) table.offsets[i] = tableFormat.readOffset(bytes, at);
      table.lengths[i] = view.getUint16(at + tableFormat.word, !tableFormat.bigEndian);
      table.sizes[i] = view.getUint16(at + tableFormat.word + 2, !tableFormat.bigEndian);
    }
    return table;
  }

  encode(tableFormat: LookupTableFormat): Buffer {
    const bytes = Buffer.alloc(tableFormat.tableBytes);
    for (let i = 0, at = 0; i < UNITS_PER_TABLE; i++, at += 2 * tableFormat.word) {
      tableFormat.write(bytes, at, this.offsets[i]);
      tableFormat.write(bytes, at + tableFormat.word, this.lengths[i], 2);
      tableFormat.write(bytes, at + tableFormat.word + 2, this.sizes[i], 2);
    }
    return bytes;
  }

  get(i: number): L2Entry {
    return { offset: this.offsets[i], length: this.lengths[i], size: this.sizes[i] };
  }

  set(i: number, { offset, length, size }: L2Entry): void {
    this.offsets[i] = offset;
    this.lengths[i] = length;
    this.sizes[i] = size;
    this.isNull &&= offset === 0;
  }
}

export const tableOf = (unit: number): number => Math.floor(unit / UNITS_PER_TABLE);
export const tableCount = (geometry: Geometry): number => tableOf(unitCount(geometry) - 1) + 1;
export const nullEntry = (format: NullFormat): L2Entry => ({ offset: 0, length: format, size: format });

const ABSENT_ENTRY: L2Entry = { offset: ABSENT, length: 0xffff, size: 0xffff };
const OPTIONS_AT = 3;

export class CompressedFile {
  tableFormat: LookupTableFormat;
  readonly header: CompressedHeader;
  readonly geometry: Geometry;
  /** The format of units that have no L2 table. */
  readonly nullFormat: NullFormat;
  /** The offset of each L2 table. */
  readonly l1: number[];
  /** The L2 tables that have been read or created. They take precedence over `l1`. */
  readonly tables = new Map<number, L2Table>();

  constructor(
    readonly source: ByteSource,
    readonly deviceId: DeviceId,
  ) {
    const { path } = source;
    const bytes = readEssential(source, COMPRESSED_HEADER_AT, L1_AT - COMPRESSED_HEADER_AT, "its header");
    const tableFormat = new LookupTableFormat(deviceId.wide, (bytes[OPTIONS_AT] & Option.bigEndian) !== 0);
    const header = tableFormat.header.decode(bytes);
    if (header.num_L2tab !== UNITS_PER_TABLE)
      throw badHeader(path, `it gives L2 tables of ${grouped(header.num_L2tab)} entries`);
    if (header.cyls === 0) throw badHeader(path, "it gives a volume of no size");
    this.geometry =
      deviceId.kind === "ckd"
        ? ckdGeometry(path, readDeviceHeader(source), header.cyls)
        : { kind: "fba", blocks: header.cyls };
    const needed = tableCount(this.geometry);
    if (header.num_L1tab !== needed && header.num_L1tab !== needed + 1) {
      throw badHeader(
        path,
        `it gives ${grouped(header.num_L1tab)} L1 entries to a volume that needs ${grouped(needed)}`,
      );
    }
    const l1 = readEssential(source, L1_AT, header.num_L1tab * tableFormat.word, "its L1 table");
    this.l1 = Array.from({ length: header.num_L1tab }, (_, i) => tableFormat.readOffset(l1, i * tableFormat.word));
    this.tableFormat = tableFormat;
    this.header = header;
    this.nullFormat = (header.nullfmt <= 2 ? header.nullfmt : 0) as NullFormat;
  }

  get path(): string {
    return this.source.path;
  }

  /** Where the L1 table ends, and tables and units may start. */
  get dataStart(): number {
    return L1_AT + this.l1.length * this.tableFormat.word;
  }

  /** Hercules is using the file, or did not close it. */
  get isMarkedOpen(): boolean {
    return (this.header.opts & Option.opened) !== 0;
  }

  get isCutShort(): boolean {
    return this.header.size > this.source.size;
  }

  holds(offset: number, length: number): boolean {
    return offset >= this.dataStart && offset + length <= this.source.size;
  }

  /** The entry that all units of a table share, if the table does not exist. */
  impliedEntry(index: number): L2Entry | undefined {
    if (this.l1[index] > 0 || this.tables.has(index)) return undefined;
    return this.l1[index] === ABSENT ? ABSENT_ENTRY : nullEntry(this.nullFormat);
  }

  /** How many tables from this one on do not exist, and imply the same entry. */
  impliedTablesFrom(index: number): number {
    if (!this.impliedEntry(index)) return 0;
    let end = index + 1;
    while (end < this.l1.length && this.l1[end] === this.l1[index] && !this.tables.has(end)) end++;
    return end - index;
  }

  /** Whether the L1 entry points where no table can be. */
  isTableLost(index: number): boolean {
    return this.l1[index] > 0 && !this.tables.has(index) && !this.holds(this.l1[index], this.tableFormat.tableBytes);
  }

  /** An L2 table, made in memory if the file has none. */
  table(index: number): L2Table {
    let table = this.tables.get(index);
    if (table) return table;
    if (this.isTableLost(index)) throw this.lostTable(index);
    const implied = this.impliedEntry(index);
    table = implied
      ? L2Table.filledWith(implied)
      : L2Table.decode(this.source.read(this.l1[index], this.tableFormat.tableBytes), this.tableFormat);
    this.tables.set(index, table);
    return table;
  }

  lostTable(index: number): Damage {
    const message = `the lookup table for ${this.tableText(index)} of ${this.path} lies outside the file's data, at offset ${grouped(this.l1[index])}`;
    return new Damage("image-table", message, SALVAGE_REMEDY, { file: this.path });
  }

  /** The units that a table is for. */
  tableText(index: number): string {
    const first = index * UNITS_PER_TABLE;
    return unitsText(this.geometry, first, Math.max(Math.min(UNITS_PER_TABLE, unitCount(this.geometry) - first), 1));
  }

  entry(unit: number): L2Entry {
    return this.impliedEntry(tableOf(unit)) ?? this.table(tableOf(unit)).get(unit % UNITS_PER_TABLE);
  }

  formatOf({ length }: L2Entry): NullFormat {
    if (this.geometry.kind === "fba") return 0;
    return length > 2 || (length === 0 && this.nullFormat === 2) ? this.nullFormat : (length as NullFormat);
  }

  /** Visits each stored unit of each table that can be read. */
  eachStored(visit: (unit: number, entry: L2Entry) => void): void {
    for (let index = 0; index < this.l1.length; index++) {
      if (this.impliedEntry(index) || this.isTableLost(index)) continue;
      const table = this.table(index);
      if (table.isNull) continue;
      for (let i = 0; i < UNITS_PER_TABLE; i++)
        if (table.offsets[i] > 0) visit(index * UNITS_PER_TABLE + i, table.get(i));
    }
  }
}
