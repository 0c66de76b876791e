import { copyOf } from "../../binary/room.ts";
import type { Geometry, Run } from "../image.ts";
import { unitCount } from "../units.ts";
import { BATCH_UNITS, Batch } from "./batch.ts";

const WINDOW_UNITS = 64;
const MOST_AHEAD = 3 * WINDOW_UNITS;
/** A shorter run of reads, such as through a VTOC, is over before reading ahead would pay. */
const LEAST_STREAK = 32;
/** How many readers, each going through its own part of the volume, are followed at once. */
const MOST_STREAMS = 8;

/** A batch, and how many of its units have yet to be taken. */
interface Share {
  batch: Batch;
  waiting: number;
}

/** Expands units on other cores before they are asked for: in runs that were announced, and where reads run in order. */
export class ReadAhead {
  readonly #ahead = new Map<number, { share: Share; index: number }>();
  readonly #expected: Run[] = [];
  /** For the unit that each stream would read next, how many it has read in order. */
  readonly #streaks = new Map<number, number>();

  /** @param fetch gives a unit's stored bytes, or nothing if there is no work in it. */
  constructor(
    readonly geometry: Geometry,
    readonly fetch: (unit: number, room: Buffer) => Buffer | undefined,
  ) {}

  expect(run: Run): void {
    if (this.#expected.unshift(run) > MOST_STREAMS) this.#expected.pop();
  }

  /** The unit, or the cause of its damage, if it was read ahead. */
  take(unit: number, room?: Buffer): Buffer | string | undefined {
    const found = this.#ahead.get(unit);
    const output = found?.share.batch.output(found.index);
    const result = typeof output === "object" ? copyOf(output, room) : output;
    this.forget(unit);
    this.#fillAfter(unit);
    return result;
  }

  forget(unit: number): void {
    const share = this.#ahead.get(unit)?.share;
    this.#ahead.delete(unit);
    if (share && --share.waiting === 0) share.batch.release();
  }

  close(): void {
    for (const unit of this.#ahead.keys()) this.forget(unit);
  }

  #fillAfter(unit: number): void {
    const horizon = Math.min(this.#horizon(unit), unitCount(this.geometry));
    const end = Math.min(horizon, unit + WINDOW_UNITS);
    let batch: Batch | undefined;
    for (let next = unit + 1; next < end; next++) {
      if (this.#ahead.has(next)) continue;
      // Waits until there is room for a whole batch, unless the run ends before that.
      if (!batch?.units.length && next + BATCH_UNITS > end && end < horizon) break;
      batch ??= new Batch(this.geometry);
      const bytes = this.fetch(next, batch.room);
      if (bytes) batch.add(next, bytes);
      if (!batch.isFull) continue;
      this.#start(batch);
      batch = undefined;
    }
    if (batch?.units.length) this.#start(batch);
    else batch?.release();
    for (const oldest of this.#ahead.keys()) {
      if (this.#ahead.size <= MOST_AHEAD) break;
      this.forget(oldest);
    }
  }

  /** Where the reading that has reached `unit` is likely to stop. */
  #horizon(unit: number): number {
    const streak = (this.#streaks.get(unit) ?? 0) + 1;
    this.#streaks.delete(unit);
    this.#streaks.set(unit + 1, streak);
    if (this.#streaks.size > MOST_STREAMS) this.#streaks.delete(this.#streaks.keys().next().value as number);
    const run = this.#expected.find(({ first, count }) => unit >= first && unit < first + count);
    const guess = streak < LEAST_STREAK ? unit : unit + streak;
    // A lone read inside an announced run is no sign that the run is being read.
    const announced = run && (streak > 1 || unit === run.first) ? run.first + run.count : unit;
    return Math.max(announced, guess - (guess % BATCH_UNITS));
  }

  #start(batch: Batch): void {
    batch.start();
    const share = { batch, waiting: batch.units.length };
    for (const [index, unit] of batch.units.entries()) this.#ahead.set(unit, { share, index });
  }
}
