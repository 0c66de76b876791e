import { readFileSync } from "node:fs";
import { PassThrough } from "node:stream";
import { describe, expect, it } from "vitest";
import { run } from "../../src/cli/run.ts";
import type { CkdImage, FbaImage } from "../../src/image/image.ts";
import { writeRecords } from "../../src/volume/track.ts";
import type { Volume } from "../../src/volume/volume.ts";
import { vsamkit, vsamkitWith } from "../support/cli.ts";
import { DOS_VOLUME, describeWith, MVS_VOLUMES } from "../support/outside.ts";
import { scratch } from "../support/scratch.ts";
import { freshVolume } from "../support/volumes.ts";
import { patchLabel } from "../volume/support.ts";

const [PAST, FUTURE] = [
  { year: 1990, day: 1 },
  { year: 2140, day: 1 },
];
const FILES = [
  { name: "EXPIRED", expires: PAST },
  { name: "UNEXPIRED", expires: FUTURE },
  { name: "LOCKED", expires: FUTURE, protected: true },
  { name: "LOCKED.EXPIRED", expires: PAST, protected: true },
  { name: "DOS.PAGING" },
  { name: "VSE.LIBRARY", protected: true },
  { name: "PAGE1" },
];

/** An owned volume with FILES, ten units each from 200 on. */
function prepared(device = "3390", harm?: (volume: Volume) => void) {
  const { set, volume, vtoc, path } = freshVolume(device);
  for (const [i, file] of FILES.entries())
    vtoc.allocate({ ...file, organization: "sequential", extents: [{ first: 200 + 10 * i, count: 10 }] });
  vtoc.setOwnership({ owned: true, recoveryArea: 30, timestamps: [5n, 5n] });
  harm?.(volume);
  set.images.commit();
  set.close();
  return path;
}

const listed = async (path: string) => (await vsamkit("vtoc", path, "--json")).json.volumes[0];
const names = async (path: string) => (await listed(path)).files.map(({ name }) => name);
const vdu = (path: string, ...words: string[]) => vsamkit("vdu", path, "--write", ...words);
const allocate = (name: string, ...extents: string[]) => [
  "ALLOCATE",
  "F",
  name,
  "NO",
  ...extents.flatMap((extent) => ["--extent", extent]),
];

