// Our records in the compression control data set. IBM's have no public layout, and are never interpreted.
//
// A cluster has one control record, under its name. A dictionary does not fit the 500 bytes that the manual gives a
// record, so it is deflated and cut into dictionary records, whose keys no cluster name can equal.

import { crc32 } from "node:zlib";
import { ebcdic } from "../../binary/ebcdic.ts";
import { Damage } from "../../binary/errors.ts";
import { text, u8, u16, u32 } from "../../binary/fields.ts";
import { layout } from "../../binary/layout.ts";
import type { OwnCompression } from "../../cluster/compression/control.ts";
import type { RecordFormat } from "../../cluster/compression/record-codec.ts";
import { Dictionary, SYMBOL_BITS } from "../../cmpsc/dictionary.ts";
import { ENTRY_SIZE } from "../../cmpsc/layout.ts";
import { compress, expand } from "../../host/compression.ts";
import { newSha256 } from "../../host/sha256.ts";
import { KEY_LENGTH } from "../records/layout.ts";

const EYE_CATCHER = "VSAMKIT DICTIONARY";
const VERSION = 1;
const STATES = ["CMPPENDING", "CMP-ACTIVE", "CMP-REJECT"] as const;
const DICTIONARY_KEY_START = Buffer.concat([Buffer.of(0xff), ebcdic.encode("VSAMKIT")]);
const DEFLATE_LEVEL = 9;

export const controlRecord = layout("compression control record", {
  name: text(KEY_LENGTH, "the cluster's name, which is the key"),
  eyeCatcher: text(EYE_CATCHER.length, "marks the record as ours"),
  version: u8("of this layout"),
  state: u8("0 pending, 1 active, 2 rejected"),
  symbolBits: u8("9 to 13, or 0 without a dictionary"),
  siblingFormat: u8("0 or 1"),
  prefixSize: u8("3, or 5 in a spanned cluster"),
  keyEnd: u16("bytes of each record that are not compressed"),
  maxRecordSize: u32("of an expanded record"),
  dictionaryRecords: u16("how many hold the dictionary"),
  checksum: u32("CRC-32 of the dictionary"),
});

/** All that it takes to expand a cluster's records, also where its catalog is lost. */
export interface ControlEntry {
  name: string;
  own: OwnCompression;
  format: RecordFormat;
}

export const controlKey = (name: string): Buffer => ebcdic.encode(name, KEY_LENGTH);

/** The generic key of a cluster's dictionary records. Their number follows it. */
export const dictionaryKey = (name: string): Buffer =>
  Buffer.concat([DICTIONARY_KEY_START, newSha256().update(controlKey(name)).digest()]);

function numberedKey(name: string, number: number): Buffer {
  const key = Buffer.concat([dictionaryKey(name)], KEY_LENGTH);
  key.writeUInt32BE(number, KEY_LENGTH - 4);
  return key;
}

export const isOwnControlRecord = (record: Buffer): boolean =>
  record.length >= controlRecord.size &&
  ebcdic.decode(record.subarray(KEY_LENGTH, KEY_LENGTH + EYE_CATCHER.length)) === EYE_CATCHER;

export const isDictionaryRecord = (record: Buffer): boolean =>
  record.subarray(0, DICTIONARY_KEY_START.length).equals(DICTIONARY_KEY_START);

/** The control record, then the dictionary records, none longer than `longest`. */
export function encodeEntry({ name, own: { state, dictionary }, format }: ControlEntry, longest: number): Buffer[] {
  const deflated = dictionary ? compress("zlib", dictionary.bytes, DEFLATE_LEVEL) : Buffer.alloc(0);
  const room = longest - KEY_LENGTH;
  const pieces = Array.from({ length: Math.ceil(deflated.length / room) }, (_, n) =>
    Buffer.concat([numberedKey(name, n), deflated.subarray(n * room, (n + 1) * room)]),
  );
  const control = controlRecord.encode({
    ...format,
    name,
    eyeCatcher: EYE_CATCHER,
    version: VERSION,
    state: STATES.indexOf(state),
    symbolBits: dictionary?.symbolBits ?? 0,
    siblingFormat: dictionary?.siblingFormat ?? 0,
    dictionaryRecords: pieces.length,
    checksum: dictionary ? crc32(dictionary.bytes) : 0,
  });
  return [control, ...pieces];
}

/** Gives nothing unless the name has a control record of ours. Throws `Damage` if its dictionary is not intact. */
export function decodeEntry(name: string, recordWith: (key: Buffer) => Buffer | undefined): ControlEntry | undefined {
  const record = recordWith(controlKey(name));
  if (!record || !isOwnControlRecord(record)) return undefined;
  const fields = controlRecord.decode(record);
  const { prefixSize, keyEnd, maxRecordSize } = fields;
  const state = STATES[fields.state];
  const damaged = (what: string): Damage => new Damage("compressed", what, "Restore the cluster from a backup.");
  if (fields.version !== VERSION || !state || ![3, 5].includes(prefixSize)) {
    throw damaged("its control record is damaged, or of a later release");
  }
  const entry: ControlEntry = { name, own: { state }, format: { prefixSize, keyEnd, maxRecordSize } };
  if (state !== "CMP-ACTIVE") return entry;

  const symbolBits = SYMBOL_BITS.find((bits) => bits === fields.symbolBits);
  const pieces = Array.from({ length: fields.dictionaryRecords }, (_, n) => recordWith(numberedKey(name, n)));
  const deflated = Buffer.concat(pieces.flatMap((piece) => piece?.subarray(KEY_LENGTH) ?? []));
  const bytes = symbolBits && expand("zlib", deflated, (2 * ENTRY_SIZE) << symbolBits);
  if (!bytes || crc32(bytes) !== fields.checksum) throw damaged("its dictionary is damaged");
  return { ...entry, own: { state, dictionary: new Dictionary(symbolBits, fields.siblingFormat ? 1 : 0, bytes) } };
}

/** Looks records up among some that are in memory. The last of a key counts. */
export function lookupAmong(records: Iterable<Buffer>): (key: Buffer) => Buffer | undefined {
  const byKey = new Map(Array.from(records, (record) => [record.toString("latin1", 0, KEY_LENGTH), record]));
  return (key) => byKey.get(key.toString("latin1"));
}
