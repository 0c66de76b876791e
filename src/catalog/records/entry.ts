import { addTo } from "../../binary/collections.ts";
import { ebcdic } from "../../binary/ebcdic.ts";
import { attempt, Damage } from "../../binary/errors.ts";
import type { Decoded, Fields, Layout, Values } from "../../binary/layout.ts";
import {
  amdsb,
  association,
  GROUP_NAMES,
  GROUPS_OF,
  Group,
  generationLink,
  occurrenceLayout,
  upgradePair,
} from "./groups.ts";
import { type EntryType, KEY_LENGTH, namedRecord, pointerList, RECORD_TYPES } from "./layout.ts";
import { joinPieces } from "./occurrence.ts";
import {
  type CatalogRecord,
  occurrenceOffset,
  type Pointer,
  pointerOffset,
  recordDamage,
  startsEntry,
} from "./record.ts";

export type Amdsb = Decoded<typeof amdsb>;

/** One number of one group, in use or deleted. */
export interface OccurrenceSlot {
  /** The record whose list has the pointer. */
  holder: CatalogRecord;
  pointer: Pointer;
  /** The extension records that hold the occurrence: none if the holder does, several if it is very long. */
  homes: CatalogRecord[];
  bytes?: Buffer;
}

export interface Occurrence {
  number: number;
  bytes: Buffer;
  /** Where it starts. */
  ci: number;
  offset: number;
}

/** A link to another record. A pair in an upgrade set gives two, with the same number. */
export interface Association extends Occurrence {
  type: string;
  target: number;
  generation?: string;
}

const NAME_OFFSET = namedRecord.offsetOf("ENTNAME");

/** A name without what pads it: blanks, or after a volume serial, zeros. */
export const nameIn = (key: Buffer): string => ebcdic.decode(key).replace(/[ \0]+$/, "");

/** The name in a base record, however damaged the rest. */
export const keyIn = (record: Buffer): Buffer => record.subarray(NAME_OFFSET, NAME_OFFSET + KEY_LENGTH);

/** A base record together with its extension records. */
export class CatalogEntry {
  /** The base record, then those that continue its pointer list. */
  readonly lists: CatalogRecord[];
  /** The records that hold occurrences for those lists, by CI. */
  readonly extensions = new Map<number, CatalogRecord>();
  /** For each group, its slots by ascending number. */
  readonly slots = new Map<number, OccurrenceSlot[]>();
  /** The groups that may have a deleted slot, so that adding to a long group need not search it. */
  readonly vacantGroups = new Set<number>();
  /** An edit replaces an occurrence's bytes, so these values hold as long as the bytes are the same object. */
  #amdsb?: { bytes: Buffer; values: Amdsb };

  constructor(readonly base: CatalogRecord) {
    this.lists = [base];
  }

  get ci(): number {
    return this.base.ci;
  }

  get type(): EntryType {
    return this.base.type as EntryType;
  }

  /** The name as its true name must spell it. An upgrade set has none. */
  get key(): Buffer {
    return keyIn(this.base.head);
  }

  get name(): string {
    return nameIn(this.key);
  }

  /** `cluster PAYROLL.MASTER`. */
  get title(): string {
    return `${RECORD_TYPES[this.type]} ${this.name || `at CI ${this.ci}`}`;
  }

  get records(): CatalogRecord[] {
    return [...this.lists, ...this.extensions.values()];
  }

  /** The fixed fields. Those that a release 1 record lacks have their initial values. */
  fields<F extends Fields>(layout: Layout<F>): Values<F> {
    const { head } = this.base;
    return layout.decode(layout.fits(head) ? head : Buffer.concat([head, layout.encode().subarray(head.length)]));
  }

  occurrences(group: number): Occurrence[] {
    return (this.slots.get(group) ?? []).flatMap(({ holder, pointer, homes: [extension = holder], bytes }) => {
      if (!bytes) return [];
      const offset = occurrenceOffset(extension, pointerIn(extension, pointer) ?? pointer);
      return { number: pointer.number, bytes, ci: extension.ci, offset };
    });
  }

