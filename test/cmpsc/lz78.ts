import { assemble, descriptorsFor, type Phrase } from "../../src/cmpsc/assemble.ts";
import type { SymbolBits } from "../../src/cmpsc/dictionary.ts";

/** The textbook dictionary: each miss adds the string so far and one more byte, until no index is left. */
export function plainLz78(records: Uint8Array[], symbolBits: SymbolBits) {
  const alphabet = Array.from({ length: 256 }, (_, byte): Phrase => ({ string: Uint8Array.of(byte), children: [] }));
  let room = 2 ** symbolBits - alphabet.length;
  for (const record of records) {
    for (let at = 0; at < record.length && room > 0; ) {
      const start = at;
      let phrase = alphabet[record[at++]];
      for (; at < record.length; at++) {
        const child = phrase.children.find(({ string }) => string.at(-1) === record[at]);
        if (!child) break;
        phrase = child;
      }
      const { length } = phrase.children;
      const cost = 1 + descriptorsFor(length + 1, 0, 1) - descriptorsFor(length, 0, 1);
      if (at === record.length || at - start === 255 || cost > room) continue;
      phrase.children.push({ string: record.subarray(start, at + 1), children: [] });
      room -= cost;
    }
  }
  return assemble(alphabet, symbolBits, 1);
}
