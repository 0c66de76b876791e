import { describe, expect, it } from "vitest";
import {
  annotateCi,
  buildCi,
  buildSegments,
  emptyCis,
  emptySlots,
  isEndOfFile,
  parseCi,
  parseSlots,
} from "../../src/cluster/ci.ts";
import { bytes, refusal } from "./memory.ts";

const ciEnding = (size: number, tail: string) => Buffer.concat([Buffer.alloc(size - bytes(tail).length), bytes(tail)]);
const ofLengths = (...lengths: number[]) => lengths.map((length) => Buffer.alloc(length));

describe("a control interval", () => {
  it.each([
    [12288, "0006D6 000198 000620 080002 400648 00064C 0006D6 2840 07A7", [1750, 1612, 1608, 1608, 1568, 408, 1750]],
    [2048, "080005 400185 0799 005D", [389, 389, 389, 389, 389]],
    [512, "0001F9 01F9 0000", [505]],
    [2048, "0000 07FC", []],
  ])("of %i bytes ends in %s", (size, tail, lengths) => {
    const { bounds } = parseCi(ciEnding(size, tail));
    expect(bounds.slice(1).map((end, i) => end - bounds[i])).toEqual(lengths);
    expect(buildCi(size, ofLengths(...lengths))).toEqual(ciEnding(size, tail));
  });

  it("may have equal neighbours that are not paired, and the busy bit", () => {
    expect(parseCi(ciEnding(512, "000064 000064 00C8 812E"))).toEqual({ bounds: [0, 100, 200], busy: true });
  });

  it("takes a record only if its RDF fits too", () => {
    expect(buildCi(512, ofLengths(506))).toBeUndefined();
    expect(buildCi(512, ofLengths(251, 251))).toBeDefined();
    expect(buildCi(512, ofLengths(251, 252))).toBeUndefined();
    expect(buildCi(512, ofLengths(167, 167, 167))).toBeDefined();
  });

  it("tells an end-of-file mark from an empty CI", () => {
    expect([isEndOfFile(Buffer.alloc(512)), isEndOfFile(emptyCis(512))]).toEqual([true, false]);
  });

  it.each([
    ["an end-of-file mark", "0000 0000"],
    ["a CIDF beyond the CI", "0300 0000"],
    ["a part of an RDF", "000064 0064 0194"],
    ["RDFs that say less than the CIDF", "000063 0064 0195"],
    ["a count that says more", "08FFFF 400032 0064 0192"],
    ["a pair without its count", "400064 0064 0195"],
    ["an unknown flag", "800064 0064 0195"],
    ["a record of no length", "000000 0000 01F9"],
    ["a first segment that does not fill its CI", "180000 500064 0064 0192"],
    ["a segment whose two RDFs disagree", "380000 5001F6 01F6 0000"],
  ])("is refused with %s", (_, tail) => {
    expect(refusal(() => parseCi(ciEnding(512, tail)))).toBe("ci");
    expect(annotateCi(ciEnding(512, tail)).at(-1)?.name).toBe("CIDFLL");
  });

  it("holds one segment of a spanned record", () => {
    const cis = buildSegments(512, Buffer.alloc(1100), 7);
    const tails = ["180007 5001F6 01F6 0000", "380007 7001F6 01F6 0000", "280007 600060 0060 0196"];
    expect(cis).toEqual(Buffer.concat(tails.map((tail) => ciEnding(512, tail))));
    expect(parseCi(cis.subarray(1024))).toEqual({ bounds: [0, 96], busy: false, segment: { part: "last", level: 7 } });
  });

  it("of an RRDS has an RDF for each slot", () => {
    expect(emptySlots(512, 200)).toEqual(ciEnding(512, "0400C8 0400C8 0190 0066"));
    expect(parseSlots(ciEnding(512, "0000C8 0400C8 0190 0066"), 200)).toEqual([false, true]);
    expect(refusal(() => parseSlots(ciEnding(512, "0000C8 0400C9 0190 0066"), 200))).toBe("ci");
    expect(refusal(() => parseSlots(emptyCis(512), 200))).toBe("ci");
  });

  it("is annotated from end to end", () => {
    const annotations = annotateCi(buildCi(512, ofLengths(10, 10, 30)));
    expect(annotations.slice(0, 4).map(({ name }) => name)).toEqual(["record 1", "record 2", "record 3", "free space"]);
    expect(annotations.map(({ offset }) => offset)).toEqual([
      0,
      ...annotations.map((a) => a.offset + a.size).slice(0, -1),
    ]);
  });
});
