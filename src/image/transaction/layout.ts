// The journal, version 1. All numbers are big-endian. Files of this version must stay readable for ever.
import { custom, initially, raw, u8, u32 } from "../../binary/fields.ts";
import { type Field, layout } from "../../binary/layout.ts";
import { ascii } from "../layout.ts";

export const MAGIC = "VSAMKITJ";
export const VERSION = 1;

const u64 = (about: string): Field<number> =>
  custom<number>(8, about, {
    read: (bytes) => Number(bytes.readBigUInt64BE()),
    write: (bytes, value) => bytes.writeBigUInt64BE(BigInt(value)),
    show: String,
  });

/** The header and each record are followed by the CRC-32 of their bytes. */
export const CHECKSUM_BYTES = 4;

export const journalHeader = layout("the journal's header", {
  magic: initially(MAGIC, ascii(8, "signature")),
  version: initially(VERSION, u32("version of the format")),
  transaction: raw(16, "the same in all journals of one transaction"),
  size: u64("size of the file before the transaction"),
});

export const Kind = {
  /** The payload, padded with zeros to `length`, is what lay at `offset`. */
  undo: 1,
  /** The payload is the path, from this folder, of another file that the transaction may change. */
  member: 2,
  /** This file is complete. The payload is the path of the file whose journal, by vanishing, commits them all. */
  leader: 3,
} as const;

export const recordHeader = layout("a journal record", {
  kind: u8("what the record says"),
  offset: u64("place in the file"),
  length: u32("bytes that it stands for"),
  payload: u32("bytes that follow"),
});
