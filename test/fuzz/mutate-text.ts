// Mutations of text, token by token, so that most of it still reaches the code behind the scanner.
import type { Random } from "../support/random.ts";
import { awkwardNumber, mangled, strikes } from "./mutate.ts";

const ODDITIES = [..."()'\",.-+*=;&%$ \t\n\0\x1béß€😀", "/*", "*/", " -\n", "X'", "''", "\r\n", "()", "\ufeff"];

/** Words, numbers and `KEYWORD(VALUES)` stay whole. */
const tokensOf = (text: string): string[] => text.match(/[A-Z][\w.-]*\w(?:\([^()\n]*\))?|\d+|[ ]+|[\s\S]/gi) ?? [];

function withNumberChanged(token: string, random: Random): string {
  const found = [...token.matchAll(/\d+/g)];
  if (found.length === 0) return token;
  const { index, 0: digits } = random.pick(found);
  const number = random.below(3) ? awkwardNumber(random) : Number(digits) + random.pick([-1, 1]);
  return token.slice(0, index) + BigInt(Math.min(number, 1e30)) + token.slice(index + digits.length);
}

function strike(tokens: string[], random: Random, words: readonly string[]): void {
  const placeOf = (pattern: RegExp): number =>
    random.pick(tokens.flatMap((token, i) => (pattern.test(token) ? i : []))) ?? 0;
  const at = placeOf(/\S/);
  const token = tokens[at] ?? "";
  const kind = random.below(20);
  if (kind >= 16) tokens[placeOf(/\w\(/)] = random.pick(words.filter((word) => /^\w+\(/.test(word))) ?? token;
  else if (kind < 5) {
    const number = placeOf(/\d/);
    tokens[number] = withNumberChanged(tokens[number] ?? "", random);
  } else if (kind < 9) tokens.splice(placeOf(/^ +$/), 0, ` ${random.pick(words)}`);
  else if (kind === 9) tokens[at] = random.pick(words);
  else if (kind === 10) tokens[at] = tokens[placeOf(/\w/)] ?? "";
  else if (kind === 11) tokens.splice(at, random.pick([1, 1, 2, 8, tokens.length]));
  else if (kind === 12) tokens.splice(placeOf(/\n/), 0, tokens.slice(at, at + random.below(30)).join(""));
  else if (kind === 13) tokens[at] = token.repeat(token.length > 200 ? 1 : random.pick([2, 11, 300]));
  else {
    const cut = random.below(token.length + 1);
    tokens[at] = token.slice(0, cut) + random.pick(ODDITIES) + token.slice(cut + random.below(2));
  }
}

/** @param words belong to the text's language, and are put in at random. */
export function reworded(text: string, random: Random, words: readonly string[]): string {
  const tokens = tokensOf(text);
  for (let left = strikes(random); left > 0; left--) strike(tokens, random, words);
  return tokens.join("");
}

/** The same as a file, which now and then has another encoding or damaged bytes. */
export function rewordedFile(text: string, random: Random, words: readonly string[]): Buffer {
  const changed = reworded(text, random, words);
  const bytes = random.below(40) ? Buffer.from(changed) : Buffer.from(`\ufeff${changed}`, "utf16le");
  return random.below(20) ? bytes : mangled(bytes, random);
}

/** Changes one value somewhere in some JSON. */
export function withValueChanged(json: unknown, random: Random): unknown {
  if (typeof json === "number" && random.below(8)) return random.pick([awkwardNumber(random), json + 1, json - 1]);
  if (typeof json === "boolean" && random.below(8)) return !json;
  if (typeof json === "string" && random.below(8)) {
    const kinds = ["KSDS", "ESDS", "RRDS", "VRDS", "records", "cylinders", "blocks", "UNDEF", "NOCIFORMAT"];
    return random.pick([random.pick(kinds), "", "€", json.toLowerCase(), json + json, json.slice(2), "9999.999"]);
  }
  const keys = typeof json === "object" && json && random.below(20) ? Object.keys(json) : [];
  if (keys.length === 0) return random.pick([undefined, undefined, null, [], {}, 0, ""]);
  const copy = (Array.isArray(json) ? [...json] : { ...(json as object) }) as Record<string, unknown>;
  // Objects hold most of the values, so they are chosen more often.
  const key = random.pick(keys.flatMap((each) => Array(typeof copy[each] === "object" ? 4 : 1).fill(each)));
  copy[key] = withValueChanged(copy[key], random);
  return copy;
}
