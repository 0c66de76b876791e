import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { batchOf } from "../../src/binary/records.ts";
import { withSink } from "../../src/tape/sink.ts";
import { bytes } from "../copybook/support.ts";
import { BUILT_COMMAND, vsamkit } from "../support/cli.ts";
import { corpus, DOS_VOLUME, describeWith } from "../support/outside.ts";
import { scratch } from "../support/scratch.ts";

const ITEM = "01 ITEM. 05 NAME PIC XX. 05 PRICE PIC S9V99 COMP-3.";
const CSV = "NAME,PRICE\r\nAB,1.23\r\nCD,-4.56\r\nEF,0.01\r\n";
const RECORDS = ["AB<123C>", "CD<456D>", "EF<001F>"];

function files(data: string, copybook = ITEM) {
  const { path } = scratch();
  writeFileSync(path("a.dat"), bytes(data));
  writeFileSync(path("a.cpy"), copybook);
  const decodeFile = (file: string, ...flags: string[]) =>
    vsamkit("decode", file, "--copybook", path("a.cpy"), "--format", "csv", ...flags);
  return { path, decodeFile, decode: (...flags: string[]) => decodeFile(path("a.dat"), ...flags) };
}

describe("framing", () => {
  const [a, b, c] = RECORDS.map((record) => `<00080000>${record}`);

  it.each([
    [RECORDS.join(""), []],
    [a + b + c, ["--framing", "rdw"]],
    [`<00140000>${a}${b}<000C0000>${c}`, ["--framing", "vb"]],
    [`<00040000>${RECORDS.join("<00040000>")}`, ["--framing", "rdw", "--prefix-excludes-itself"]],
  ])("reads %s with %j", async (data, flags) => {
    expect(await files(data).decode(...flags)).toMatchObject({ code: 0, stdout: CSV });
  });

  it("explains text that is read as VB", async () => {
    const { code, stdout, stderr } = await files("0104ABCD").decode("--framing", "vb");
    expect([code, stdout]).toEqual([12, ""]);
    expect(stderr).toMatch(/looks like text without descriptors\n.*--framing fixed/);
  });

  it("keeps the records before a cut", async () => {
    const cut = await files(`${a}${b}${c}<00080000>G`).decode("--framing", "rdw");
    expect(cut).toMatchObject({ code: 8, stdout: CSV, stderr: expect.stringContaining("[truncated]") });
  });

  it("names a copybook whose length does not divide the file, first", async () => {
    const { decode } = files(RECORDS.join("-").concat("-"));
    const { code, stderr } = await decode();
    expect(code).toBe(8);
    expect(stderr).toMatch(
      /^error \[copybook-length\].*a\.cpy describes records of 4 bytes.* 15 bytes.*\n.*--lrecl \(3 or 5/,
    );
    expect(await decode("--lrecl", "5")).toMatchObject({ code: 4, stdout: CSV });
    expect(await decode("--strict")).toMatchObject({ code: 12, stdout: "" });
  });

  it("reads standard input", () => {
    const argv = [BUILT_COMMAND, "decode", "-", "--copybook", files("").path("a.cpy"), "--format", "csv"];
    expect(String(spawnSync(process.execPath, argv, { input: bytes(RECORDS.join("")) }).stdout)).toBe(CSV);
  });

  it("gives a header for an empty file", async () => {
    expect(await files("").decode()).toMatchObject({ code: 0, stdout: "NAME,PRICE\r\n" });
  });

  it("reads a file of a tape, by its labels", async () => {
    const { path, decodeFile } = files("");
    await withSink(path("t.aws"), {}, (sink) => {
      sink.addFile({ name: "OTHER", recordFormat: "FB", recordLength: 1 }).write(batchOf([bytes("X")]));
      sink.addFile({ name: "ITEMS", recordFormat: "VB" }).write(batchOf(RECORDS.map(bytes)));
    });
    expect(await decodeFile(path("t.aws"), "--tape-file", "items")).toMatchObject({ code: 0, stdout: CSV });
  });
});

describeWith(["corpus"], "files from real systems", () => {
  it.each(["a.exp", "a.aws"])("gives the records of a cluster that was exported to %s", async (name) => {
    const [file, cluster] = [scratch().path(name), [DOS_VOLUME, "--name", "KICKS.MURACH.CUSTMAS"]];
    await vsamkit("export", ...cluster, "-o", file);
    const { bytes } = await vsamkit("extract", ...cluster, "--format", "rdw");
    expect(await vsamkit("decode", file, "--format", "rdw")).toMatchObject({ code: 0, bytes });
    const { stdout } = await files("", "01 R. 05 ID PIC 9(6). 05 PIC X(112).").decodeFile(file, "--count", "2");
    expect(stdout).toBe("ID\r\n400001\r\n400002\r\n");
  });

  it("says what a disk image and a backup are", async () => {
    const { path, decodeFile } = files("");
    await vsamkit("backup", DOS_VOLUME, "-o", path("a.bak"));
    expect(await decodeFile(DOS_VOLUME)).toMatchObject({
      code: 12,
      stderr: expect.stringContaining("is a disk image"),
    });
    expect(await decodeFile(path("a.bak"))).toMatchObject({ code: 12, stderr: expect.stringContaining("restore") });
  });

  it("gives the spanned records of a tape without a copybook", async () => {
    const { code, bytes } = await vsamkit("decode", corpus("tapes/VBS001.aws"), "--format", "fixed");
    expect([code, bytes.length]).toEqual([0, 20 * 3000]);
  });
});

describe("bad data", () => {
  const DATA = "AB<123C>CD  EF<1234>GH<001C>";

  it("ends with 4, and gives the record, field, offset and hex", async () => {
    const { decode, path } = files(DATA);
    const { json } = await decode("-o", path("out.csv"), "--json");
    expect(json).toMatchObject({ conditionCode: 4, records: 4, badValues: 1, blankValues: 1 });
    expect(json.findings).toMatchObject([{ rule: "bad-value", record: 3, field: "PRICE", offset: 2, hex: "1234" }]);
    expect(readFileSync(path("out.csv"), "utf8")).toBe("NAME,PRICE\r\nAB,1.23\r\nCD,\r\nEF,\r\nGH,0.01\r\n");
    expect((await decode("--skip", "2")).stderr).toMatch(/record 3, offset 2: PRICE \(S9V99 COMP-3\) holds X'1234'/);
  });

  it("stops at the first with --strict, and keeps no file", async () => {
    const { decode, path } = files(DATA);
    expect(await decode("--strict")).toMatchObject({ code: 8, stdout: "NAME,PRICE\r\nAB,1.23\r\nCD,\r\n" });
    expect((await decode("--strict", "-o", path("out.csv"))).code).toBe(8);
    expect(existsSync(path("out.csv"))).toBe(false);
  });
});

it("leaves formulas as they are when asked", async () => {
  expect((await files("=A<123C>").decode()).stdout).toContain("\n'=A,");
  expect((await files("=A<123C>").decode("--no-formula-guard")).stdout).toContain("\n=A,");
});

describe("record types", () => {
  const TYPES = "01 HEAD. 05 KIND PIC X. 05 DAY-NO PIC 99. 01 SALE. 05 KIND PIC X. 05 WHAT PIC XX.";

  it("writes a table for each, and reports a record that is in none", async () => {
    const { decode, path } = files("H07SABX??SCD", TYPES);
    const { json } = await decode(
      "--when",
      "KIND=H:HEAD",
      "--when",
      "KIND=S:SALE",
      "--split",
      "-o",
      path("out"),
      "--json",
    );
    const tables = readdirSync(path("out")).map((name) => [name, readFileSync(path(`out/${name}`), "utf8")]);
    expect(tables).toEqual([
      ["HEAD.csv", "KIND,DAY-NO\r\nH,7\r\n"],
      ["SALE.csv", "KIND,WHAT\r\nS,AB\r\nS,CD\r\n"],
    ]);
    expect(json).toMatchObject({ conditionCode: 4, findings: [{ rule: "record-type", record: 3, hex: "E7" }] });
  });

  it("repeats the common fields in each table, and gives the rest to the group that no rule names", async () => {
    const { decode, path } = files("1AB2<123C>", "01 R. 05 K PIC 9. 05 T PIC XX. 05 N REDEFINES T PIC S999 COMP-3.");
    expect((await decode("--when", "K=2:N", "--split", "-o", path("out"))).code).toBe(0);
    expect(["T", "N"].map((name) => readFileSync(path(`out/${name}.csv`), "utf8"))).toEqual([
      "K,T\r\n1,AB\r\n",
      "K,N\r\n2,123\r\n",
    ]);
  });

  it("uses one 01 level with --record", async () => {
    expect((await files("SAB", TYPES).decode("--record", "sale")).stdout).toBe("KIND,WHAT\r\nS,AB\r\n");
  });
});

it("prints a layout", async () => {
  const source =
    "01 R. 05 N PIC 9. 05 T OCCURS 9 DEPENDING N. 10 A PIC S9(3) COMP-3. 10 B REDEFINES A PIC XX. 66 Z RENAMES N.";
  expect((await files("", source).decode("--layout")).stdout).toBe(`Field     Offset  Length  Type     Clauses
01 R           0      19  group
  05 N         0       1  zoned    9
  05 T         1       2  group    OCCURS 0 TO 9 DEPENDING ON N
    10 A       1       2  packed   S9(3) COMP-3
    10 B       1       2  text     XX REDEFINES A
  66 Z         0       1  renames  RENAMES N

A record has up to 19 bytes. Offsets count from 0.
`);
});
