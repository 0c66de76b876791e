import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { exactJson } from "../copybook/support.ts";
import { vsamkit } from "../support/cli.ts";
import { corpus, describeWith } from "../support/outside.ts";

describeWith(["corpus"], "the real volumes", () => {
  it("gives every cluster's records", async () => {
    const catalogs = JSON.parse(readFileSync(corpus("volumes/expected.json"), "utf8"));
    for (const { images, clusters } of catalogs) {
      const paths = images.map((image: string) => corpus(`volumes/${image}`));
      for (const [name, { rdwSha256 }] of Object.entries<{ rdwSha256: string }>(clusters)) {
        const { code, bytes } = await vsamkit("extract", ...paths, "--name", name, "--format", "rdw");
        expect([name, code, createHash("sha256").update(bytes).digest("hex")]).toEqual([name, 0, rdwSha256]);
      }
    }
  });
});

const file = (name: string) => corpus(`copybooks/${name}`);
const decode = (name: string, ...flags: string[]) =>
  vsamkit("decode", file(`${name}.dat`), "--copybook", file(`${name}.cob`), "--format", "jsonl", ...flags);
const rowsOf = (text: string) => text.trimEnd().split("\n").map(exactJson);

/** Cobrix's rows under the copybook's names, without the columns that it adds. */
function expectedRows(name: string) {
  const text = readFileSync(file(`${name}.expected.jsonl`), "utf8");
  const own = text.replace(/"(File_Id|Record_\w+|Seg_Id\d)":[^,]*,/g, "");
  return rowsOf(own.replace(/"\w+":/g, (key) => key.replaceAll("_", "-")));
}

describeWith(["corpus"], "Cobrix's cases", () => {
  it("reads every type", async () => {
    const { code, stdout } = await decode("types", "--floats", "ieee");
    expect(rowsOf(stdout).sort((a, b) => a.ID - b.ID)).toEqual(expectedRows("types"));
    expect(code).toBe(0);
  });

  it("lays every type out at the same offsets", async () => {
    const listed = [
      ...readFileSync(file("types.layout.txt"), "utf8").matchAll(/^ *\d+ (\S+) +\d+ +(\d+) +\d+ +(\d+)/gm),
    ];
    const { json } = await vsamkit("decode", "--copybook", file("types.cob"), "--layout", "--json");
    expect(json.fields).toMatchObject(
      listed.map(([, name, start, length]) => ({
        name: name.replaceAll("_", "-"),
        offset: +start - 1,
        length: +length,
      })),
    );
  });

  it("reads a padded table", async () => {
    const { code, stdout } = await decode("occurs", "--blank-controls");
    expect(rowsOf(stdout)).toEqual(expectedRows("occurs"));
    expect(code).toBe(0);
  });

  it.each(["1140", "273"])("reads code page %s", async (page) => {
    const { code, stdout } = await decode("codepages", "--codepage", page, "--no-trim");
    // Cobrix has blanks for the C1 controls but NEL, and swaps CR and LF.
    const asCobrix = stdout.replace(/\\u00[89](?<!8(?=5))\w|\\./g, (found) =>
      found.length > 2 ? " " : ({ "\\r": "\\n", "\\n": "\\r" }[found] ?? found),
    );
    expect(rowsOf(asCobrix).slice(0, 60)).toEqual(expectedRows(`codepages.cp${page}`));
    expect(code).toBe(0);
  });

  it("names the flag for lengths that do not count themselves", async () => {
    for (const flags of [[], ["--framing", "rdw"]]) {
      const { code, stderr } = await decode("segments", ...flags);
      expect([code, stderr]).toEqual([12, expect.stringContaining("--framing rdw --prefix-excludes-itself")]);
    }
  });

  it("reads every REDEFINES of segments", async () => {
    const { code, stdout } = await decode(
      "segments",
      "--framing",
      "rdw",
      "--prefix-excludes-itself",
      "--blank-controls",
    );
    // Cobrix trims on the left too, and has blanks for what is not ASCII.
    const asCobrix = stdout.replace(/[^\n -~]/g, " ").replace(/:" *(.*?) *"/g, ':"$1"');
    expect(rowsOf(asCobrix).slice(0, 60)).toMatchObject(expectedRows("segments"));
    expect(code).toBe(0);
  });

  it("chooses the segments by SEGMENT-ID", async () => {
    const when = ["--when", "SEGMENT-ID=C:STATIC-DETAILS", "--when", "SEGMENT-ID=P:CONTACTS"];
    const { code, stdout } = await decode("segments", "--prefix-excludes-itself", "--blank-controls", ...when);
    const chosen = expectedRows("segments").map((row) =>
      row["SEGMENT-ID"] === "P"
        ? { ...row, "STATIC-DETAILS": null }
        : { CONTACTS: null, "STATIC-DETAILS": { ADDRESS: row["STATIC-DETAILS"].ADDRESS } },
    );
    expect(rowsOf(stdout).slice(0, 60)).toMatchObject(chosen);
    expect(code).toBe(0);
  });
});
