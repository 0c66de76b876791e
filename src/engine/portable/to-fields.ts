// From a definition to the catalog fields that a portable data set carries.
import { ebcdic } from "../../binary/ebcdic.ts";
import { packedDate, u16, u32 } from "../../binary/fields.ts";
import type { Field } from "../../binary/layout.ts";
import { today } from "../../binary/time.ts";
import { SAM_FORMATS } from "../../catalog/assumptions.ts";
import type {
  ComponentDefinition,
  History,
  ObjectDefinition,
  PathDefinition,
  Protection,
} from "../../catalog/definition.ts";
import { DEFINED_IMPLICITLY } from "../../catalog/description.ts";
import type { Amdsb } from "../../catalog/records/entry.ts";
import { amdsbBits, attributeBits, bit, classBits, shareBits } from "../../catalog/records/flags.ts";
import { AmdAttr, AmdAttr3, amdsb, occurrenceHeader } from "../../catalog/records/groups.ts";
import { Attr2, KEPT_CURRENT, KEY_LENGTH } from "../../catalog/records/layout.ts";
import { variableField } from "../../catalog/records/occurrence.ts";
import { spaceFields } from "../../catalog/space/quantities.ts";
import { RECORD_OVERHEAD } from "../../cluster/ci.ts";
import { aixHeader } from "../../cluster/layout.ts";
import { isAlternateIndex, type SavedObject } from "../reload/object.ts";
import { type EntryFields, spaceParameters } from "./layout.ts";

function bytesOf<T>(field: Field<T>, value: T): Buffer {
  const bytes = Buffer.alloc(field.size);
  field.write(bytes, 0, value);
  return bytes;
}

const word = (text?: string): Buffer | undefined => (text ? ebcdic.encode(text, 8) : undefined);

const variableFields = (values: Buffer[] = []): Buffer | undefined =>
  values.length > 0 ? Buffer.concat(values.map(variableField)) : undefined;

/**
 * The cluster or AIX, its components and its paths. Space must not be in blocks, whose form is not known.
 * @param statistics are further fields of the data's AMDSB, which IMPORT takes as no more than a hint.
 */
export function fieldsOf({ definition, paths }: SavedObject, statistics: Partial<Amdsb> = {}): EntryFields[] {
  const { index } = definition;
  return [
    ownFields(definition),
    dataFields(definition, statistics),
    ...(index ? [indexFields(definition, index)] : []),
    ...paths.map((path) => pathFields(path, definition)),
  ];
}

function entryFields(type: string, entry: History & { name?: string }): EntryFields {
  return {
    ENTYPE: ebcdic.encode(type),
    ENTNAME: ebcdic.encode(entry.name ?? "", KEY_LENGTH),
    OWNERID: word(entry.owner),
    DSETCRDT: bytesOf(packedDate(""), entry.created ?? today()),
    DSETEXDT: bytesOf(packedDate(""), entry.expires),
    ...(entry.protection && protectionFields(entry.protection)),
  };
}

function protectionFields({ master, control, update, read, code, attempts, exit, exitData }: Protection): EntryFields {
  return {
    PASSWORD: Buffer.concat([master, control, update, read].map((password) => ebcdic.encode(password ?? "", 8))),
    PASSPRMT: word(code),
    PASSATMP: attempts === undefined ? undefined : bytesOf(u16(""), attempts),
    USVRMDUL: word(exit),
    USERAREC: variableFields(exitData?.length ? [exitData] : []),
  };
}

function ownFields(definition: ObjectDefinition): EntryFields {
  if (!isAlternateIndex(definition)) return entryFields("C", definition);
  return {
    ...entryFields("G", definition),
    RGATTR: Buffer.of(bit(definition.upgrade ?? true, KEPT_CURRENT)),
    RELATE: ebcdic.encode(definition.relate, KEY_LENGTH),
  };
}

function pathFields(path: PathDefinition, through: ObjectDefinition): EntryFields {
  return {
    ...entryFields("R", path),
    RGATTR: Buffer.of(bit(path.update ?? true, KEPT_CURRENT)),
    RELATE: ebcdic.encode(through.name, KEY_LENGTH),
    PATHPASS: word(through.protection?.master),
  };
}

