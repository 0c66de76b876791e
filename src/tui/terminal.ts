import { Writable } from "node:stream";

const CSI = "\x1b[";
/** The alternate screen, no cursor, and no wrapping at the right edge. */
const ENTER = `${CSI}?1049h${CSI}?25l${CSI}?7l`;
const LEAVE = `${CSI}0m${CSI}?7h${CSI}?25h${CSI}?1049l`;
const COLOURS = new RegExp(`${CSI.replace("[", "\\[")}(?:[34]\\d(?:;\\d+)*|9[0-7]|10[0-7])m`, "g");

/**
 * Stands between Ink and the terminal. Left to itself, Ink clears the screen and the scrollback for every frame that
 * fills the window, and draws nothing where CI is set. This takes whole frames, and writes the lines that changed.
 */
export class Terminal extends Writable {
  #shown: string[] = [];
  #isOpen = true;

  constructor(
    readonly output: NodeJS.WriteStream,
    readonly colour: boolean,
  ) {
    super({ decodeStrings: false });
    output.write(ENTER);
    output.on("resize", this.#resized);
    process.on("exit", this.restore);
  }

  get columns(): number {
    return this.output.columns || 80;
  }

  get rows(): number {
    return this.output.rows || 24;
  }

  override _write(frame: string, _encoding: string, done: () => void): void {
    if (frame && this.#isOpen) this.#draw((this.colour ? frame : frame.replace(COLOURS, "")).split("\n"));
    done();
  }

  /** Gives the terminal back as it was. */
  readonly restore = (): void => {
    if (!this.#isOpen) return;
    this.#isOpen = false;
    this.output.off("resize", this.#resized);
    process.off("exit", this.restore);
    this.output.write(LEAVE);
  };

  readonly #resized = (): void => {
    this.#shown = [];
    this.emit("resize");
  };

  #draw(lines: string[]): void {
    const shown = Array.from({ length: this.rows }, (_, row) => lines[row] ?? "");
    const changes = shown.map((line, row) => (line === this.#shown[row] ? "" : `${CSI}${row + 1}H${CSI}2K${line}`));
    this.#shown = shown;
    // Terminals that know synchronized output show the frame all at once.
    if (changes.some(Boolean)) this.output.write(`${CSI}?2026h${changes.join("")}${CSI}?2026l`);
  }
}
