import Table from "cli-table3";
import { grouped, printable } from "../binary/text.ts";
import type { Style } from "./style.ts";

export type Cell = string | number;

const EDGES = ["top", "bottom", "left", "right", "mid"];
const NO_BORDERS = Object.fromEntries(
  EDGES.flatMap((edge) => [edge, `${edge}-mid`, `${edge}-left`, `${edge}-right`]).map((part) => [part, ""]),
);
/** cli-table3 takes time with the square of the rows, so a long table is laid out in pieces of equal widths. */
const ROWS_AT_ONCE = 50;

/**
 * Lines of columns under their headings. Numbers are grouped and set to the right, as is a column whose heading
 * starts with `>`. Cells are made printable, so they may hold text from an image but no colour.
 */
export function table(headings: string[], rows: Cell[][], style: Style): string[] {
  const colAligns = headings.map((heading, column) =>
    heading.startsWith(">") || rows.some((row) => typeof row[column] === "number") ? "right" : "left",
  );
  const cells = [headings.map((heading) => heading.replace(/^>/, "")), ...rows].map((row) =>
    row.map((cell) => (typeof cell === "number" ? grouped(cell) : printable(cell))),
  );
  const colWidths = headings.map((_, column) => cells.reduce((most, row) => Math.max(most, row[column].length), 1));
  const lines: string[] = [];
  for (let first = 0; first < cells.length; first += ROWS_AT_ONCE) {
    const piece = new Table({
      colAligns,
      colWidths,
      chars: { ...NO_BORDERS, middle: "  " },
      style: { head: [], border: [], "padding-left": 0, "padding-right": 0 },
    });
    piece.push(...cells.slice(first, first + ROWS_AT_ONCE));
    for (const line of piece.toString().split("\n")) lines.push(line.trimEnd());
  }
  return lines.with(0, style.strong(lines[0]));
}
