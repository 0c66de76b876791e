import { flags, pointer, reserved, u8, u16, u32 } from "../binary/fields.ts";
import { layout } from "../binary/layout.ts";

/** In CIDFLL: a split of this CI has begun and not ended. */
export const BUSY = 0x8000;

/** The last bytes of every CI. */
export const cidf = layout("CIDF", {
  CIDFOSET: u16("offset of the free space"),
  CIDFLL: {
    ...u16("length of the free space"),
    show: (value: number) => (value & BUSY ? `${value - BUSY}, split in progress` : String(value)),
  },
});

export const Rdf = { paired: 0x40, last: 0x20, first: 0x10, middle: 0x30, count: 0x08, emptySlot: 0x04 } as const;

/** Describes a record. RDFs run leftwards from the CIDF. */
export const rdf = layout("RDF", {
  RDFRBYTE: flags("flags", {
    paired: Rdf.paired,
    "not-first-segment": Rdf.last,
    "not-last-segment": Rdf.first,
    count: Rdf.count,
    "empty-slot": Rdf.emptySlot,
  }),
  RDFLL: u16("a length, a count or a segment's level"),
});

export const indexHeader = layout("index header", {
  IXHLL: u16("length of the record"),
  IXHFLPLN: u8("length of an entry without its key"),
  IXHPTLS: flags("mask of the pointer's bytes"),
  IXHBRBA: pointer("data-rba", u32("RBA of the data CA, in the sequence set")),
  IXHHP: pointer("index-rba", u32("next record of this level")),
  IXHXX: reserved(4),
  IXHLV: u8("level; 1 is the sequence set"),
  IXHFLGS: flags("flags"),
  IXHFSO: u16("end of the free-CI list"),
  IXHLEO: u16("offset of the last entry"),
  IXHSEO: u16("offset of the first section's last entry"),
});

export const PRIME_KEY_POINTERS = 0x01;

/** Leads each record of an alternate index. The alternate key and the pointers follow. */
export const aixHeader = layout("AIX header", {
  AIXFG: flags("kind of pointer", { "prime-keys": PRIME_KEY_POINTERS }),
  AIXPL: u8("length of a pointer"),
  AIXPC: u16("number of pointers"),
  AIXKL: u8("length of the alternate key"),
});
