import { type CodePage, ebcdic } from "../binary/ebcdic.ts";
import { hex, printable } from "../binary/text.ts";

export interface HexOptions {
  /** Bytes to a line. */
  width?: number;
  page?: CodePage;
  /** Show every line, even a run of equal ones. */
  whole?: boolean;
}

/** Bytes as IBM's dumps show them: the offset, words of hex, then the text between asterisks. */
export function* hexLines(bytes: Buffer, { width = 16, page = ebcdic, whole }: HexOptions = {}): Generator<string> {
  const hexWidth = width * 2 + Math.ceil(width / 4) - 1;
  let repeating = false;
  for (let at = 0; at < bytes.length; at += width) {
    const line = bytes.subarray(at, at + width);
    const repeats = !whole && at > 0 && at + width < bytes.length && line.equals(bytes.subarray(at - width, at));
    if (!repeats) {
      const words = hex(line).replace(/.{8}(?=.)/g, "$& ");
      yield `${hex(at, 4)}  ${words.padEnd(hexWidth)}  *${printable(page.decode(line))}*`;
    } else if (!repeating) {
      yield "      same as above";
    }
    repeating = repeats;
  }
}
