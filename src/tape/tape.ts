import { Damage } from "../binary/errors.ts";
import type { Report } from "../binary/finding.ts";
import { counted, grouped } from "../binary/text.ts";
import type { Algorithm } from "../host/compression.ts";
import { ChunkReader, TAPE_MARK } from "./chunks.ts";
import type { Input } from "./input.ts";
import { labelId, readHeader, readTrailer, type TapeLabel } from "./labels.ts";
import { volumeLabel } from "./layout.ts";

/** VOL1 to VOL9, HDR1 to HDR9 and user labels come to fewer than this. */
const MOST_LABELS = 64;

export interface TapeFile {
  /** From 1. On a labelled tape a file's labels belong to it. */
  number: number;
  /** These two are absent on a tape without labels. */
  volser?: string;
  label?: TapeLabel;
  /** Nothing if the file is empty, or that block is damaged. */
  firstBlock?: Buffer;
  /**
   * All its blocks, once. Damage is thrown; with `report` it is reported, and the blocks that can be found follow.
   * A file that is not whole on this tape counts as damaged.
   */
  blocks(report?: Report): Generator<Buffer>;
}

type Item = ReturnType<ChunkReader["next"]>;

/** A tape, read forwards. */
export class Tape {
  /** Absent on a tape without labels. */
  readonly volume?: { volser: string; owner: string };
  readonly #chunks: ChunkReader;
  readonly #name: string;
  /** What was read to see what comes. */
  #ahead: (Item | Damage)[] = [];
  #number = 0;
  #isWithinFile = false;

  constructor(input: Input) {
    this.#name = input.name;
    this.#chunks = new ChunkReader(input);
    const first = this.#peek();
    if (Buffer.isBuffer(first) && labelId(first) === "VOL1") {
      const { volser, owner } = volumeLabel.decode(first);
      this.volume = { volser, owner };
    } else if (first === TAPE_MARK) {
      // VSE starts an unlabelled tape with a tape mark, unless it is told not to.
      this.#next();
    }
  }

  get compression(): Algorithm | undefined {
    return this.#chunks.compression;
  }

  /** Moves to the next file, past what is left of this one. Nothing at the end of the tape. */
  nextFile(): TapeFile | undefined {
    this.leaveFile();
    const label = this.volume && this.#header();
    if (this.volume && !label) return undefined;
    const first = this.#peek();
    if (!label && (first === undefined || first === TAPE_MARK)) return undefined;
    this.#isWithinFile = true;
    const firstBlock = Buffer.isBuffer(first) ? first : undefined;
    const { volser } = this.volume ?? {};
    return { number: ++this.#number, volser, label, firstBlock, blocks: (report) => this.#blocks(label, report) };
  }

  /** Moves past the present file's last tape mark. */
  leaveFile(): void {
    if (!this.#isWithinFile) return;
    while (Buffer.isBuffer(this.#next()));
    this.#isWithinFile = false;
    if (this.volume) this.#labels();
  }

  #header(): TapeLabel | undefined {
    const labels = this.#labels();
    if (labels.some((label) => labelId(label) === "HDR1")) return readHeader(labels);
    if (labels.every((label) => labelId(label).startsWith("VOL"))) return undefined;
    throw this.#damage("tape-label", `file ${this.#number + 1} has no HDR1 label`, "Copy the tape again.");
  }

  *#blocks(label: TapeLabel | undefined, report?: Report): Generator<Buffer> {
    let [count, isSound] = [0, true];
    function complain(damage: unknown): void {
      if (!report || !(damage instanceof Damage)) throw damage;
      report(damage.toFinding());
      isSound = false;
    }
    if (label && label.volumeSequence > 1)
      complain(this.#notWhole(`began on another tape, and this is its part ${label.volumeSequence}`));
    for (;;) {
      let item: Item;
      try {
        item = this.#next();
        if (!Buffer.isBuffer(item)) {
          this.#isWithinFile = false;
          return this.#checkEnd(item, isSound ? count : undefined);
        }
      } catch (error) {
        complain(error);
        if (!this.#isWithinFile) return;
        this.#passDamage();
        continue;
      }
      count++;
      yield item;
    }
  }

  /** If it was the tape mark that was damaged, the labels behind it must not be taken for data. */
  #passDamage(): void {
    this.#chunks.resynchronize();
    const next = this.#peek();
    if (this.volume && Buffer.isBuffer(next) && readTrailer([next])) this.#ahead.unshift(TAPE_MARK);
  }

  /** @param count is absent if damage has been reported, which then explains what is missing. */
  #checkEnd(end: typeof TAPE_MARK | undefined, count: number | undefined): void {
    const trailer = this.volume && readTrailer(this.#labels());
    if (count === undefined) return;
    const file = `file ${this.#number}`;
    if (end === undefined || (this.volume && !trailer)) {
      const message = `${file} ends after ${counted(count, "block")} without ${end ? "its EOF1 label" : "a tape mark"}`;
      throw this.#damage("truncated", message, "It was cut short: copy it again, whole.");
    }
    if (trailer?.continues) throw this.#notWhole("goes on on another tape");
    if (trailer && !trailer.counts(count)) {
      const message = `${file} has ${counted(count, "block")}, but its EOF1 label counts ${grouped(trailer.blocks ?? 0)}`;
      throw this.#damage("tape-label", message, "Blocks were lost or added. Copy the tape again.");
    }
  }

  /** The blocks up to the next tape mark. */
  #labels(): Buffer[] {
    const labels: Buffer[] = [];
    for (let item = this.#next(); Buffer.isBuffer(item); item = this.#next()) {
      if (labels.length < MOST_LABELS) labels.push(item);
    }
    return labels;
  }

  /** Damage waits for whoever reads the block, who may be able to go on past it. */
  #peek(): Item | Damage {
    try {
      if (this.#ahead.length === 0) this.#ahead.push(this.#chunks.next());
    } catch (error) {
      if (!(error instanceof Damage)) throw error;
      this.#ahead.push(error);
    }
    return this.#ahead[0];
  }

  #next(): Item {
    const item = this.#ahead.length > 0 ? this.#ahead.shift() : this.#chunks.next();
    if (item instanceof Damage) throw item;
    return item;
  }

  #notWhole(how: string): Damage {
    const remedy = "vsamkit reads one tape at a time: copy the whole file to one tape, which as an image has no limit.";
    return this.#damage("multi-volume", `file ${this.#number} ${how}`, remedy);
  }

  #damage(rule: string, message: string, remedy: string): Damage {
    return new Damage(rule, message, remedy, { file: this.#name });
  }
}
