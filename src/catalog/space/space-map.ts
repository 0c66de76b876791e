import type { Run } from "../../image/image.ts";
import { endOf } from "../../volume/runs.ts";

/** One segment fills a record. */
export const SEGMENT_BYTES = 440;

/** One bit for each `minCasPerBit` min-CAs of a volume; 1 is free for suballocation. */
export class SpaceMap {
  constructor(
    readonly bits: Buffer,
    readonly minCasPerBit: number,
  ) {}

  static empty(minCas: number, minCasPerBit: number): SpaceMap {
    return new SpaceMap(Buffer.alloc(Math.ceil(minCas / minCasPerBit / 8)), minCasPerBit);
  }

  /** How far the map reaches. */
  get minCas(): number {
    return this.bits.length * 8 * this.minCasPerBit;
  }

  get segments(): Buffer[] {
    const count = Math.ceil(this.bits.length / SEGMENT_BYTES);
    return Array.from({ length: count }, (_, i) => this.bits.subarray(i * SEGMENT_BYTES, (i + 1) * SEGMENT_BYTES));
  }

  /** Ascending, in min-CAs. */
  freeRuns(): Run[] {
    const runs: Run[] = [];
    for (let bit = this.#next(0, true); bit < this.bits.length * 8; ) {
      const end = this.#next(bit, false);
      runs.push({ first: bit * this.minCasPerBit, count: (end - bit) * this.minCasPerBit });
      bit = this.#next(end, true);
    }
    return runs;
  }

  mark(run: Run, state: "free" | "used"): void {
    const end = Math.min(Math.ceil(endOf(run) / this.minCasPerBit), this.bits.length * 8);
    for (let bit = Math.floor(run.first / this.minCasPerBit); bit < end; bit++) {
      if (bit % 8 === 0 && bit + 8 < end) {
        const last = (end - 1) >> 3;
        this.bits.fill(state === "free" ? 0xff : 0x00, bit >> 3, last);
        bit = last * 8;
      }
      if (state === "free") this.bits[bit >> 3] |= 0x80 >> (bit & 7);
      else this.bits[bit >> 3] &= ~(0x80 >> (bit & 7));
    }
  }

  /** The first bit from `bit` on that is in this state, or the end of the map. */
  #next(from: number, free: boolean): number {
    const [end, skipped] = [this.bits.length * 8, free ? 0x00 : 0xff];
    let bit = from;
    while (bit < end) {
      const byte = this.bits[bit >> 3];
      if (byte === skipped) bit = (bit | 7) + 1;
      else if (((byte & (0x80 >> (bit & 7))) !== 0) === free) break;
      else bit++;
    }
    return bit;
  }
}
