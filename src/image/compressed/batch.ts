// Units are passed to the workers in reusable shared memory, so that a long job allocates nothing.
import { copyBulk } from "../../binary/room.ts";
import { submit, type Ticket } from "../../host/pool.ts";
import { defineTask } from "../../host/task.ts";
import type { Compression, Geometry } from "../image.ts";
import { packUnit, UNIT_ROOM_BYTES, unpackUnit } from "./codec.ts";

export const BATCH_UNITS = 8;
/** More than a job has in use. Memory that is dropped stays until every worker has collected its garbage. */
const MOST_SPARE = 48;

interface BatchRequest {
  geometry: Geometry;
  /** Present to pack the units, absent to unpack them. */
  compression?: Compression;
  zlibLevel?: number;
  memory: Buffer;
  units: number[];
  lengths: number[];
}

/**
 * Each unit has one slot of the memory for its plain form and one for its packed form. Whichever is the input, most
 * pages of the packed slots are never touched, and so take no memory.
 */
function slot(memory: Buffer, isPacked: boolean, index: number, length = UNIT_ROOM_BYTES): Buffer {
  const start = (isPacked ? BATCH_UNITS + index : index) * UNIT_ROOM_BYTES;
  return memory.subarray(start, start + length);
}

export const codeUnits = defineTask(
  "code-units",
  ({ geometry, compression, zlibLevel, memory, units, lengths }: BatchRequest) =>
    units.map((unit, i) => {
      const [input, room] = [
        { unit, bytes: slot(memory, !compression, i, lengths[i]) },
        slot(memory, !!compression, i),
      ];
      return compression ? packUnit(geometry, compression, input, room, zlibLevel) : unpackUnit(geometry, input, room);
    }),
  { isLight: true },
);

const spare: Buffer[] = [];

/** A few units to be packed or unpacked together. What it hands out is valid until `release`. */
export class Batch {
  readonly units: number[] = [];
  readonly #lengths: number[] = [];
  readonly #memory = spare.pop() ?? Buffer.from(new SharedArrayBuffer(2 * BATCH_UNITS * UNIT_ROOM_BYTES));
  #ticket?: Ticket<(number | string)[]>;

  constructor(
    readonly geometry: Geometry,
    readonly compression?: Compression,
    readonly zlibLevel?: number,
  ) {}

  get isFull(): boolean {
    return this.units.length === BATCH_UNITS;
  }

  /** Where the next unit's bytes will lie. Reading them straight there spares `add` a copy. */
  get room(): Buffer {
    return slot(this.#memory, !this.compression, this.units.length);
  }

  /** Gives the batch's own copy of the bytes. */
  add(unit: number, bytes: Buffer): Buffer {
    const input = slot(this.#memory, !this.compression, this.units.length, bytes.length);
    if (bytes.buffer !== input.buffer) copyBulk(bytes, input);
    this.units.push(unit);
    this.#lengths.push(bytes.length);
    return input;
  }

  start(): Ticket<(number | string)[]> {
    const { geometry, compression, zlibLevel, units } = this;
    this.#ticket ??= submit(codeUnits, {
      geometry,
      compression,
      zlibLevel,
      units,
      memory: this.#memory,
      lengths: this.#lengths,
    });
    return this.#ticket;
  }

  /** The result for one unit: its bytes, or the cause of its damage. */
  output(index: number): Buffer | string {
    const result = this.start().result()[index];
    return typeof result === "string" ? result : slot(this.#memory, !!this.compression, index, result);
  }

  release(): void {
    this.#ticket?.cancel();
    if (spare.length < MOST_SPARE) spare.push(this.#memory);
  }
}
