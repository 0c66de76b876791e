// The records of the samples, in the layouts of ../copybooks.
import type { Random } from "../../test/support/random.ts";
import { halfword, packed, record, text, zoned } from "./fields.ts";
import { article, clause, DEPARTMENTS, firm, person, REMARKS, street, TOWNS } from "./words.ts";

export const CUSTOMERS = 5000;
export const PARTS = 1500;

export const times = <T>(count: number, make: (i: number) => T): T[] =>
  Array.from({ length: count }, (_, i) => make(i));

/** Numbers go in tens, which leaves room for new customers between the old. */
export const customerNumber = (i: number): number => 100_000 + i * 10;

const partNumber = (i: number): string =>
  `${"FHPT"[Math.floor((i * 4) / PARTS)]}${String(10_000 + i * 7).padStart(7, "0")}`;
const anyDate = (random: Random, from: number, to: number): number =>
  random.between(from, to) * 10_000 + random.between(1, 12) * 100 + random.between(1, 28);

/** The date that lies a fraction of the way through 2024. */
function dateIn2024(fraction: number): number {
  const day = Math.floor(fraction * 12 * 28);
  return 2024_0000 + (Math.floor(day / 28) + 1) * 100 + (day % 28) + 1;
}

export function customer(number: number, random: Random): Buffer {
  const town = random.below(TOWNS.length);
  return record(
    zoned(number, 8),
    text(firm(random), 30),
    text(person(random), 24),
    text(street(random), 30),
    text(TOWNS[town], 20),
    zoned(41_000 + town * 100, 5),
    text(random.below(12) ? "A" : random.pick(["H", "C"])),
    zoned(anyDate(random, 1988, 2023), 8),
    packed(random.below(3) ? 0 : random.between(-5000, 900_000), 11),
    packed(random.between(1, 10) * 100_000, 9),
    halfword(random.pick([0, 14, 30, 30, 60])),
    text(random.below(5) ? "" : random.pick(REMARKS), 61),
  );
}

export function order(i: number, count: number, random: Random): Buffer {
  const lines = times(random.pick([1, 1, 2, 2, 3, 4, 6, 12]), () => {
    const part = Math.floor(random.fraction() ** 3 * PARTS);
    return record(
      text(partNumber(part)),
      packed(random.pick([1, 2, 5, 10, 25, 100]), 5),
      packed(priceOf(part), 7),
      text("EA"),
    );
  });
  return record(
    zoned(24_000_001 + i, 8),
    zoned(customerNumber(random.below(CUSTOMERS)), 8),
    zoned(dateIn2024(i / count), 8),
    text(i < count * 0.9 ? "INVOICED" : random.pick(["OPEN", "PICKED", "HELD"]), 8),
    text(random.pick(["OWN VAN", "COLLECTED", "PARCEL SERVICE"]), 16),
    zoned(lines.length, 2),
    ...lines,
  );
}

const priceOf = (part: number): number => 15 + ((part * 7919) % 400) * 5;

export const part = (i: number, random: Random): Buffer =>
  record(
    text(partNumber(i)),
    zoned(2_000_000_000_000 + ((i * 7919) % 100_003), 13),
    text(article(random), 48),
    text("EA"),
    packed(priceOf(i), 7),
    packed(random.below(40) * 25, 7),
    text(firm(random), 30),
    text("", 11),
  );

export function posting(i: number, count: number, random: Random): Buffer {
  const [account, narrative] = random.pick([
    [400_000, "SALES INVOICE"],
    [400_000, "SALES INVOICE"],
    [120_000, "PAYMENT RECEIVED"],
    [500_000, "GOODS BOUGHT"],
    [610_000, "CARRIAGE"],
    [400_900, "CREDIT NOTE"],
  ] as const);
  return record(
    zoned(dateIn2024(i / count), 8),
    zoned(i + 1, 7),
    zoned(account + random.below(8) * 10, 6),
    packed(random.between(100, 250_000) * (account < 500_000 ? -1 : 1), 11),
    text(`${narrative} ${24_000_001 + (i >> 1)}`, 45),
    text(random.pick(["BATCH", "BATCH", "CICS"]), 8),
  );
}

export const bin = (i: number, random: Random): Buffer =>
  record(
    text(`${"ABCDEFGH"[Math.floor(i / 100)]}${String(i % 100).padStart(3, "0")}`),
    text(partNumber(random.below(PARTS))),
    packed(random.below(500), 7),
    zoned(dateIn2024(random.fraction()), 8),
    text("", 16),
  );

export const deliveryNote = (random: Random): Buffer =>
  record(
    zoned(customerNumber(random.below(CUSTOMERS)), 8),
    text(times(random.between(1, 4), () => random.pick(REMARKS)).join(". ")),
  );

export const contract = (i: number, random: Random): Buffer =>
  record(
    text(`C${2001 + i}`, 8),
    text(times(random.pick([4, 12, 50, 140]), (n) => `${n + 1}. ${clause(random)}`).join(" ")),
  );

export const employee = (i: number, random: Random): Buffer =>
  record(
    zoned(1000 + i * 3, 6),
    text(person(random), 24),
    text(random.pick(DEPARTMENTS), 12),
    zoned(anyDate(random, 1990, 2023), 8),
    packed(random.between(240, 620) * 10_000, 9),
    ...times(12, () => packed(random.below(4) ? 0 : random.between(1, 30) * 1250, 7)),
    text("", 17),
  );

/** Scanned and already compressed, so nothing can be saved on it. */
export const signature = (i: number, random: Random): Buffer => record(zoned(24_000_001 + i, 8), random.bytes(992));

const money = (cents: number): string => (cents / 100).toFixed(2).padStart(12);

/** Lines for a printer, each with its carriage control. */
export function invoice(i: number, random: Random): Buffer[] {
  const items = times(random.between(2, 7), () => ({
    part: random.below(PARTS),
    quantity: random.pick([1, 2, 5, 10, 25]),
  }));
  const total = items.reduce((sum, { part, quantity }) => sum + priceOf(part) * quantity, 0);
  return [
    `1TERN HARDWARE${"INVOICE".padStart(60)} ${24_000_001 + i}`,
    `0${firm(random)}, ${street(random)}, ${random.pick(TOWNS)}`,
    ...items.map(
      ({ part, quantity }) =>
        ` ${partNumber(part)}  ${article(random).padEnd(48)}${String(quantity).padStart(6)}${money(priceOf(part) * quantity)}`,
    ),
    `0${"TOTAL".padStart(64)}${money(total)}`,
  ].map((line) => text(line, 133));
}

export const priceLine = (i: number, random: Random): Buffer =>
  text(`${partNumber(i)} ${article(random).padEnd(48)}${money(priceOf(i))}`, 80);
