import { countOf, type RecordBatch } from "../../binary/records.ts";

/** Follows each piece of a text. No phrase holds it, so a match needs no other test for the end. */
export const END = 256;
export const LATEST = 255;

/** Long records are cut up, so that even a single one gives both training data and held-out data. */
const LONGEST_PIECE = 1024;
const HELD_OUT_SHARE = 1 / 8;
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

export interface Sample {
  /** Pieces of records back to back, mixed so that any leading part is as typical as the whole. */
  text: Uint16Array;
  /** For each character, how far along the records it stood, from 0 to `LATEST`. */
  times: Uint8Array;
  /** The pieces from here on are held out while the symbol size is chosen. */
  heldOutFrom: number;
}

/** Used again and again, since dead samples pile up faster than they are collected. */
let memory = { text: new Uint16Array(0), times: new Uint8Array(0) };

/** Leaves out the first `skip` bytes of each record. The sample is valid until the next is made. */
export function sampleOf(records: RecordBatch, skip: number): Sample {
  const { bytes, bounds } = records;
  const [starts, ends]: number[][] = [[], []];
  let length = 0;
  for (let i = 0; i < countOf(records); i++) {
    for (let at = bounds[i] + skip; at < bounds[i + 1]; at += LONGEST_PIECE) {
      const end = Math.min(at + LONGEST_PIECE, bounds[i + 1]);
      starts.push(at);
      ends.push(end);
      length += end - at + 1;
    }
  }
  const count = starts.length;
  const stride = strideThrough(count);
  if (memory.text.length < length) memory = { text: new Uint16Array(2 * length), times: new Uint8Array(2 * length) };
  const sample = { text: memory.text.subarray(0, length), times: memory.times.subarray(0, length), heldOutFrom: 0 };
  for (let n = 0, piece = 0, at = 0; n < count; n++, piece = (piece + stride) % count) {
    if (n === Math.floor(count * (1 - HELD_OUT_SHARE))) sample.heldOutFrom = at;
    const end = at + ends[piece] - starts[piece];
    sample.text.set(bytes.subarray(starts[piece], ends[piece]), at);
    sample.text[end] = END;
    sample.times.fill(Math.round((piece * LATEST) / count), at, end);
    sample.times[end] = 0;
    at = end + 1;
  }
  return sample;
}

/** A step that visits each of `count` pieces once, and spreads any run of visits evenly over them. */
function strideThrough(count: number): number {
  const gcd = (a: number, b: number): number => (b === 0 ? a : gcd(b, a % b));
  let stride = Math.round(count * GOLDEN_RATIO);
  while (count > 1 && gcd(count, stride) !== 1) stride++;
  return stride;
}

/** The end of the first whole pieces that hold `length` characters, or of all if they hold fewer. */
export const endAfter = (text: Uint16Array, length: number): number =>
  length > 0 ? text.indexOf(END, Math.min(length, text.length) - 1) + 1 : 0;
