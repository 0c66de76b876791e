// An index record: a header and the free-CI list from the left, entries with compressed keys from the right.
import { attempt, Damage } from "../../binary/errors.ts";
import type { Annotation } from "../../binary/layout.ts";
import { zeros } from "../../binary/room.ts";
import { annotateControl, buildCi, parseCi, RECORD_OVERHEAD } from "../ci.ts";
import { commonLength, type Key, keyOf, padHigh, showKey } from "../keys.ts";
import { indexHeader } from "../layout.ts";
import { damage } from "../rules.ts";

export interface IndexEntry {
  /** The rear-compressed key. Empty in the last entry of a level. */
  key: Key;
  /** The key padded with X'FF'. The target holds the keys above the previous entry's high key, up to this one. */
  highKey: Key;
  /** A CI of the data CA, or above level 1 of the index. A spanned record has one for each segment, in order. */
  pointers: number[];
  endsSection: boolean;
}

export interface IndexRecord {
  /** 1 is the sequence set. */
  level: number;
  /** IXHBRBA as it is stored. */
  base: number;
  /** The next record of this level; 0 in the last. */
  nextRba: number;
  pointerSize: number;
  /** The unused CIs of the CA. The last is taken first. */
  free: number[];
  /** In key order. There is at least one. */
  entries: IndexEntry[];
}

/** One entry as it lies in the record. */
interface StoredEntry {
  /** The offset of its F byte. */
  offset: number;
  dropped: number;
  stored: number;
  pointer: number;
  endsSection: boolean;
  /** Absent for every segment of a spanned record but the last. */
  key?: Key;
}

/** The F and L bytes, and the distance that follows a section. */
export const ENTRY_LENGTHS_SIZE = 2;
export const SECTION_FIELD_SIZE = 2;
export const INDEX_SET_POINTER_SIZE = 3;

export const pointerSizeFor = (cisPerCa: number): number => (cisPerCa > 256 ? 2 : 1);

export const indexEntry = (key: Key, keyLength: number, pointers: number[]): IndexEntry => ({
  key,
  highKey: padHigh(key, keyLength),
  pointers,
  endsSection: false,
});

export const lastEntry = ({ entries }: IndexRecord): IndexEntry => entries[entries.length - 1];

type Header = ReturnType<typeof indexHeader.decode>;

function readHeader(ci: Buffer): Header {
  const header = indexHeader.decode(ci);
  const { IXHLL, IXHFLPLN, IXHPTLS, IXHLV, IXHFSO, IXHLEO, IXHSEO } = header;
  const pointerSize = IXHFLPLN - ENTRY_LENGTHS_SIZE;
  const holds: [keyof Header, boolean][] = [
    ["IXHLL", IXHLL === ci.length - RECORD_OVERHEAD],
    ["IXHFLPLN", pointerSize >= 1 && pointerSize <= 3],
    ["IXHPTLS", IXHPTLS === 2 ** pointerSize - 1],
    ["IXHLV", IXHLV > 0],
    ["IXHLEO", IXHLEO >= indexHeader.size && IXHLEO <= IXHLL - IXHFLPLN],
    ["IXHSEO", IXHSEO >= IXHLEO && IXHSEO <= IXHLL - IXHFLPLN],
    ["IXHFSO", IXHFSO >= indexHeader.size && IXHFSO <= IXHLEO && (IXHFSO - indexHeader.size) % pointerSize === 0],
  ];
  const [field] = holds.find(([, right]) => !right) ?? [];
  if (!field) return header;
  const offset = indexHeader.offsetOf(field);
  if (IXHLL === 0 && IXHLV === 0) throw damage("index", "it holds no index record", { offset });
  throw damage("index", `${field} of its index record cannot be ${header[field]}`, { offset });
}

