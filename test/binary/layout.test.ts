import { describe, expect, it } from "vitest";
import { Damage } from "../../src/binary/errors.ts";
import { flags, labelDate, packedDate, pointer, secret, text, tod, u16, u24 } from "../../src/binary/fields.ts";
import { layout, masked } from "../../src/binary/layout.ts";
import { isUnexpired, todToDate } from "../../src/binary/time.ts";

const sample = layout("SAMPLE", {
  length: u16("length"),
  next: pointer("catalog-ci", u24("next record")),
  password: secret(text(4, "password")),
  options: flags("options", { SPEED: 0x80, UNIQUE: 0x40 }),
  created: packedDate("created"),
  expires: labelDate("expires"),
  stamp: tod("stamp"),
});
const bytes = Buffer.from("0157 00002c c1c24040 80 92057f 63016e a54e6475b838fe02".replaceAll(" ", ""), "hex");

describe("a layout", () => {
  it("decodes each kind of field", () => {
    const values = sample.decode(bytes);
    expect(values).toMatchObject({ length: 343, next: 44, password: "AB", created: { year: 1992, day: 57 } });
    expect(isUnexpired(values.expires)).toBe(true);
    expect(todToDate(values.stamp).toISOString()).toMatch(/^1992-02-26/);
  });

  it("encodes what it decoded to the same bytes", () => {
    expect(sample.encode(sample.decode(bytes))).toEqual(bytes);
  });

  it("writes only the fields that it is given", () => {
    const copy = Buffer.from(bytes);
    sample.write(copy, { created: undefined });
    expect(copy.toString("hex")).toBe(bytes.toString("hex").replace("92057f", "00000f"));
  });

  it("refuses bytes that are cut short", () => {
    expect(() => sample.decode(bytes, 1)).toThrow(Damage);
  });

  it("annotates, with pointers marked and secrets masked", () => {
    const shown = masked(bytes, sample.annotate(bytes));
    expect(shown.annotations.slice(1, 4)).toMatchObject([
      { name: "next", offset: 2, size: 3, link: { kind: "catalog-ci", target: 44 } },
      { shown: "****" },
      { shown: "80 SPEED" },
    ]);
    expect(sample.decode(shown.bytes).password).toBe("****");
  });
});