/** The marks of an earlier EXPORT, INHIBIT and TEMPEXPORT, are left out. */
function componentFields(type: string, definition: ObjectDefinition, component: ComponentDefinition): EntryFields {
  const { shareOptions, volumes = [], useClass, space = { unit: "tracks", primary: 1, secondary: 0 } } = component;
  const { SPACOPTN = 0, ...quantities } = spaceFields(space);
  return {
    ...entryFields(type, component),
    DSATTR: Buffer.of(
      attributeBits(component),
      shareBits(shareOptions) | bit(definition.noAllocation, Attr2.NOALLOCATION),
    ),
    SPACPARM: spaceParameters.encode({ ...quantities, SPACOPTN: SPACOPTN | classBits(useClass) }),
    VOLSER: volumes.length > 0 ? Buffer.concat(volumes.map((volser) => ebcdic.encode(volser, 6))) : undefined,
    EXCPEXIT: word(component.exceptionExit),
  };
}

/** What the AMDSBs of the data and the index have alike, with the attributes that only one of them has. */
function amdsbOf(definition: ObjectDefinition, component: ComponentDefinition, own: Partial<Amdsb>): Buffer {
  const { key, imbed, replicate, keyRanges } = definition;
  const attributes =
    amdsbBits(component) |
    bit(imbed, AmdAttr.IMBED) |
    bit(replicate, AmdAttr.REPLICATE) |
    bit(!!keyRanges?.length, AmdAttr.KEYRANGES);
  const bytes = amdsb.encode({
    AMDRKP: isAlternateIndex(definition) ? aixHeader.size : (key?.offset ?? 0),
    AMDKEYLN: key?.length ?? 0,
    AMDCINV: component.ciSize ?? 0,
    ...own,
    AMDATTR: attributes | (own.AMDATTR ?? 0),
  });
  return bytes.subarray(occurrenceHeader.size);
}

function dataFields(definition: ObjectDefinition, statistics: Partial<Amdsb>): EntryFields {
  const { data, recordSize, bufferSpace, freeSpace, keyRanges, spanned, extraLarge, key } = definition;
  const [aix, cluster] = isAlternateIndex(definition) ? [definition, undefined] : [undefined, definition];
  const keyed = aix !== undefined || cluster?.organization === "KSDS";
  const sam = cluster?.sam;
  const numbered = cluster?.organization === "RRDS";
  return {
    ...componentFields("D", definition, data),
    BUFSIZE: bufferSpace === undefined ? undefined : bytesOf(u32(""), bufferSpace),
    LRECL: bytesOf(u32(""), recordSize?.average ?? 0),
    LOKEYV: variableFields(keyRanges?.map(({ low }) => low)),
    HIKEYV: variableFields(keyRanges?.map(({ high }) => high)),
    AMDSBCAT: amdsbOf(definition, data, {
      ...statistics,
      AMDATTR: bit(keyed, AmdAttr.KEYED) | bit(numbered, AmdAttr.NUMBERED) | bit(spanned, AmdAttr.SPANNED),
      AMDATTR3: bit(aix && !aix.uniqueKey, AmdAttr3.NONUNIQUEKEY) | bit(extraLarge, AmdAttr3.EXTRALARGE),
      AMDNEST: aix ? (key?.offset ?? 0) : 0,
      AMDPCTCA: sam ? SAM_FORMATS[sam.format] | bit(sam.implicit, DEFINED_IMPLICITLY) : (freeSpace?.ca ?? 0),
      AMDPCTCI: freeSpace?.ci ?? 0,
      AMDLRECL: recordSize?.maximum ?? 0,
      AMDHLRBA: sam?.recordLength ?? 0,
    }),
  };
}

function indexFields(definition: ObjectDefinition, index: ComponentDefinition): EntryFields {
  const AMDLRECL = index.ciSize ? index.ciSize - RECORD_OVERHEAD : 0;
  return { ...componentFields("I", definition, index), AMDSBCAT: amdsbOf(definition, index, { AMDLRECL }) };
}
