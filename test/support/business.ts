// Invented customer records of 200 bytes, with the mix of text, zoned, packed and binary fields that real files have.
import { ebcdic } from "../../src/binary/ebcdic.ts";
import { seeded } from "./random.ts";

export const RECORD_LENGTH = 200;
export const KEY_LENGTH = 10;

export const COPYBOOK = `       01  CUSTOMER.
           05  CUST-ID        PIC 9(10).
           05  LAST-NAME      PIC X(20).
           05  FIRST-NAME     PIC X(15).
           05  HOUSE-NO       PIC 9(4).
           05  STREET         PIC X(26).
           05  CITY           PIC X(20).
           05  POST-CODE      PIC X(5).
           05  STATUS-CODE    PIC X.
           05  OPENED         PIC 9(8).
           05  BALANCE        PIC S9(11)V99 COMP-3.
           05  CREDIT-LIMIT   PIC S9(7)V99 COMP-3.
           05  DISCOUNT       PIC S99V99.
           05  ORDER-COUNT    PIC S9(4) COMP.
           05  LAST-INVOICE   PIC S9(9) COMP.
           05  REMARK         PIC X(69).
`;

const SYLLABLES = "AL BER CO DAN EL FOR GAR HOL IN JOR KEL LAM MAR NOR OL PER RI SON TON VAL WIN".split(" ");
const REMARKS = ["", "", "", "PREFERS DELIVERY BEFORE NOON", "INVOICE IN DUPLICATE", "CREDIT REVIEW DUE", "CALL FIRST"];

/** `count` records in key order, in buffers of whole records. Keys are multiples of 10, which leaves room to insert. */
export function* businessRecords(count: number, seed = 1): Generator<Buffer> {
  const random = seeded(seed);
  const word = () => Array.from({ length: random.between(2, 3) }, () => random.pick(SYLLABLES)).join("");
  const words = (size: number, length: number, suffixes = [""]) =>
    Array.from({ length: size }, () => ebcdic.encode(word() + random.pick(suffixes), length));
  const [lastNames, firstNames] = [words(4000, 20), words(300, 15)];
  const [streets, cities] = [words(2000, 26, [" STREET", " ROAD", " AVENUE", " LANE"]), words(200, 20)];
  const remarks = REMARKS.map((remark) => ebcdic.encode(remark, 69));

  for (let first = 0; first < count; first += 5000) {
    const bytes = Buffer.alloc(Math.min(5000, count - first) * RECORD_LENGTH);
    for (let at = 0; at < bytes.length; at += RECORD_LENGTH) {
      const city = random.below(cities.length);
      zoned(bytes, at, 10, (first + at / RECORD_LENGTH + 1) * 10);
      bytes.set(random.pick(lastNames), at + 10);
      bytes.set(random.pick(firstNames), at + 30);
      zoned(bytes, at + 45, 4, random.between(1, 400));
      bytes.set(random.pick(streets), at + 49);
      bytes.set(cities[city], at + 75);
      zoned(bytes, at + 95, 5, 10000 + city * 400 + random.below(20));
      bytes[at + 100] = random.below(10) ? 0xc1 : 0xc3;
      zoned(
        bytes,
        at + 101,
        8,
        random.between(1985, 2020) * 10000 + random.between(1, 12) * 100 + random.between(1, 28),
      );
      packed(bytes, at + 109, 7, random.between(-20000, 2000000));
      packed(bytes, at + 116, 5, random.between(1, 20) * 50000);
      zoned(bytes, at + 121, 4, random.below(8) * 250);
      bytes[at + 124] &= 0xcf;
      bytes.writeInt16BE(random.below(300), at + 125);
      bytes.writeInt32BE(random.below(5000000), at + 127);
      bytes.set(random.pick(remarks), at + 131);
    }
    yield bytes;
  }
}

export function zoned(bytes: Buffer, at: number, length: number, value: number) {
  for (let i = length - 1, rest = value; i >= 0; i--, rest = Math.floor(rest / 10)) bytes[at + i] = 0xf0 + (rest % 10);
}

export function packed(bytes: Buffer, at: number, length: number, value: number) {
  let rest = Math.abs(value);
  bytes[at + length - 1] = (rest % 10) * 16 + (value < 0 ? 0xd : 0xc);
  rest = Math.floor(rest / 10);
  for (let i = length - 2; i >= 0; i--, rest = Math.floor(rest / 100)) {
    bytes[at + i] = (Math.floor(rest / 10) % 10) * 16 + (rest % 10);
  }
}
