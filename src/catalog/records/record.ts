// Parses and encodes one record of the low key range. An entry consists of one or more such records.

import type { Code } from "../../binary/codes.ts";
import { ebcdic } from "../../binary/ebcdic.ts";
import { Damage, unlessDamaged } from "../../binary/errors.ts";
import type { Fields, Layout, Values } from "../../binary/layout.ts";
import { zeros } from "../../binary/room.ts";
import { hex } from "../../binary/text.ts";
import { jobName } from "../../binary/wording.ts";
import {
  CI_SIZE,
  CI_TRAILER,
  type EntryType,
  FIXED_PART,
  freeRecord,
  pointerLayout,
  pointerList,
  RECORD_SIZE,
  RECORD_TYPES,
  RELEASE_1_LENGTH,
  type RecordType,
  recordHeader,
  recordKey,
  recordNumber,
} from "./layout.ts";
import { endOfVariableFields } from "./occurrence.ts";

const GROUP_BITS = 0x3f;

/**
 * - `here`: the occurrence is in this record.
 * - `external`: it is in the extension record at `place`.
 * - `deleted`: there is none, and its number waits to be used again.
 * - `room`: no occurrence, but the extension record to try next, or 0.
 */
export type PointerKind = "here" | "external" | "deleted" | "room";
/** By the two high bits of a pointer's flags. */
const KINDS: PointerKind[] = ["here", "deleted", "external", "room"];

export interface Pointer {
  kind: PointerKind;
  group: number;
  number: number;
  /** A CI number, or for an occurrence that is here its distance from the first. */
  place: number;
  occurrence?: Buffer;
}

/** Any record but a control record or a free one. */
export interface CatalogRecord {
  readonly ci: number;
  readonly type: Exclude<RecordType, "L" | "F">;
  /** The header, the fixed fields and the variable ones. */
  head: Buffer;
  /** The record that continues the pointer list, or a long occurrence; 0 if none does. */
  next: number;
  pointers: Pointer[];
}

export const TYPE_OFFSET = recordKey.offsetOf("ENTYPE");

/** The type that a CI claims to be, however damaged the rest. */
export function typeOf(bytes: Buffer): RecordType | undefined {
  const letter = ebcdic.decode(bytes, TYPE_OFFSET, TYPE_OFFSET + 1);
  return letter in RECORD_TYPES ? (letter as RecordType) : undefined;
}

/** The CI number in a record's key. It is beyond any CI if the key is not in the low range. */
export function recordNumberIn(bytes: Buffer): number {
  const { RCDKEYTY, ENTIDNO } = recordNumber.decode(bytes);
  return RCDKEYTY * 2 ** 24 + ENTIDNO;
}

/** Whether a CI has a record with its own number. */
export const holdsRecord = (bytes: Buffer, ci: number): boolean => !!typeOf(bytes) && recordNumberIn(bytes) === ci;

export const startsEntry = (type: RecordType | undefined): type is EntryType => !!type && !"LFEW".includes(type);

export const pointerSize = (type: RecordType): number => pointerLayout(type).size;

/** Where the pointer at this position in the list stands. With the list's length: where the occurrences start. */
export function pointerOffset({ head, type }: CatalogRecord, position: number): number {
  return head.length + pointerList.size + position * pointerSize(type);
}

export const occurrenceOffset = (record: CatalogRecord, pointer: Pointer): number =>
  pointerOffset(record, record.pointers.length) + pointer.place;

export function sizeOf(record: CatalogRecord): number {
  const start = pointerOffset(record, record.pointers.length);
  return record.pointers.reduce((size, { occurrence }) => size + (occurrence?.length ?? 0), start);
}

export function recordDamage(ci: number, offset: number | undefined, message: string, rule: Code = "record"): Damage {
  const remedy = `Run ${jobName("repair")}. If it cannot mend this, ${jobName("recover")} salvages the records.`;
  return new Damage(rule, message, remedy, { ci, offset });
}

/** Parses a CI. It refuses only what cannot be read, and leaves other faults to the audit. */
export function parseRecord(bytes: Buffer, ci: number): CatalogRecord {
  const type = typeOf(bytes);
  if (!type) {
    const zeroed = bytes.subarray(0, RECORD_SIZE).every((byte) => byte === 0);
    const message = zeroed ? "the record is all zeros" : `X'${hex(bytes[TYPE_OFFSET])}' is no record type`;
    throw recordDamage(ci, TYPE_OFFSET, message);
  }
  if (type === "L" || type === "F") throw recordDamage(ci, TYPE_OFFSET, `this is a ${RECORD_TYPES[type]}`);

  const { RELIND, RCDSIZ, NREPLF } = recordHeader.decode(bytes);
  const expected = FIXED_PART[type].size;
  if (NREPLF === expected || (RELIND === 0 && NREPLF === RELEASE_1_LENGTH[type])) return parseParts(bytes, ci, type);
  // IBM's code goes by the stored length, so a later release may add fields. Another type's length means a wrong type.
  const isLonger = NREPLF > expected && !Object.values(FIXED_PART).some(({ size }) => size === NREPLF);
  const record = isLonger ? unlessDamaged(() => parseParts(bytes, ci, type)) : undefined;
  if (record?.pointers.length && sizeOf(record) === RCDSIZ) return record;
  const message = `the fixed part is ${NREPLF} bytes long, but that of a type ${type} record is ${expected}`;
  throw recordDamage(ci, recordHeader.offsetOf("NREPLF"), message);
}

