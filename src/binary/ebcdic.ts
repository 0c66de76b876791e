import { CODE_PAGES, charactersOf } from "./code-pages.ts";
import { VsamkitError } from "./errors.ts";

export const BLANK = 0x40;

/** A single-byte EBCDIC code page. Every byte has a character of its own, so text makes the round trip. */
export class CodePage {
  /** The UTF-16 code unit of each byte, for loops that cannot afford a call. */
  readonly units: Uint16Array;
  readonly #bytes = new Map<number, number>();

  constructor(
    readonly number: number,
    characters: string,
  ) {
    this.units = Uint16Array.from(characters, (character) => character.charCodeAt(0));
    for (const [byte, unit] of this.units.entries()) this.#bytes.set(unit, byte);
  }

  decode(bytes: Uint8Array, start = 0, end = bytes.length): string {
    let text = "";
    for (let at = start; at < end; at++) text += String.fromCharCode(this.units[bytes[at]]);
    return text;
  }

  /** Decodes a field and drops the blanks that pad it. */
  decodePadded(bytes: Uint8Array): string {
    let end = bytes.length;
    while (end > 0 && bytes[end - 1] === BLANK) end--;
    return this.decode(bytes, 0, end);
  }

  /** Encodes text, padded with blanks to `length`. */
  encode(text: string, length = text.length): Buffer {
    if (text.length > length) throw new VsamkitError("too-long", `"${text}" is longer than ${length} characters`);
    const bytes = Buffer.alloc(length, BLANK);
    for (let at = 0; at < text.length; at++) {
      const byte = this.#bytes.get(text.charCodeAt(at));
      if (byte === undefined) {
        throw new VsamkitError(
          "code-page",
          `code page ${pageName(this.number)} has no "${[...text.slice(at, at + 2)][0]}"`,
          "Choose another with --codepage.",
        );
      }
      bytes[at] = byte;
    }
    return bytes;
  }
}

export const pageName = (page: number): string => String(page).padStart(3, "0");
const built = new Map<number, CodePage>();

/** Finds a code page by number, or by a name such as `037`, `cp1140` or `IBM-273`. */
export function codePage(name: number | string): CodePage {
  const number = Number(String(name).replace(/^(cp|ibm)-?/i, ""));
  let page = built.get(number);
  if (page) return page;
  const characters = charactersOf(number);
  if (!characters) {
    throw new VsamkitError("code-page", `unknown code page ${name}`, `Use ${CODE_PAGES.map(pageName).join(", ")}.`);
  }
  page = new CodePage(number, characters);
  built.set(number, page);
  return page;
}

/** The page of labels and catalog names, whatever the records are in. */
export const ebcdic: CodePage = codePage(37);
