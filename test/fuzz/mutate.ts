// Mutations of bytes. They aim at fields where those are known, since most of a structure is payload or padding.
import type { Random } from "../support/random.ts";

export interface Spot {
  offset: number;
  size: number;
}

const LONGEST_NUMBER = 8;

/** A number that code is likely to treat wrongly, in a field that now holds `old` within `length` bytes. */
function awkward(old: bigint, bits: number, length: number, random: Random): bigint {
  const near = BigInt(random.pick([-4, -3, -2, -1, -1, 1, 1, 2, 3, 4]));
  const choices = [
    () => 0n,
    () => BigInt(random.below(20)),
    () => -BigInt(random.between(1, 2)),
    () => old + near,
    () => old ^ (1n << BigInt(random.below(bits))),
    () => random.pick([old * 2n, old / 2n, old + 512n, old - 512n, old + 4096n]),
    () => (1n << BigInt(random.below(bits))) - BigInt(random.below(2)),
    () => (1n << BigInt(bits - 1)) - BigInt(random.below(2)),
    () => BigInt(random.pick([length - random.below(12), random.below(length), random.below(256)])),
  ];
  return BigInt.asUintN(bits, random.pick(choices)());
}

function setNumber(bytes: Buffer, { offset, size }: Spot, random: Random, littleEndian: boolean): void {
  const field = bytes.subarray(offset, offset + size);
  if (field.length === 0) return;
  if (littleEndian) field.reverse();
  const value = awkward(BigInt(`0x${field.toString("hex")}`), 8 * field.length, bytes.length, random);
  field.write(value.toString(16).padStart(2 * field.length, "0"), "hex");
  if (littleEndian) field.reverse();
}

export interface Aim {
  fields?: readonly Spot[];
  littleEndian?: boolean;
  /** Another structure of the same kind, to splice from. */
  other?: Buffer;
}

function spotIn(bytes: Buffer, random: Random, fields: readonly Spot[]): Spot {
  const field = fields.length > 0 && random.below(8) > 0 ? random.pick(fields) : { offset: 0, size: bytes.length };
  if (field.size <= 4 || (field.size <= LONGEST_NUMBER && random.below(2))) return field;
  return { offset: field.offset + random.below(field.size), size: random.pick([1, 1, 2, 2, 3, 4]) };
}

function strike(bytes: Buffer, random: Random, { fields = [], littleEndian = false, other = bytes }: Aim): void {
  const spot = spotIn(bytes, random, fields);
  const from = Math.max(Math.min(spot.offset, bytes.length), 0);
  const stretch = bytes.subarray(from, from + random.pick([spot.size, 8, 44, random.below(bytes.length)]));
  const kind = random.below(16);
  if (kind === 0) stretch.fill(random.pick([0, 0, 0x40, 0xff]));
  else if (kind === 1) random.bytes(Math.min(stretch.length, 64)).copy(stretch);
  else if (kind === 2) other.subarray(from).copy(stretch);
  else if (kind === 3) other.subarray(Math.max(spotIn(other, random, fields).offset, 0)).copy(stretch, 0, 0, spot.size);
  else setNumber(bytes, { offset: from, size: spot.size }, random, littleEndian);
}

/** Mostly one: more faults hide each other behind the first check. */
export const strikes = (random: Random): number => random.pick([1, 1, 1, 1, 2, 2, 3, 6]);

/** A changed copy of the same length. */
export function mutated(original: Buffer, random: Random, aim: Aim = {}): Buffer {
  const bytes = Buffer.from(original);
  for (let left = strikes(random); left > 0; left--) strike(bytes, random, aim);
  return bytes;
}

/** For a file: now and then it is also cut short, or loses or repeats a stretch. */
export function mangled(original: Buffer, random: Random, aim: Aim = {}): Buffer {
  if (random.below(5) > 0) return mutated(original, random, aim);
  const bytes = random.below(3) ? original : mutated(original, random, aim);
  const [a, b] = [0, 1].map(() => spotIn(bytes, random, aim.fields ?? []).offset);
  const tail = random.pick([
    Buffer.alloc(0),
    bytes.subarray(b),
    bytes.subarray(a + 1),
    aim.other?.subarray(b) ?? bytes,
  ]);
  return Buffer.concat([bytes.subarray(0, a), tail]);
}

/** Fields of one size, back to back. */
export const row = (offset: number, size: number, count: number): Spot[] =>
  Array.from({ length: count }, (_, i) => ({ offset: offset + i * size, size }));

const NUMBERS = [0, 1, 2, 3, 5, 8, 16, 17, 44, 49, 66, 77, 88, 99, 100, 124, 366, 505, 9999, 32761, 65520, 99_999_999]
  .concat([8, 9, 12, 15, 16, 24, 31, 32, 53].flatMap((bits) => [2 ** bits - 1, 2 ** bits]))
  .concat([-1, 1e21]);

export const awkwardNumber = (random: Random): number => random.pick(NUMBERS);
