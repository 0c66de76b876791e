import type { CodePage } from "../../binary/ebcdic.ts";
import { hex, printable } from "../../binary/text.ts";
import { type Paint, paint, painted } from "../paint.ts";

const WORD = 4;

/** The columns that a row takes: its offset, its words of hex, and its text. */
export const hexWidth = (perRow: number): number => 6 + perRow * 2 + perRow / WORD + 1 + perRow;

export const bytesPerRow = (width: number): number => [32, 16].find((count) => hexWidth(count) <= width) ?? 8;

export interface HexView {
  bytes: Buffer;
  page: CodePage;
  perRow: number;
  paintAt(offset: number): Paint;
}

/** Rows `top` and on, up to `count` of them. */
export function hexRows(view: HexView, top: number, count: number): string[] {
  const rows = Math.min(count, Math.ceil(view.bytes.length / view.perRow) - top);
  return Array.from({ length: rows }, (_, i) => hexRow(view, (top + i) * view.perRow));
}

function hexRow({ bytes, page, perRow, paintAt }: HexView, start: number): string {
  const row = bytes.subarray(start, start + perRow);
  const paints = Array.from(row, (_, i) => paintAt(start + i));
  const digits = Array.from({ length: perRow }, (_, i): [string, Paint][] => {
    const cell: [string, Paint] = i < row.length ? [hex(row[i]), paints[i]] : ["  ", paint.none];
    const gap = paints[i] && paints[i] === paints[i + 1] ? paints[i] : paint.none;
    return i % WORD === WORD - 1 ? [cell, [" ", gap]] : [cell];
  });
  const text = [...printable(page.decode(row))].map((character, i) => [character, paints[i]] as const);
  return `${paint.faint(hex(start, 4).padEnd(6))}${painted(digits.flat())} ${painted(text)}`;
}
