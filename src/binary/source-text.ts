// Job decks and copybooks, as editors, file transfers and PDF readers leave them.
import { BLANK, type CodePage, ebcdic } from "./ebcdic.ts";
import { VsamkitError } from "./errors.ts";

const CARD = 80;

/** Windows-1252 is Latin-1 but for X'80' to X'9F'. Node 20's own decoder of it gets just these wrong. */
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

const TYPOGRAPHY: [RegExp, string][] = [
  [/[\u2018-\u201b\u2032]/g, "'"],
  [/[\u201c-\u201f\u2033]/g, '"'],
  [/[\u00ad\u2010-\u2015\u2212]/g, "-"],
  [/[\p{Zs}\v]/gu, " "],
  [/\ufb01/g, "fi"],
  [/\ufb02/g, "fl"],
  [/[\p{Cf}\f]/gu, ""],
];

/**
 * The lines of a deck or copybook, without their ends or trailing blanks. Columns keep their places, and tabs stay tabs.
 * @param file names it in an error.
 * @param page is used if the bytes are EBCDIC.
 */
export function sourceLines(bytes: Buffer, file: string, page: CodePage = ebcdic): string[] {
  const lines = linesOf(withoutPadding(decode(bytes, page)));
  const binary = lines.findIndex((line) => line.includes("\0"));
  if (binary >= 0) {
    throw new VsamkitError(
      "not-text",
      `${file}, line ${binary + 1}: this is binary data, not text`,
      "Check that it is the right file. Text may be in UTF-8, UTF-16, Windows-1252 or EBCDIC.",
    );
  }
  return lines.map((line) => TYPOGRAPHY.reduce((text, [from, to]) => text.replace(from, to), line).trimEnd());
}

function decode(bytes: Buffer, page: CodePage): string {
  const order = utf16Order(bytes);
  if (order) {
    const units = Buffer.from(bytes.subarray(0, bytes.length - (bytes.length % 2)));
    return (order === "big" ? units.swap16() : units).toString("utf16le");
  }
  // A transfer may end EBCDIC cards with the PC's own CR LF, and the file with its Ctrl-Z.
  if (isEbcdic(bytes)) {
    const cards = page.decode(bytes, 0, bytes.at(-1) === 0x1a ? bytes.length - 1 : bytes.length);
    return cards.replaceAll(page.decode(Buffer.from("\n")), "\n");
  }
  const utf8 = bytes.toString();
  if (Buffer.from(utf8).equals(bytes)) return utf8;
  const marked = utf8.startsWith("\ufeff") ? 3 : 0;
  return bytes.toString("latin1", marked).replace(/[\x80-\x9f]/g, (high) => WINDOWS_1252[high.charCodeAt(0) - 0x80]);
}

/** From the byte-order mark, or else from where the zero halves of Latin letters fall. */
function utf16Order(bytes: Buffer): "big" | "little" | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "little";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "big";
  const zeros = [0, 0];
  for (let at = 0; at + 1 < bytes.length; at += 2) {
    if ((bytes[at] === 0) !== (bytes[at + 1] === 0)) zeros[bytes[at] === 0 ? 0 : 1]++;
  }
  if (Math.max(...zeros) <= bytes.length * 0.4) return undefined;
  return zeros[0] > zeros[1] ? "big" : "little";
}

/** The blank of one code is a rarity in the other: X'40' is `@` in ASCII, and X'20' a control in EBCDIC. */
function isEbcdic(bytes: Buffer): boolean {
  let votes = 0;
  for (const byte of bytes) {
    if (byte === BLANK || byte > 0xc0) votes++;
    else if (byte === 0x20) votes -= 4;
    else if (byte > BLANK && byte < 0x7f) votes--;
  }
  return votes > 0;
}

/** Drops the byte-order mark, and the Ctrl-Z or zeros with which old editors end a file. */
function withoutPadding(text: string): string {
  let end = text.length;
  while (end > 0 && "\0\x1a".includes(text[end - 1])) end--;
  return text.slice(text.startsWith("\ufeff") ? 1 : 0, end);
}

function linesOf(text: string): string[] {
  const lines = text.split(/\r\r\n|\r[\n\x85]?|[\n\x85\u2028\u2029]/);
  if (lines.at(-1) === "") lines.pop();
  // Cards are padded, which tells them from one long line that happens to be a multiple of 80.
  const isCards = lines.length === 1 && lines[0].length % CARD === 0 && / {8}/.test(lines[0]);
  if (!isCards) return lines;
  return Array.from({ length: lines[0].length / CARD }, (_, card) => lines[0].slice(card * CARD, (card + 1) * CARD));
}
