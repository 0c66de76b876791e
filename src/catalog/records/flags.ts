// Bytes of flags, and the attributes of a component that a catalog and a portable data set both keep in them.
import type { ComponentDefinition } from "../definition.ts";
import { AmdAttr } from "./groups.ts";
import { Attr1, SpaceOption } from "./layout.ts";

type ShareOptions = Required<ComponentDefinition>["shareOptions"];
type UseClass = Required<ComponentDefinition>["useClass"];

export const has = (byte: number, bits: number): boolean => (byte & bits) === bits;

export const bit = (on: boolean | undefined, value: number): number => (on ? value : 0);

/** Sets or clears a bit, or leaves it. */
export function withBit(byte: number, value: number, on: boolean | undefined): number {
  if (on === undefined) return byte;
  return on ? byte | value : byte & ~value;
}

export const shareBits = ([region, system]: ShareOptions = [1, 3]): number => ((region - 1) << 6) | ((system - 1) << 4);

export const shareOptionsIn = (ATTR2: number): ShareOptions => [(ATTR2 >> 6) + 1, ((ATTR2 >> 4) & 3) + 1];

export const classBits = (useClass?: UseClass): number =>
  (useClass?.primary ?? 0) | bit(useClass?.secondaryIsZero, SpaceOption.class0);

export const useClassIn = (SPACOPTN: number): UseClass => ({
  primary: SPACOPTN & SpaceOption.class,
  secondaryIsZero: has(SPACOPTN, SpaceOption.class0),
});

/** ATTR1 without the marks that EXPORT sets. */
export const attributeBits = ({ speed, unique, reuse, erase }: ComponentDefinition): number =>
  bit(speed, Attr1.SPEED) | bit(unique, Attr1.UNIQUE) | bit(reuse, Attr1.REUSE) | bit(erase, Attr1.ERASE);

/** The bits of AMDATTR that each component has for itself. */
export const amdsbBits = ({ writeCheck, ordered }: ComponentDefinition): number =>
  bit(writeCheck, AmdAttr.WRITECHECK) | bit(ordered, AmdAttr.ORDERED);

/** What `attributeBits`, `shareBits` and `amdsbBits` were made from. */
export function attributesIn(ATTR1: number, ATTR2: number, AMDATTR: number): ComponentDefinition {
  return {
    shareOptions: shareOptionsIn(ATTR2),
    unique: has(ATTR1, Attr1.UNIQUE),
    reuse: has(ATTR1, Attr1.REUSE),
    erase: has(ATTR1, Attr1.ERASE),
    speed: has(ATTR1, Attr1.SPEED),
    writeCheck: has(AMDATTR, AmdAttr.WRITECHECK),
    ordered: has(AMDATTR, AmdAttr.ORDERED),
  };
}
