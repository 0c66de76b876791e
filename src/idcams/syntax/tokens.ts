// The words, strings and marks of one command.
import { DeckError, type Position } from "../deck/card.ts";

export interface Token extends Position {
  kind: "word" | "string" | "hex" | "operator" | "(" | ")" | "/";
  /** A word in upper case; a string or hex constant without its quotes. */
  text: string;
  /** Where it lies in the text of its command. */
  start: number;
  end: number;
  /** A password, or what may be one. It is never shown. */
  secret?: boolean;
}

const TOKEN =
  /[xX]'([^']*)'|'((?:[^']|'')*)'|([<>¬^!]=|[<>=])|([()/])|([^\s,()/'<>=]+?(?=[¬^!]=|[\s,()/'<>=]|$))|('.*)/g;

/** Blanks and commas only separate. A string that lacks its closing quote is a token of kind `string`, and a fault. */
export function tokenize(text: string, locate: (offset: number) => Position): { tokens: Token[]; fault?: DeckError } {
  const tokens: Token[] = [];
  let fault: DeckError | undefined;
  for (const match of text.matchAll(TOKEN)) {
    const [whole, digits, string, operator, mark, word] = match;
    const place = { ...locate(match.index), start: match.index, end: match.index + whole.length };
    if (word !== undefined) tokens.push({ kind: "word", text: word.toUpperCase(), ...place });
    else if (mark !== undefined) tokens.push({ kind: mark as Token["kind"], text: mark, ...place });
    else if (operator !== undefined) tokens.push({ kind: "operator", text: operator, ...place });
    else if (digits !== undefined) tokens.push({ kind: "hex", text: digits, ...place });
    else tokens.push({ kind: "string", text: string?.replaceAll("''", "'") ?? whole, ...place });
    if (match[6] !== undefined) fault = new DeckError(place, "this quote is never closed", "End the string with '.");
  }
  return { tokens, fault };
}

export const isWord = (token: Token | undefined, ...words: string[]): boolean =>
  token?.kind === "word" && words.includes(token.text);

const LONGEST_SHOWN = 50;

/** A token as a message may quote it. */
export function shown({ kind, text, secret }: Token): string {
  if (secret) return "a password";
  const start = text.length > LONGEST_SHOWN ? `${text.slice(0, LONGEST_SHOWN)}...` : text;
  return kind === "hex" ? `X'${start}'` : `"${start}"`;
}
