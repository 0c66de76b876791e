import { submit, type Ticket } from "../../host/pool.ts";
import type { Geometry, Run } from "../image.ts";
import { unitCount } from "../units.ts";
import { unpackingBytes, unpackUnits } from "./codec.ts";

const BATCH_UNITS = 8;
const WINDOW_UNITS = 64;
const MOST_AHEAD = 3 * WINDOW_UNITS;
/** How many readers, each going through its own part of the volume, are followed at once. */
const MOST_STREAMS = 8;

/** The most that a table entry can state. */
const LONGEST_STORED = 1 << 16;

export type Fetch = (room: Buffer) => Buffer;

interface Wanted {
  unit: number;
  fetch: Fetch;
}

interface Batch {
  /** For each unit, room for its stored bytes and then for what they expand to. */
  memory: Buffer;
  ticket: Ticket<(Buffer | string)[]>;
  waiting: number;
}

/** Expands units on other cores before they are asked for: in runs that were announced, and where reads run in order. */
export class ReadAhead {
  readonly #ahead = new Map<number, { batch: Batch; index: number }>();
  readonly #expected: Run[] = [];
  /** Their memory is used again: new memory for every unit would cost more than expanding it. */
  readonly #spent: Batch[] = [];
  /** For the unit that each stream would read next, how many it has read in order. */
  readonly #streaks = new Map<number, number>();

  /** @param fetcher gives the way to a unit's stored bytes, or nothing if there is no work in it. */
  constructor(
    readonly geometry: Geometry,
    readonly fetcher: (unit: number) => Fetch | undefined,
  ) {}

  expect(run: Run): void {
    if (this.#expected.unshift(run) > MOST_STREAMS) this.#expected.pop();
  }

  /** The unit, or the cause of its damage, if it was read ahead. Its bytes hold until the next call. */
  take(unit: number): Buffer | string | undefined {
    this.#fillAfter(unit);
    const found = this.#ahead.get(unit);
    const result = found?.batch.ticket.result()[found.index];
    this.forget(unit);
    return result;
  }

  forget(unit: number): void {
    const batch = this.#ahead.get(unit)?.batch;
    this.#ahead.delete(unit);
    if (!batch || --batch.waiting > 0) return;
    batch.ticket.cancel();
    this.#spent.push(batch);
  }

  close(): void {
    for (const unit of this.#ahead.keys()) this.forget(unit);
  }

  #fillAfter(unit: number): void {
    const horizon = Math.min(this.#horizon(unit), unitCount(this.geometry));
    const end = Math.min(horizon, unit + WINDOW_UNITS);
    let units: Wanted[] = [];
    for (let next = unit + 1; next < end; next++) {
      if (this.#ahead.has(next)) continue;
      // Waits until there is room for a whole batch, unless the run ends before that.
      if (units.length === 0 && next + BATCH_UNITS > end && end < horizon) break;
      const fetch = this.fetcher(next);
      if (!fetch || units.push({ unit: next, fetch }) < BATCH_UNITS) continue;
      this.#submit(units);
      units = [];
    }
    if (units.length > 0) this.#submit(units);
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
    const guess = streak < 2 * BATCH_UNITS ? unit : unit + streak;
    // A lone read inside an announced run is no sign that the run is being read.
    const announced = run && (streak > 1 || unit === run.first) ? run.first + run.count : unit;
    return Math.max(announced, guess - (guess % BATCH_UNITS));
  }

  #submit(wanted: Wanted[]): void {
    const stride = LONGEST_STORED + unpackingBytes(this.geometry);
    const idle = this.#spent.findIndex(({ ticket }) => ticket.isLeftAlone);
    const memory =
      idle < 0 ? Buffer.from(new SharedArrayBuffer(BATCH_UNITS * stride)) : this.#spent.splice(idle, 1)[0].memory;
    const units = wanted.map(({ unit, fetch }, i) => {
      const place = memory.subarray(i * stride, (i + 1) * stride);
      return { unit, bytes: fetch(place.subarray(0, LONGEST_STORED)), room: place.subarray(LONGEST_STORED) };
    });
    const batch = { memory, ticket: submit(unpackUnits, { geometry: this.geometry, units }), waiting: units.length };
    for (const [index, { unit }] of units.entries()) this.#ahead.set(unit, { batch, index });
  }
}
