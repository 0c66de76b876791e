import { type Dictionary, invalidEntry } from "./dictionary.ts";
import { ALPHABET, LONGEST_EXPANSION_CHAIN, precededEntry, unprecededEntry } from "./layout.ts";

/** One call of CMPSC to expand. It ends where too few bits are left for a symbol. */
export function expand(input: Uint8Array, dictionary: Dictionary): Buffer {
  const { symbolBits, size } = dictionary;
  const known = new Array<Buffer | undefined>(size);
  const strings: Buffer[] = [];
  let [held, heldBits] = [0, 0];
  for (const byte of input) {
    held = (held << 8) | byte;
    heldBits += 8;
    if (heldBits < symbolBits) continue;
    heldBits -= symbolBits;
    const symbol = (held >> heldBits) & (size - 1);
    known[symbol] ??= stringOf(symbol, dictionary);
    strings.push(known[symbol]);
  }
  return Buffer.concat(strings);
}

/** A string is put together from its end: each entry points at the one that has the characters before its own. */
function stringOf(symbol: number, dictionary: Dictionary): Buffer {
  if (symbol < ALPHABET) return Buffer.of(symbol);
  let piece = pieceOf(symbol, dictionary);
  const string = Buffer.alloc(piece.offset + piece.characters.length);
  for (let used = 1; used <= LONGEST_EXPANSION_CHAIN; used++) {
    piece.characters.copy(string, piece.offset);
    if (piece.before === undefined) return string;
    piece = pieceOf(piece.before, dictionary);
  }
  throw invalidEntry(symbol, `expands through more than ${LONGEST_EXPANSION_CHAIN} entries`);
}

function pieceOf(index: number, dictionary: Dictionary): { characters: Buffer; offset: number; before?: number } {
  const bytes = dictionary.expansionBytes(index);
  const partial = precededEntry.PSL.read(bytes);
  const length = partial || unprecededEntry.CSL.read(bytes);
  const { characters: first, places } = partial ? precededEntry : unprecededEntry;
  if (length === 0 || length > places) throw invalidEntry(index, `expands to ${length} characters`);
  const characters = bytes.subarray(first, first + length);
  if (!partial) return { characters, offset: 0 };
  return { characters, offset: bytes[precededEntry.OFST], before: precededEntry.PPTR.read(bytes) };
}
