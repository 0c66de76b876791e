// What a definition and its sizing come to in the fixed fields and the AMDSB of a component.

import type { Decoded } from "../../binary/layout.ts";
import { hex } from "../../binary/text.ts";
import { nextTod, today } from "../../binary/time.ts";
import { RECORD_OVERHEAD, slotsPerCi } from "../../cluster/ci.ts";
import { ADDRESSABLE } from "../../cluster/write/writer.ts";
import { SAM_FORMATS, VRDS_ATTRIBUTES } from "../assumptions.ts";
import type { ClusterDefinition, ComponentDefinition } from "../definition.ts";
import { DEFINED_IMPLICITLY } from "../description.ts";
import type { Amdsb } from "../records/entry.ts";
import { amdsbBits, attributeBits, bit, classBits, shareBits } from "../records/flags.ts";
import { AmdAttr, AmdAttr3 } from "../records/groups.ts";
import { Attr1, Attr2, type componentRecord, NO_NAME, NOT_APPLICABLE } from "../records/layout.ts";
import type { ComponentSizing, Sizing } from "../sizing/sizing.ts";
import { spaceFields } from "../space/quantities.ts";

export interface ComponentFields {
  record: Partial<Decoded<typeof componentRecord>>;
  amdsb: Partial<Amdsb>;
}

/** What only an alternate index has. */
export interface Particulars {
  baseKeyOffset?: number;
  uniqueKey?: boolean;
}

/** The name that VSAM gives a component that has none. */
export function generatedName(): string {
  const digits = hex(nextTod(), 16);
  const { year, day } = today();
  const date = String((year % 100) * 1000 + day).padStart(5, "0");
  return `T${digits.slice(7, 14)}.VSAMDSET.DFD${date}.T${digits.slice(0, 7)}.T${digits.slice(7, 14)}`;
}

function sharedFields(
  definition: ClusterDefinition,
  part: ComponentDefinition,
  sizing: Sizing,
  own: ComponentSizing,
): ComponentFields {
  const { SPACOPTN = 0, ...quantities } = spaceFields(own.space);
  return {
    record: {
      ATTR1: attributeBits(part) | bit(part.inhibit, Attr1.INHIBIT) | bit(part.temporaryExport, Attr1.TEMPEXPORT),
      ATTR2: shareBits(part.shareOptions) | bit(definition.noAllocation, Attr2.NOALLOCATION),
      ...quantities,
      SPACOPTN: SPACOPTN | classBits(part.useClass),
      EXCPEXIT: part.exceptionExit ?? NO_NAME,
    },
    amdsb: {
      AMDATTR:
        amdsbBits(part) |
        bit(sizing.imbed, AmdAttr.IMBED) |
        bit(sizing.replicate, AmdAttr.REPLICATE) |
        bit(!!definition.keyRanges?.length, AmdAttr.KEYRANGES),
      AMDRKP: sizing.key.offset,
      AMDKEYLN: sizing.key.length,
      AMDCIPCA: own.cisPerCa,
      AMDCINV: own.ciSize,
    },
  };
}

export function dataFields(definition: ClusterDefinition, sizing: Sizing, aix: Particulars): ComponentFields {
  const { organization, sam, freeSpace } = definition;
  const { record, amdsb } = sharedFields(definition, definition.data, sizing, sizing.data);
  const hidden = organization === "VRDS" ? sizing.key.length : 0;
  const { average, maximum } = sizing.recordSize;
  const slots = slotsPerCi(sizing.data.ciSize, maximum);
  const kind = { KSDS: AmdAttr.KEYED, ESDS: 0, RRDS: AmdAttr.NUMBERED, VRDS: VRDS_ATTRIBUTES }[organization];
  return {
    record: { ...record, BUFSIZE: sizing.bufferSpace, LRECL: average + hidden },
    amdsb: {
      ...amdsb,
      AMDATTR: (amdsb.AMDATTR ?? 0) | kind | bit(definition.spanned, AmdAttr.SPANNED),
      AMDATTR3:
        bit(aix.uniqueKey === false, AmdAttr3.NONUNIQUEKEY) |
        bit(definition.extraLarge, AmdAttr3.EXTRALARGE) |
        bit(definition.compressed, AmdAttr3.COMPRESSED),
      AMDNEST: aix.baseKeyOffset ?? 0,
      AMDLRECL: maximum + hidden,
      AMDFSCA: sizing.freeCisPerCa,
      AMDFSCI: sizing.freeBytesPerCi,
      ...(sizing.index && freeSpace && { AMDPCTCA: freeSpace.ca, AMDPCTCI: freeSpace.ci }),
      ...(sam && {
        AMDPCTCA: SAM_FORMATS[sam.format] | bit(sam.implicit, DEFINED_IMPLICITLY),
        AMDHLRBA: sam.recordLength ?? 0,
      }),
      ...(organization === "RRDS" && {
        AMDHLRBA: slots,
        AMDSSRBA: slots * Math.floor(ADDRESSABLE / sizing.data.ciSize),
      }),
    },
  };
}

export function indexFields(
  definition: ClusterDefinition,
  part: ComponentDefinition,
  sizing: Sizing,
  own: ComponentSizing,
): ComponentFields {
  const { record, amdsb } = sharedFields(definition, part, sizing, own);
  return {
    record: { ...record, BUFSIZE: NOT_APPLICABLE, LRECL: NOT_APPLICABLE },
    amdsb: { ...amdsb, AMDNEST: sizing.entriesPerSection, AMDLRECL: own.ciSize - RECORD_OVERHEAD },
  };
}