function* storedEntries(ci: Buffer, header: Header, keyLength: number): Generator<StoredEntry> {
  const { IXHLL, IXHFLPLN, IXHFSO, IXHLEO, IXHLV } = header;
  let sectionEnd = header.IXHSEO;
  let [previous, previousSection]: Key[] = ["", ""];
  for (let offset = IXHLL - IXHFLPLN; ; ) {
    if (offset < sectionEnd) throw damage("index", "its entries run past the end of their section", { offset });
    const [dropped, stored] = [ci[offset], ci[offset + 1]];
    const endsSection = offset === sectionEnd;
    const left = offset - stored - (endsSection ? SECTION_FIELD_SIZE : 0);
    const reference = endsSection ? previousSection : previous;
    const segment = dropped === keyLength && stored === 0 && IXHLV === 1 && !endsSection;
    if (left < IXHFSO || (!segment && (dropped + stored > keyLength || dropped > reference.length))) {
      throw damage("index", `an index entry cannot drop ${dropped} key bytes and keep ${stored}`, { offset });
    }
    const key = segment ? undefined : reference.slice(0, dropped) + keyOf(ci, offset - stored, stored);
    yield {
      offset,
      dropped,
      stored,
      pointer: ci.readUIntBE(offset + ENTRY_LENGTHS_SIZE, IXHFLPLN - ENTRY_LENGTHS_SIZE),
      endsSection,
      key,
    };
    if (key !== undefined) previous = padHigh(key, keyLength);
    if (endsSection) {
      const distance = ci.readUInt16BE(left);
      if (offset === IXHLEO && distance === 0) return;
      sectionEnd -= distance;
      previousSection = previous;
      if (distance === 0 || sectionEnd < IXHLEO) {
        throw damage("index", "its chain of sections does not end at its last entry", { offset: left });
      }
    }
    offset = left - IXHFLPLN;
  }
}

/** Throws `Damage` unless the CI holds a well-formed index record whose keys ascend. */
export function decodeIndexRecord(ci: Buffer, keyLength: number): IndexRecord {
  const header = readHeader(ci);
  const offset = header.IXHLL;
  if (!holdsOneRecord(ci)) throw damage("index", "its RDF and CIDF are not those of an index record", { offset });
  const pointerSize = header.IXHFLPLN - ENTRY_LENGTHS_SIZE;
  const free: number[] = [];
  for (let at = indexHeader.size; at < header.IXHFSO; at += pointerSize) free.push(ci.readUIntBE(at, pointerSize));

  const entries: IndexEntry[] = [];
  let pointers: number[] = [];
  for (const { key, pointer, endsSection, offset } of storedEntries(ci, header, keyLength)) {
    pointers.push(pointer);
    if (key === undefined) continue;
    const highKey = padHigh(key, keyLength);
    if (entries.length > 0 && highKey <= entries[entries.length - 1].highKey) {
      throw damage("index", `the index entry for ${showKey(key)} is out of key order`, { offset });
    }
    entries.push({ key, highKey, pointers, endsSection });
    pointers = [];
  }
  return { level: header.IXHLV, base: header.IXHBRBA, nextRba: header.IXHHP, pointerSize, free, entries };
}

/** The bytes between an index record's free-CI list and its entries, from its header alone. */
export function freeBytesIn(ci: Buffer): number {
  const { IXHLEO, IXHFSO } = readHeader(ci);
  return IXHLEO - ci[IXHLEO + 1] - SECTION_FIELD_SIZE - IXHFSO;
}

function holdsOneRecord(ci: Buffer): boolean {
  const parsed = attempt(() => parseCi(ci));
  return !(parsed instanceof Damage) && parsed.bounds[1] === ci.length - RECORD_OVERHEAD && !parsed.busy;
}

/**
 * The CI for an index record, or nothing if it does not fit. The last entry always ends a section.
 *
 * `withReserve` also asks for the room that IBM's code needs to split the record later: for any entry to become the
 * last, with its whole key and a section field, and with the CIs behind it back in the free list.
 */