describe.each(["3390", "9336"])("vdu on a %s", (device) => {
  it("carries out every function in one run", async () => {
    const path = prepared(device);
    const extents = Array.from({ length: 16 }, (_, i) => ({ first: 400 + 2 * i, count: 1 }));
    const { code, stdout } = await vdu(
      path,
      ...["?", "reset cra", "SET OWNERSHIP", "YES", "45", "SET SECURITY", "expired", "RESET SECURITY", "LOCKED"],
      ...[
        "SCRATCH DSN=UNEXPIRED",
        "SCRATCH",
        "PAGE1",
        "RENAME",
        "DOS.PAGING",
        "RESTART",
        "RENAME",
        "DOS.PAGING",
        "new 100%/a=b",
      ],
      ...["ALLOCATE", "WORK", "MADE", "YES", "CLIP LABEL=SER=new001", "CLIP LABEL=DISPLAY", "END"],
      ...extents.flatMap(({ first }) => ["--extent", `work=${first},1`]),
      ...["--extent", "OTHER=500,1"],
    );
    expect([code, stdout]).toEqual([
      0,
      expect.stringMatching(/REPLY 'SET OWNERSHIP'[\s\S]*VOLUME SERIAL NUMBER IS NEW001/),
    ]);
    expect(await listed(path)).toMatchObject({
      volser: "NEW001",
      vtoc: { owned: true, recoveryArea: 45 },
      files: [
        { name: "EXPIRED", protected: true },
        { name: "MADE", protected: true, extents },
        { name: "LOCKED", protected: false },
        { name: "LOCKED.EXPIRED" },
        { name: "NEW 100%/A=B" },
        { name: "VSE.LIBRARY" },
      ],
    });
  });

  it.each([
    ["016 DUPLICATE NAME ON VOLUME", allocate("PAGE1", "400,1")],
    ["016 DUPLICATE NAME ON VOLUME", ["RENAME", "EXPIRED", "LOCKED"]],
    ["024 EXTENT OVERLAPS EXPIRED FILE", allocate("X", "209,1")],
    ["028 EXTENT OVERLAPS UNEXPIRED FILE", allocate("X", "210,1")],
    ["032 EXTENT OVERLAPS PROTECTED UNEXPIRED FILE", allocate("X", "220,1")],
    ["036 EXTENT OVERLAPS VTOC", allocate("X", "5,1")],
    ["040 REQUIRED EXTENTS MISSING", allocate("X")],
    ["044 LABEL NOT FOUND", ["RENAME", "WRONG", "X"]],
    ["056 EXTENT OVERLAPS PROTECTED EXPIRED FILE", allocate("X", "230,1")],
    ["080 OVERLAP AMONG NEW EXTENTS", allocate("X", "400,5", "404,5")],
  ])("stops a script at %s, and keeps none of it", async (error, words) => {
    const path = prepared(device);
    const before = readFileSync(path);
    const { code, stdout } = await vdu(path, "RESET OWNERSHIP", ...words);
    expect([code, stdout]).toEqual([12, expect.stringContaining(`ERROR** DADSM RETURN CODE IS ${error}\n`)]);
    expect(readFileSync(path).equals(before)).toBe(true);
  });

  it("names a lost VOL1 or format 4, and clips without a VTOC", async () => {
    const noVol1 = prepared(device, ({ image, device }) => {
      if (image.kind === "fba") (image as FbaImage).writeBlocks(1, Buffer.alloc(512));
      else writeRecords(image as CkdImage, device, 0, []);
    });
    expect((await vdu(noVol1, "CLIP LABEL=DISPLAY")).stdout).toContain("092 VOL1 LABEL NOT FOUND");
    const noVtoc = prepared(device, (volume) => patchLabel(volume, 1, 44, [0]));
    expect((await vdu(noVtoc, "SCRATCH VTOC")).stdout).toContain("088 FORMAT 4 LABEL NOT FOUND");
    expect((await vdu(noVtoc, "CLIP LABEL=SER=OTHER")).code).toBe(0);
  });
});

