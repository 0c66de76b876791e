// Sorts any number of equally long byte strings in bounded memory, through a temporary file.
import { HostFile } from "../../host/file.ts";
import { compareKeys, type Key, keyOf } from "../keys.ts";

const GROWTH = 8;
const SORT_MEMORY = 24 << 20;
const FIRST_ALLOCATION = 1 << 16;
const FEW_ITEMS = 24;

/** A radix sort of the offsets of items. Each pending part of `order` has items that agree in their first `depth` bytes. */
function sortOffsets(bytes: Buffer, width: number, order: Uint32Array, spare: Uint32Array): void {
  const pending = [[0, order.length, 0]];
  const ends = new Uint32Array(256);
  for (let part = pending.pop(); part; part = pending.pop()) {
    const [from, to, depth] = part;
    if (to - from <= FEW_ITEMS) {
      for (let i = from + 1; i < to; i++) {
        const item = order[i];
        let at = i;
        for (; at > from && compareKeys(bytes, order[at - 1] + depth, bytes, item + depth, width - depth) > 0; at--) {
          order[at] = order[at - 1];
        }
        order[at] = item;
      }
      continue;
    }
    ends.fill(0);
    for (let i = from; i < to; i++) ends[bytes[order[i] + depth]]++;
    const allAlike = ends[bytes[order[from] + depth]] === to - from;
    for (let byte = 0, start = from; byte < 256; byte++) {
      const count = ends[byte];
      if (count > 1 && depth + 1 < width) pending.push([start, start + count, depth + 1]);
      ends[byte] = start;
      start += count;
    }
    if (allAlike) continue;
    for (let i = from; i < to; i++) spare[ends[bytes[order[i] + depth]]++] = order[i];
    order.set(spare.subarray(from, to), from);
  }
}

export class Sorter {
  #bytes: Buffer;
  #used = 0;
  readonly #capacity: number;
  #file?: HostFile;
  /** The length of each sorted run in the file. */
  readonly #runs: number[] = [];

  constructor(
    readonly width: number,
    memory = SORT_MEMORY,
  ) {
    this.#capacity = Math.max(Math.floor(memory / width), 1) * width;
    this.#bytes = Buffer.allocUnsafe(Math.min(FIRST_ALLOCATION, this.#capacity));
  }

  /** Adds the next `length` bytes of an item. */
  put(source: Buffer, start: number, length: number): void {
    if (this.#used === this.#capacity) this.#spill();
    if (this.#used + length > this.#bytes.length) {
      // Clearing all the capacity at once would cost a small sort more than its sorting.
      this.#bytes = Buffer.concat([this.#bytes], Math.min(GROWTH * (this.#used + length), this.#capacity));
    }
    const bytes = this.#bytes;
    for (let i = 0; i < length; i++) bytes[this.#used + i] = source[start + i];
    this.#used += length;
  }

  *sorted(): Generator<Key, undefined> {
    if (this.#file === undefined) {
      for (const offset of this.#order()) yield keyOf(this.#bytes, offset, this.width);
      return;
    }
    this.#spill();
    let start = 0;
    // The run with the lowest item comes last.
    const heads: { item: Key; rest: Generator<Key, undefined> }[] = [];
    const advance = (rest: Generator<Key, undefined>): void => {
      const item = rest.next().value;
      if (item !== undefined) heads.splice(heads.findLastIndex((head) => head.item > item) + 1, 0, { item, rest });
    };
    for (const length of this.#runs) {
      advance(this.#readRun(this.#file, start, start + length));
      start += length;
    }
    for (let head = heads.pop(); head; head = heads.pop()) {
      yield head.item;
      advance(head.rest);
    }
  }

  close(): void {
    this.#file?.close();
    this.#file = undefined;
  }

  #order(): Uint32Array {
    const order = new Uint32Array(this.#used / this.width);
    for (let i = 0; i < order.length; i++) order[i] = i * this.width;
    sortOffsets(this.#bytes, this.width, order, new Uint32Array(order.length));
    return order;
  }

  #spill(): void {
    const run = Buffer.allocUnsafe(this.#used);
    let at = 0;
    for (const offset of this.#order()) for (let i = 0; i < this.width; i++) run[at++] = this.#bytes[offset + i];
    this.#file ??= HostFile.scratch();
    this.#file.write(this.#file.size, run);
    this.#runs.push(run.length);
    this.#used = 0;
  }

  *#readRun(file: HostFile, start: number, end: number): Generator<Key, undefined> {
    const { width } = this;
    const window = Buffer.allocUnsafe(Math.ceil(this.#capacity / this.#runs.length / width) * width);
    for (let position = start; position < end; position += window.length) {
      const length = Math.min(window.length, end - position);
      if (file.readInto(window.subarray(0, length), position) < length) throw new Error("the sort file was cut short");
      for (let at = 0; at < length; at += width) yield keyOf(window, at, width);
    }
  }
}
