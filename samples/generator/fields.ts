// The fields of COBOL records, as bytes.
import { ebcdic } from "../../src/binary/ebcdic.ts";
import * as business from "../../test/support/business.ts";

export const record = (...fields: Buffer[]): Buffer => Buffer.concat(fields);

/** PIC X(length), cut to fit. */
export const text = (value: string, length = value.length): Buffer => ebcdic.encode(value.slice(0, length), length);

/** PIC 9(digits). */
export function zoned(value: number, digits: number): Buffer {
  const bytes = Buffer.alloc(digits);
  business.zoned(bytes, 0, digits, value);
  return bytes;
}

/** PIC S9(digits) COMP-3. */
export function packed(value: number, digits: number): Buffer {
  const bytes = Buffer.alloc((digits >> 1) + 1);
  business.packed(bytes, 0, bytes.length, value);
  return bytes;
}

/** PIC S9(4) COMP. */
export function halfword(value: number): Buffer {
  const bytes = Buffer.alloc(2);
  bytes.writeInt16BE(value);
  return bytes;
}