function parseParts(bytes: Buffer, ci: number, type: CatalogRecord["type"]): CatalogRecord {
  const { RCDSIZ, NREPCV, NREPLF } = recordHeader.decode(bytes);
  const used = bytes.subarray(0, RCDSIZ);
  const headEnd = endOfVariableFields(used, NREPLF, NREPCV);
  if (RCDSIZ > RECORD_SIZE || !pointerList.fits(used, headEnd)) {
    throw recordDamage(ci, recordHeader.offsetOf("RCDSIZ"), `a type ${type} record cannot be ${RCDSIZ} bytes long`);
  }
  const { EXTGOCI, REPCNT } = pointerList.decode(used, headEnd);
  const record: CatalogRecord = { ci, type, head: bytes.subarray(0, headEnd), next: EXTGOCI, pointers: [] };
  if (pointerOffset(record, REPCNT) > RCDSIZ) {
    const offset = headEnd + pointerList.offsetOf("REPCNT");
    throw recordDamage(ci, offset, `${REPCNT} pointers do not fit in the ${RCDSIZ} bytes in use`);
  }
  for (let i = 0; i < REPCNT; i++) record.pointers.push(parsePointer(used, record, i, pointerOffset(record, REPCNT)));
  return record;
}

function parsePointer(used: Buffer, record: CatalogRecord, position: number, firstOccurrence: number): Pointer {
  const at = pointerOffset(record, position);
  const { place, flags, number } = pointerLayout(record.type).decode(used, at);
  const pointer: Pointer = { kind: KINDS[flags >> 6], group: flags & GROUP_BITS, number, place, occurrence: undefined };
  if (pointer.kind !== "here") return pointer;
  const start = firstOccurrence + pointer.place;
  const readable = start + 2 <= used.length && used[start + 1] >= 2;
  const end = readable ? endOfVariableFields(used, start + used[start + 1], used[start]) : Infinity;
  if (end > used.length) {
    const message = `occurrence ${pointer.number} of group ${pointer.group} does not lie within the record`;
    throw recordDamage(record.ci, start < used.length ? start : at, message);
  }
  pointer.occurrence = used.subarray(start, end);
  return pointer;
}

/** A whole CI that holds this record. */
export function ciHolding(record: Buffer): Buffer {
  const bytes = zeros(CI_SIZE);
  record.copy(bytes);
  CI_TRAILER.copy(bytes, RECORD_SIZE);
  return bytes;
}

export const freeCi = (ci: number, nextFree = 0): Buffer =>
  ciHolding(freeRecord.encode({ ENTIDNO: ci, ENTYPE: "F", nextFree }));

/** Encodes a record. Sorts its pointers, and packs the occurrences in the order of their places. */
export function encodeRecord(record: CatalogRecord): Buffer {
  const { ci, type, head, next, pointers } = record;
  if (sizeOf(record) > RECORD_SIZE) throw new RangeError(`catalog record ${ci} is overfull`);
  pointers.sort((a, b) => a.group - b.group || a.number - b.number);
  recordHeader.write(head, { RCDSIZ: sizeOf(record) });
  const bytes = ciHolding(head);
  const start = pointerOffset(record, pointers.length);
  let end = start;
  for (const pointer of pointers.toSorted((a, b) => a.place - b.place)) {
    if (!pointer.occurrence) continue;
    pointer.place = end - start;
    end += pointer.occurrence.copy(bytes, end);
  }
  for (const [i, { kind, group, number, place }] of pointers.entries()) {
    pointerLayout(type).write(
      bytes,
      { place, flags: (KINDS.indexOf(kind) << 6) | group, number },
      pointerOffset(record, i),
    );
  }
  pointerList.write(bytes, { EXTGOCI: next, REPCNT: pointers.length }, head.length);
  return bytes;
}

/** A record with no pointers yet. */
export function newRecord<F extends Fields>(
  ci: number,
  type: CatalogRecord["type"],
  layout: Layout<F>,
  values: Partial<Values<F>> = {},
): CatalogRecord {
  const head = layout.encode(values);
  recordHeader.write(head, { ENTIDNO: ci, ENTYPE: type, NREPLF: layout.size });
  return { ci, type, head, next: 0, pointers: [] };
}
