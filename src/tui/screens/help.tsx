import type { ReactElement } from "react";
import { Scroll } from "../cursor.ts";
import type { Binding } from "../keys.ts";
import { paint } from "../paint.ts";
import { TextPane } from "../parts/pane.tsx";
import { inside, type Screen, type Size } from "../screen.ts";
import { factLines, wrap } from "../text.ts";

const WORDS: [string, string][] = [
  ["volume", "One disk, and so one image. Its VTOC has a label for each file and each data space."],
  ["catalog", "VSAM's own directory: what its files are, and where they lie."],
  ["cluster", "A VSAM file: a data component and, if it has keys, an index component."],
  ["AIX, path", "An alternate index gives a cluster another key; a path reads the cluster by it."],
  ["CI, CA", "A control interval is what VSAM reads at a time. A control area is a group of them."],
  ["RDF, CIDF", "The fields at the end of a CI that give its records' lengths and its free space."],
  ["RBA", "Relative byte address: how far into a component something lies."],
];

const KEY_WIDTH = 31;

export class HelpScreen implements Screen {
  readonly about = "";
  readonly #scroll = new Scroll();

  constructor(
    readonly subject: Screen,
    readonly common: Binding[],
  ) {}

  keys(): Binding[] {
    return this.#scroll.keys();
  }

  view(size: Size): ReactElement {
    const { width } = inside(size);
    const keyLines = ({ keys, help }: Pick<Binding, "keys" | "help">): string[] =>
      wrap(paint.accent(keys.join(" ").padEnd(KEY_WIDTH)) + help, width, KEY_WIDTH);
    const lines = [
      ...wrap(this.subject.about, width),
      "",
      paint.strong("On this screen"),
      ...this.subject.keys().flatMap(keyLines),
      "",
      paint.strong("Everywhere"),
      ...keyLines({ keys: ["esc"], help: "cancel what is running, or go back" }),
      ...this.common.flatMap(keyLines),
      "",
      paint.strong("Words"),
      ...factLines(WORDS, width),
    ];
    return <TextPane {...size} active title="Help" lines={lines} scroll={this.#scroll} />;
  }
}
