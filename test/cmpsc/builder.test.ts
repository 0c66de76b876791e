import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { batchOf } from "../../src/binary/records.ts";
import { assemble, type Phrase } from "../../src/cmpsc/assemble.ts";
import { train } from "../../src/cmpsc/builder/trainer.ts";
import { PhraseTree } from "../../src/cmpsc/builder/tree.ts";
import { countingTableOf, SymbolCounter } from "../../src/cmpsc/counter.ts";
import { type Dictionary, SYMBOL_BITS, type SymbolBits } from "../../src/cmpsc/dictionary.ts";
import { businessRecords, RECORD_LENGTH } from "../support/business.ts";
import { sliced } from "../support/cases.ts";
import { describeWith } from "../support/outside.ts";
import { seeded } from "../support/random.ts";
import { compress, expand, symbolsOf } from "./calls.ts";
import { plainLz78 } from "./lz78.ts";
import { instruction } from "./oracle.ts";
import { buildDictionary } from "./winner.ts";

const [bytes] = businessRecords(1700);
const records = Array.from({ length: 1700 }, (_, n) => bytes.subarray(n * RECORD_LENGTH, (n + 1) * RECORD_LENGTH));
const unseen = records.splice(1500);
const sizeWith = (dictionary: Dictionary) => unseen.reduce((sum, each) => sum + compress(each, dictionary).length, 0);

function expectSameAsInstruction(input: Buffer, dictionary: Dictionary) {
  const compressed = compress(input, dictionary);
  expect(instruction("compress", input, dictionary).equals(compressed)).toBe(true);
  expect(instruction("expand", compressed, dictionary).equals(input)).toBe(true);
}

describeWith(["corpus", "hercules"], "the instruction, given our dictionaries", () => {
  const cases = [
    ...sliced<readonly SymbolBits[]>([11, 13], SYMBOL_BITS).map((bits) => [bits, 1] as const),
    [9, 0] as const,
  ];
  it.each(cases)("makes our bytes with %i bits in format %i", (symbolBits, siblingFormat) => {
    const zeros = Buffer.alloc(3000);
    const dictionary = buildDictionary([...records, zeros, zeros], { symbolBits, siblingFormat });
    expect(dictionary).toMatchObject({ symbolBits, siblingFormat });
    expectSameAsInstruction(Buffer.concat([...unseen, zeros, seeded(1).bytes(3000), ...records]), dictionary);
  });

  it.each([0, 1] as const)("agrees on every number of children in format %i", (format) => {
    const alphabet = Array.from({ length: 256 }, (_, byte): Phrase => ({ string: Uint8Array.of(byte), children: [] }));
    const strings: Uint8Array[] = [];
    function grow(parent: Phrase, children: number) {
      for (let n = 0; n < children; n++) {
        const string = Uint8Array.of(...parent.string, n, ...(n % 3 === 0 ? [200] : []));
        parent.children.push({ string, children: [] });
        strings.push(string);
      }
    }
    for (let children = 1; children <= 40; children++) {
      grow(alphabet[100 + children], children);
      grow(alphabet[100 + children].children[0], children);
    }
    grow(alphabet[255], 256);
    expectSameAsInstruction(Buffer.concat(strings), assemble(alphabet, 12, format));
  });
});

describe("the builder", () => {
  it.each([9, 11] as const)("beats plain LZ78 by a quarter on unseen records, with %i bits", (symbolBits) => {
    const ours = sizeWith(buildDictionary(records, { symbolBits }));
    expect(sizeWith(plainLz78(records, symbolBits)) / ours).toBeGreaterThan(1.25);
  });

  it("takes short symbols where longer ones gain nothing", () => {
    const dictionary = buildDictionary([Buffer.alloc(100_000)]);
    expect(dictionary.symbolBits).toBe(9);
    expect(symbolsOf(Buffer.alloc(25_500), dictionary).length).toBeLessThan(150);
  });

  it("makes a valid dictionary from nothing", () => {
    expect(compress(Buffer.alloc(8), buildDictionary([]))).toHaveLength(9);
  });
});

describe("on any data", () => {
  // A few words of a few letters make deep trees, and many extensions that fail half-way.
  const word = fc.uint8Array({ max: 3, minLength: 1, maxLength: 14 });
  const data = fc.array(word, { minLength: 1, maxLength: 12 }).chain((words) => {
    const part = fc.oneof({ arbitrary: fc.constantFrom(...words), weight: 12 }, word, fc.uint8Array({ maxLength: 3 }));
    const record = fc.array(part, { maxLength: 30, size: "max" }).map((parts) => Buffer.concat(parts));
    return fc.array(record, { maxLength: 60, size: "max" });
  });
  const forAll = (check: (records: Buffer[], dictionary: Dictionary, skip: number) => void) => {
    const property = fc.property(data, fc.constantFrom(0, 1), fc.nat(20), (all, siblingFormat, skip) =>
      check(all, buildDictionary(all.slice(0, 40), { siblingFormat }), skip),
    );
    fc.assert(property, { seed: 6, numRuns: 60 });
  };

  it("expanding what was compressed gives the input", () => {
    forAll((all, dictionary) => {
      for (const record of all) expect(expand(compress(record, dictionary), dictionary).equals(record)).toBe(true);
    });
  });

  it("the counter counts the symbols that compress writes", () => {
    forAll((all, dictionary, skip) => {
      const { bytes, bounds } = batchOf(all);
      const counts = new Uint32Array(all.length);
      new SymbolCounter(countingTableOf(dictionary)).countEach(bytes, bounds, skip, counts);
      expect([...counts]).toEqual(all.map((record) => symbolsOf(record.subarray(skip), dictionary).length));
    });
  });

  it("packed phrases count the symbols that compress writes", () => {
    const tree = new PhraseTree();
    const property = fc.property(data, fc.nat(20), (all, skip) => {
      const phrases = train(batchOf(all.slice(0, 40)));
      tree.unpack(phrases.pack());
      const dictionary = phrases.assemble();
      const written = all.map((record) => symbolsOf(record.subarray(skip), dictionary).length);
      expect([...tree.countEach(batchOf(all), skip)]).toEqual(written);
    });
    fc.assert(property, { seed: 6, numRuns: 30 });
  });
});
