// A catalog names devices by their OS type codes, in DOS and VSE too.
import { hex } from "../binary/text.ts";
import { CKD_TYPES } from "../volume/device-types.ts";
import type { DasdClass, Device } from "../volume/volume.ts";

const CODES: Record<string, number> = {
  "2311": 0x30002001,
  "2314": 0x30c02008,
  "3330": 0x30502009,
  "3330-11": 0x3050200d,
  "3340": 0x3050200a,
  "3350": 0x3050200b,
  "3375": 0x3010200c,
  "3380": 0x3010200e,
  "3390": 0x3010200f,
  "9345": 0x30102004,
  FBA: 0x60082100,
  "2400": 0x30008001,
  "3420": 0x32008003,
  "3480": 0x78008080,
  "3490": 0x78048081,
  "3590": 0x78048083,
};

/** Only the class and the model, in the last two bytes, identify a device. */
const identity = (code: number): number => code % 0x10000;

export const isFbaCode = (code: number): boolean => identity(code) >> 8 === 0x21;

export const deviceCodeOf = ({ kind, model, type }: Device): number =>
  kind === "fba" ? CODES.FBA : (CODES[model] ?? CODES[type]);

/** The code for a name such as `3390`, `FBA` or `3480`, if it is known. */
export const deviceCodeNamed = (name: string): number | undefined =>
  new Map(Object.entries(CODES)).get(name.toUpperCase());

/** As LISTCAT shows a device: `3380`, `BIG-3390`, `FBA`. */
export function deviceName(code: number, dasdClass?: DasdClass): string {
  const name = isFbaCode(code) ? "FBA" : Object.keys(CODES).find((each) => identity(CODES[each]) === identity(code));
  const prefix = dasdClass === "big" || dasdClass === "fat" ? `${dasdClass.toUpperCase()}-` : "";
  return prefix + (name ?? `X'${hex(code, 8)}'`);
}

/** Tracks in a cylinder of the CKD device with this code. */
export const headsOf = (code: number): number | undefined =>
  CKD_TYPES.find(({ name }) => deviceName(code).startsWith(name))?.heads;
