// A deck as numbered lines, and what goes wrong at a place in it.
import type { CodePage } from "../../binary/ebcdic.ts";
import { VsamkitError } from "../../binary/errors.ts";
import type { Finding } from "../../binary/finding.ts";
import { sourceLines } from "../../binary/source-text.ts";
import { byteSize, grouped } from "../../binary/text.ts";

export const LIMITS = {
  deckBytes: 32 * 2 ** 20,
  lineLength: 4096,
  /** Of one command, with all its continuations. */
  commandLength: 65536,
  parentheses: 10,
  /** IBM's own limit. */
  nestedIfs: 10,
} as const;

const TAB_STOP = 8;
export const LAST_COLUMN = 72;
const CARD_LENGTH = 80;

export interface Card {
  /** From 1. */
  line: number;
  text: string;
}

export interface Position {
  line: number;
  /** From 1. */
  column: number;
}

/** Something in the deck that cannot be read. */
export class DeckError extends VsamkitError {
  readonly at: Position;

  constructor(
    { line, column }: Position,
    message: string,
    remedy: string,
    readonly messageId?: string,
  ) {
    super("syntax", message, remedy);
    this.at = { line, column };
  }

  override toFinding(): Finding {
    return { ...super.toFinding(), messageId: this.messageId };
  }
}

export function checkDeckSize(bytes: number, file: string): void {
  if (bytes <= LIMITS.deckBytes) return;
  const message = `${file} has more than ${byteSize(LIMITS.deckBytes)}, which is the limit for a deck`;
  throw new VsamkitError("limit", message, "Split the deck, and give any records in it with --dd.");
}

export function cardsOf(bytes: Buffer, file: string, page?: CodePage): Card[] {
  checkDeckSize(bytes.length, file);
  return sourceLines(bytes, file, page).map((text, i) => {
    if (text.length <= LIMITS.lineLength) return { line: i + 1, text: withoutTabs(text) };
    const message = `${file}, line ${i + 1}: the line has more than ${grouped(LIMITS.lineLength)} characters`;
    throw new VsamkitError("limit", message, "Check that the file kept its line ends, or is whole 80-column cards.");
  });
}

function withoutTabs(text: string): string {
  return text.split("\t").reduce((line, rest) => line.padEnd(line.length + TAB_STOP - (line.length % TAB_STOP)) + rest);
}

/** Drops columns 73 to 80 if they hold a sequence number, and not the end of a line that someone typed too long. */
export function withoutSequenceField(text: string): string {
  if (text.length <= LAST_COLUMN || text.length > CARD_LENGTH) return text;
  const field = text.slice(LAST_COLUMN);
  const standsApart = !/[\w$#@.]/.test(text[LAST_COLUMN - 1]) || /, +\S$/.test(text.slice(0, LAST_COLUMN));
  const isSequence = /^\d{8}$/.test(field) || (standsApart && /^ *[\w$#@]*\d$/.test(field));
  return isSequence ? text.slice(0, LAST_COLUMN).trimEnd() : text;
}
