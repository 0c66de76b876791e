import type { Severity } from "../binary/finding.ts";

type Paint = (text: string) => string;

/** Colour for a terminal. Reports must read as well without it. */
export interface Style extends Record<Severity, Paint> {
  strong: Paint;
  faint: Paint;
  good: Paint;
}

export function styleOf(colour: boolean): Style {
  const paint =
    (on: number, off: number): Paint =>
    (text) =>
      colour && text ? `\x1b[${on}m${text}\x1b[${off}m` : text;
  return {
    strong: paint(1, 22),
    faint: paint(2, 22),
    good: paint(32, 39),
    info: paint(36, 39),
    warning: paint(33, 39),
    error: paint(31, 39),
  };
}

export const plain: Style = styleOf(false);
