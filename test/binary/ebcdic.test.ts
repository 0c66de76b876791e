import { execFileSync } from "node:child_process";
import { describe, expect, it } from "vitest";
import { CODE_PAGES } from "../../src/binary/code-pages.ts";
import { codePage, ebcdic } from "../../src/binary/ebcdic.ts";
import { describeWith } from "../support/outside.ts";

const EVERY_BYTE = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));

describe("code pages", () => {
  it.each(CODE_PAGES)("%i takes every byte to text and back", (number) => {
    const page = codePage(number);
    expect(page.encode(page.decode(EVERY_BYTE))).toEqual(EVERY_BYTE);
  });

  it("are found under their usual names", () => {
    expect(["037", "cp37", "IBM-037"].map(codePage)).toEqual([ebcdic, ebcdic, ebcdic]);
    expect(() => codePage("utf-8")).toThrow("unknown code page utf-8");
  });

  it("pad with blanks, and refuse what does not fit or has no byte", () => {
    expect(ebcdic.encode("A", 3).toString("hex")).toBe("c14040");
    expect(() => ebcdic.encode("ABCD", 3)).toThrow("longer than 3");
    expect(() => ebcdic.encode("€")).toThrow('037 has no "€"');
  });
});

describeWith(["iconv"], "code pages against iconv", () => {
  // In these bytes glibc's page disagrees with its own euro variant, which we follow.
  const DISPUTED = { 278: [0x71, 0xe0], 285: [0xa1], 871: [0x4a, 0xc0] };

  it.each(CODE_PAGES)("%i", (number) => {
    const name = `IBM${String(number).padStart(3, "0")}`;
    const theirs = execFileSync("iconv", ["-f", name, "-t", "UTF-8"], { input: EVERY_BYTE, encoding: "utf8" });
    const ours = codePage(number).decode(EVERY_BYTE);
    expect([...EVERY_BYTE].filter((byte) => ours[byte] !== theirs[byte])).toEqual(DISPUTED[number] ?? []);
  });
});