describe("vdu", () => {
  const SYSTEM = ["DOS.PAGING", "VSE.LIBRARY", "PAGE1"];

  it("changes nothing without --write, and ends with 4 only if it would have", async () => {
    const path = prepared();
    const before = readFileSync(path);
    expect((await vsamkit("vdu", path, "SCRATCH DSN=PAGE1", "--json")).json).toMatchObject({
      conditionCode: 4,
      written: false,
      findings: [{ rule: "preview" }],
    });
    expect((await vsamkit("ikqvdu", path, "CLIP LABEL=DISPLAY", "SET OWNERSHIP")).code).toBe(0);
    expect(readFileSync(path).equals(before)).toBe(true);
  });

  it("scratches the VTOC but for system files and those refused, with replies from standard input", async () => {
    const path = prepared();
    const input = "SCRATCH VTOC\r\nYES\r\nRESTART\r\n\r\nSCRATCH VTOC\r\nNO\r\nYES\r\n";
    expect((await vsamkitWith({ input }, "vdu", path, "--write")).code).toBe(0);
    expect(await names(path)).toEqual(["LOCKED", ...SYSTEM]);
    expect((await listed(path)).vtoc.owned).toBe(true);
  });

  it.each([
    [
      ["--upsi", "1", "NO", "YES"],
      ["LOCKED", ...SYSTEM],
    ],
    [["--upsi", "11"], SYSTEM],
  ])("runs the procedure of %j", async (words, left) => {
    const path = prepared();
    expect((await vdu(path, ...words)).code).toBe(0);
    expect(await names(path)).toEqual(left);
    expect((await listed(path)).vtoc).toMatchObject({
      owned: false,
      recoveryArea: 0,
      timestamps: ["0000000000000005", "0000000000000005"],
    });
  });

  it("takes the next function in place of the optional CRA pointer", async () => {
    const path = prepared();
    expect((await vdu(path, "RESET OWNERSHIP", "SET OWNERSHIP", "SCRATCH DSN=PAGE1")).code).toBe(0);
    expect(await listed(path)).toMatchObject({ vtoc: { owned: true, recoveryArea: 0 }, files: { length: 6 } });
  });

  it("says when the VTOC is full", async () => {
    const { set, path } = freshVolume("9336", { vtoc: { first: 2, count: 2 } });
    set.close();
    const words = [1, 2, 3, 4, 5, 6].flatMap((i) => [
      "ALLOCATE",
      `F${i}`,
      `FILE${i}`,
      "NO",
      "--extent",
      `F${i}=${100 + i},1`,
    ]);
    expect((await vdu(path, ...words)).stdout).toMatch(/FILE5 ALLOCATED[\s\S]*020 VTOC FULL/);
  });

  it.each([
    [["SCRATCH", "VTOC", "END"], /no answer/],
    [["RENAME", "EXPIRED"], /no reply to "ENTER NEW DSN"/],
    [["SET", "OWNERSHIP"], /"SET" is not a function/],
    [["CLIP LABEL=SER=TOOLONG"], /cannot be a volume serial/],
    [["SET OWNERSHIP", "750"], /cannot start at track 750/],
    [allocate("X", "749,2"), /tracks 0-749/],
    [allocate("X", ...Array.from({ length: 17 }, (_, i) => `${400 + i},1`)), /17 extents/],
    [["--upsi", "01"], /takes 1 or 11/],
    [["--volser", "OTHER", "END"], /OTHER is not among/],
  ])("refuses %j", async (words, message) => {
    const { code, stderr } = await vdu(prepared(), ...words);
    expect([code, stderr]).toEqual([12, expect.stringMatching(message)]);
  });

  it("on a terminal, goes on after a mistake", async () => {
    const path = prepared();
    const stdin = Object.assign(new PassThrough(), { isTTY: true });
    const [stdout, stderr] = [new PassThrough(), new PassThrough()];
    stdin.end("SCRACH\nRENAME\nWRONG\nSCRATCH DSN=EXPIRED\nEND\n");
    expect(await run(["vdu", path, "--write"], { stdin, stdout, stderr, env: {} })).toBe(8);
    expect(String(stdout.read())).toMatch(
      /READY\n.*is not a function[\s\S]*044 LABEL NOT FOUND[\s\S]*EXPIRED SCRATCHED/,
    );
    expect(await names(path)).not.toContain("EXPIRED");
  });
});

describeWith(["corpus"], "vdu names the orphans", () => {
  const orphans = async (...words: string[]) =>
    (await vsamkit("vdu", ...words, "--json")).json.findings
      .filter(({ rule }) => rule === "orphans")
      .map((notice) => notice.orphans);

  it("of a data space, and of a catalog", async () => {
    const [ofSpace] = await orphans(DOS_VOLUME, "SCRATCH DSN=Z9999992.VSAMDSPC.TD577882.TC893780");
    expect(ofSpace).toHaveLength(10);
    expect(ofSpace).toEqual(expect.arrayContaining(["KICKS.MURACH.INVOICE.AIX", "volume VSAMIN"]));
    const [ofCatalog] = await orphans(DOS_VOLUME, "SCRATCH VTOC", "YES", "NO");
    expect(ofCatalog).toEqual(expect.arrayContaining(["MASTCAT", "KICKS.SDB", "KICKS.MURACH.INVOICE.PATH"]));
    expect((await vsamkit("vdu", DOS_VOLUME, "CLIP LABEL=SER=OTHER")).stdout).toMatch(
      /NOTICE: .* MASTCAT\n {2}MASTCAT\n {2}KICKS/,
    );
  });

  it("of a renamed file, in a catalog on another volume", async () => {
    const folder = scratch();
    const [, second] = MVS_VOLUMES.map((image) => folder.copy(image));
    const rename = ["RENAME", "HERC03.EXEC", "OTHER"];
    expect(await orphans(folder.dir, "--volser", "TSO003", ...rename)).toEqual([["HERC03.EXEC"]]);
    expect(await orphans(second, ...rename)).toEqual([]);
    expect((await vsamkit("vdu", second, "--upsi", "11")).stdout).toContain("no catalog on the given volumes knows");
  });
});