export function encodeIndexRecord(record: IndexRecord, ciSize: number, withReserve = false): Buffer | undefined {
  const { pointerSize, free, entries } = record;
  const bytes = zeros(ciSize - RECORD_OVERHEAD);
  const control = ENTRY_LENGTHS_SIZE + pointerSize;
  const listEnd = indexHeader.size + free.length * pointerSize;
  const sectionEnds: number[] = [];
  let [previous, previousSection]: Key[] = ["", ""];
  let left = bytes.length;
  let sectionField = 0;
  let laterCis = record.level === 1 ? entries.reduce((sum, { pointers }) => sum + pointers.length, 0) : 0;

  for (let i = 0; i < entries.length; i++) {
    const entry = entries[i];
    const { key, highKey, pointers } = entry;
    const endsSection = entry.endsSection || i === entries.length - 1;
    const dropped = commonLength(key, endsSection ? previousSection : previous);
    const stored = key.length - dropped;
    if (left - pointers.length * control - stored - (endsSection ? SECTION_FIELD_SIZE : 0) < listEnd) return undefined;
    if (record.level === 1) laterCis -= pointers.length;
    const leftAsLast = left - pointers.length * control - key.length - SECTION_FIELD_SIZE;
    if (withReserve && leftAsLast < listEnd + laterCis * pointerSize) return undefined;
    for (const pointer of pointers) {
      left -= control;
      bytes[left] = highKey.length;
      bytes.writeUIntBE(pointer, left + ENTRY_LENGTHS_SIZE, pointerSize);
    }
    const offset = left;
    bytes[offset] = dropped;
    bytes[offset + 1] = stored;
    for (let at = key.length - 1; at >= dropped; at--) bytes[--left] = key.charCodeAt(at);
    previous = key;
    if (!endsSection) continue;
    if (sectionEnds.length > 0) bytes.writeUInt16BE(sectionEnds[sectionEnds.length - 1] - offset, sectionField);
    sectionEnds.push(offset);
    previousSection = key;
    left -= SECTION_FIELD_SIZE;
    sectionField = left;
  }

  for (const [i, ci] of free.entries()) bytes.writeUIntBE(ci, indexHeader.size + i * pointerSize, pointerSize);
  indexHeader.write(bytes, {
    IXHLL: bytes.length,
    IXHFLPLN: control,
    IXHPTLS: 2 ** pointerSize - 1,
    IXHBRBA: record.base,
    IXHHP: record.nextRba,
    IXHLV: record.level,
    IXHFSO: listEnd,
    IXHLEO: sectionEnds[sectionEnds.length - 1],
    IXHSEO: sectionEnds[0],
  });
  return buildCi(ciSize, [bytes]);
}

/**
 * Explains an index CI from left to right, as far as it is sound. An entry links to the `data-rba` or `index-rba`
 * that it points at. `baseUnit` is `baseAddressUnit` of the cluster.
 */
export function annotateIndexRecord(ci: Buffer, keyLength: number, dataCiSize: number, baseUnit = 1): Annotation[] {
  const annotations = [...indexHeader.annotate(ci), ...annotateControl(ci)];
  const add = (name: string, about: string, offset: number, size: number, shown: string): Annotation => {
    annotations.push({ structure: "index record", name, about, offset, size, shown });
    return annotations[annotations.length - 1];
  };
  try {
    const header = readHeader(ci);
    const { IXHFLPLN, IXHFSO, IXHBRBA, IXHLV } = header;
    const listSize = IXHFSO - indexHeader.size;
    const freeCis = String(listSize / (IXHFLPLN - ENTRY_LENGTHS_SIZE));
    if (listSize > 0) add("free CIs", "unused CIs of the CA", indexHeader.size, listSize, freeCis);
    let number = 0;
    for (const { offset, dropped, stored, pointer, endsSection, key } of storedEntries(ci, header, keyLength)) {
      const start = offset - stored;
      const highKey = key === undefined ? "segment" : key === "" ? "highest key" : `up to ${showKey(key)}`;
      const about = `F ${dropped}, L ${stored}`;
      add(`entry ${++number}`, about, start, stored + IXHFLPLN, `${highKey}: CI ${pointer}`).link =
        IXHLV === 1
          ? { kind: "data-rba", target: IXHBRBA * baseUnit + pointer * dataCiSize }
          : { kind: "index-rba", target: pointer * ci.length };
      if (!endsSection) continue;
      const at = start - SECTION_FIELD_SIZE;
      add("section", "distance to the next section's end", at, SECTION_FIELD_SIZE, String(ci.readUInt16BE(at)));
    }
  } catch (error) {
    if (!(error instanceof Damage)) throw error;
  }
  // IXHBRBA is an address only in the sequence set, and an IXHHP of 0 means that no record follows.
  for (const each of annotations) {
    if (each.name === "IXHHP" && each.link?.target === 0) each.link = undefined;
    if (each.name !== "IXHBRBA" || !each.link) continue;
    const leads = ci[indexHeader.offsetOf("IXHLV")] === 1;
    each.link = leads ? { ...each.link, target: Number(each.link.target) * baseUnit } : undefined;
  }
  return annotations.sort((a, b) => a.offset - b.offset);
}
