// The bytes near the start of a record that are the same in all the records of a stretch: a record type, a company
// code, the high digits of a counter. Where they change just as a min-CA starts, another file has most likely begun.

const COLUMNS = 64;
const VARIES = -1;
const [DIGIT_0, DIGIT_9] = [0xf0, 0xf9];
/** Fewer records than these may agree by chance. */
const FEWEST_RECORDS = 8;

export class Steady {
  readonly #columns = new Int16Array(COLUMNS).fill(VARIES);
  #records = 0;

  add(bytes: Buffer, start: number, length: number): void {
    const columns = this.#columns;
    const isFirst = this.#records++ === 0;
    for (let i = 0; i < COLUMNS; i++) {
      if (i >= length) columns[i] = VARIES;
      else if (isFirst) columns[i] = bytes[start + i];
      else if (columns[i] !== bytes[start + i]) columns[i] = VARIES;
    }
  }

  merge(other?: Steady): this {
    if (!other || other.#records === 0) return this;
    for (const [i, value] of other.#columns.entries()) {
      this.#columns[i] = this.#records === 0 || this.#columns[i] === value ? value : VARIES;
    }
    this.#records += other.#records;
    return this;
  }

  /** A single byte that goes up by one is a counter or a date moving on, unless it is a letter. */
  changesIn(next: Steady): boolean {
    if (this.#records < FEWEST_RECORDS) return false;
    const changes = [...this.#columns]
      .map((value, i) => [value, next.#columns[i]])
      .filter(([was, is]) => was !== VARIES && is !== VARIES && was !== is);
    const isCarry = ([was, is]: number[]): boolean =>
      is === was + 1 && (was < 0x40 || (was >= DIGIT_0 && was < DIGIT_9));
    return changes.length > 1 || !changes.every(isCarry);
  }
}