  /** Of a data or index component. */
  get amdsb(): Readonly<Amdsb> {
    const bytes = this.slots.get(Group.amdsb)?.[0]?.bytes;
    if (!bytes) throw recordDamage(this.ci, undefined, `${this.title} has no AMDSB`, "entry");
    if (this.#amdsb?.bytes !== bytes) this.#amdsb = { bytes, values: amdsb.decode(bytes) };
    return this.#amdsb.values;
  }

  get associations(): Association[] {
    return this.occurrences(Group.association).flatMap((occurrence): Association[] => {
      const { number, bytes, ci, offset } = occurrence;
      const { type, ci: target } = association.decode(bytes);
      const link = { number, bytes, ci, offset, type, target };
      const layout = occurrenceLayout(Group.association, this.type, bytes[1]);
      if (layout === generationLink) return [{ ...link, generation: generationLink.decode(bytes).generation }];
      if (layout !== upgradePair) return [link];
      const { indexType, indexCi } = upgradePair.decode(bytes);
      return [link, { ...link, type: indexType, target: indexCi }];
    });
  }
}

/** The pointer in `record` to the occurrence of the same group and number. */
export function pointerIn(record: CatalogRecord, { group, number }: Pointer): Pointer | undefined {
  return record.pointers.find((each) => each.kind === "here" && each.group === group && each.number === number);
}

/** Follows a base record's pointers. Throws `Damage` if one is wrong. */
export function assembleEntry(base: CatalogRecord, recordAt: (ci: number) => CatalogRecord): CatalogEntry {
  if (!startsEntry(base.type)) throw recordDamage(base.ci, undefined, "this is an extension record");
  return new Assembly(new CatalogEntry(base), recordAt).finish();
}

class Assembly {
  readonly #listCis = new Set<number>();

  constructor(
    readonly entry: CatalogEntry,
    readonly recordAt: (ci: number) => CatalogRecord,
  ) {}

  finish(): CatalogEntry {
    const { lists, slots } = this.entry;
    for (const list of lists) {
      this.#listCis.add(list.ci);
      if (list.next !== 0) lists.push(this.#follow(list.next, list, nextOffset(list)));
    }
    for (const list of lists) {
      for (const [position, pointer] of list.pointers.entries()) {
        if (pointer.kind !== "room") this.#addSlot(list, pointer, pointerOffset(list, position));
      }
    }
    for (const group of slots.values()) group.sort((a, b) => a.pointer.number - b.pointer.number);
    return this.entry;
  }

  #addSlot(holder: CatalogRecord, pointer: Pointer, offset: number): void {
    const { entry } = this;
    const { kind, group, number } = pointer;
    if (!GROUPS_OF[entry.type].includes(group)) throw this.#damage(holder, offset, `has a pointer of group ${group}`);
    const slot: OccurrenceSlot = { holder, pointer, homes: [], bytes: pointer.occurrence };
    if (kind === "deleted") entry.vacantGroups.add(group);
    if (kind === "external") this.#fetch(slot, offset);
    const { bytes } = slot;
    if (bytes && bytes[1] < occurrenceLayout(group, entry.type, bytes[1]).size) {
      throw this.#damage(holder, offset, `has only ${bytes[1]} bytes of ${GROUP_NAMES[group]} ${number}`);
    }
    addTo(entry.slots, group, slot);
  }

  #fetch(slot: OccurrenceSlot, pointerAt: number): void {
    const { pointer, homes } = slot;
    const what = `${GROUP_NAMES[pointer.group]} ${pointer.number}`;
    const pieces: Buffer[] = [];
    let [from, offset, ci] = [slot.holder, pointerAt, pointer.place];
    do {
      const extension = this.entry.extensions.get(ci) ?? this.#follow(ci, from, offset);
      const piece = pointerIn(extension, pointer)?.occurrence;
      if (homes.includes(extension)) throw this.#damage(from, offset, `loops back to CI ${ci}`);
      if (!piece) throw this.#damage(from, offset, `looks for ${what} in CI ${ci}, which does not hold it`);
      this.entry.extensions.set(ci, extension);
      homes.push(extension);
      pieces.push(piece);
      // Only an occurrence that is alone in its record can go on in another.
      [from, offset, ci] = [extension, nextOffset(extension), extension.pointers.length === 1 ? extension.next : 0];
    } while (ci !== 0);
    slot.bytes = joinPieces(pieces);
  }

  #follow(ci: number, from: CatalogRecord, offset: number): CatalogRecord {
    if (this.#listCis.has(ci)) throw this.#damage(from, offset, `loops back to CI ${ci}`);
    const wanted = this.entry.type === "V" ? "W" : "E";
    const record = attempt(() => this.recordAt(ci));
    if (record instanceof Damage) throw this.#damage(from, offset, `goes on in CI ${ci}, but ${record.message}`);
    if (record.type === wanted) return record;
    throw this.#damage(from, offset, `goes on in CI ${ci}, which is of type ${record.type} and not ${wanted}`);
  }

  #damage(record: CatalogRecord, offset: number, predicate: string): Damage {
    return recordDamage(record.ci, offset, `${this.entry.title} ${predicate}`, "entry");
  }
}

const nextOffset = ({ head }: CatalogRecord): number => head.length + pointerList.offsetOf("EXTGOCI");
