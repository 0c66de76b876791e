import fs from "node:fs";
import { afterEach, describe, expect, it, vi } from "vitest";
import {
  compressedBytes,
  contents,
  d2311,
  d3390,
  fba,
  filesIn,
  flatBytes,
  placeIn,
  range,
  rulesOf,
  splitBytes,
  wrongUnits,
} from "../image/containers.ts";
import { opened } from "../image/sets.ts";
import { vsamkit, vsamkitWith } from "../support/cli.ts";
import { scratch } from "../support/scratch.ts";

afterEach(() => vi.restoreAllMocks());

const geometry = d2311(60);
const units = contents(geometry, [...range(20), 300, 599]);

function folderWith(files: Record<string, Buffer>) {
  const folder = scratch();
  for (const [name, bytes] of Object.entries(files)) fs.writeFileSync(folder.path(name), bytes);
  return folder;
}

describe("convert", () => {
  it("compresses a flat track whose home address has a flag", async () => {
    const { path } = folderWith({ v: flatBytes(geometry, units).fill(1, 512 + 4096, 513 + 4096) });
    expect((await vsamkit("convert", path("v"), "-o", path("out.cckd"))).code).toBe(0);
    expect(wrongUnits(opened(path("out.cckd")).images[0], units)).toEqual([]);
  });

  it.each([
    [geometry, units],
    [fba(1003), contents(fba(1003), [0, 2, 8])],
  ])("takes $kind through every container and back to the same bytes", async (shape, due) => {
    const { path } = folderWith({ start: flatBytes(shape, due) });
    const steps = [["a.img"], [`b.c${shape.kind}64`, "--compression", "bzip2"], ["c.img", "--to", shape.kind]];
    const formats = [];
    for (const [i, [name, ...flags]] of steps.entries()) {
      const { code, json } = await vsamkit(
        "convert",
        path(steps[i - 1]?.[0] ?? "start"),
        "-o",
        path(name),
        ...flags,
        "--json",
      );
      formats.push(`${code} ${json.output.format} ${json.output.compression}`);
    }
    expect(formats).toEqual([`0 c${shape.kind} zlib`, `0 c${shape.kind}64 bzip2`, `0 ${shape.kind} none`]);
    expect(fs.readFileSync(path("c.img")).equals(fs.readFileSync(path("start")))).toBe(true);
  });

  it("joins a split image", async () => {
    const { path } = folderWith(
      Object.fromEntries(splitBytes(geometry, units, 25).map((bytes, i) => [`v_${i + 1}.ckd`, bytes])),
    );
    const { stdout } = await vsamkit("convert", path("v_1.ckd"), "-o", path("all.ckd"));
    expect(stdout).toMatch(/\(ckd, 3 pieces, 2.3 MB\) to .*\nVerified 600 tracks.\n$/);
    expect(fs.readFileSync(path("all.ckd")).equals(flatBytes(geometry, units))).toBe(true);
  });

  it("keeps the format of each null track, and a large empty volume small", async () => {
    const { path } = folderWith({
      v: compressedBytes(
        d3390(65520),
        new Map([
          [1, 1],
          [2, 2],
        ]),
        { nullFormat: 0 },
      ),
    });
    await vsamkit("convert", path("v"), "-o", path("w"));
    const [image] = opened(path("w")).images;
    expect([0, 1, 2, 982799].map((track) => image.readTrack(track).length)).toEqual([37, 29, 49277, 37]);
    expect(image.container.bytes).toBeLessThan(20_000);
  });

  it("merges shadows, names a bad track in one, ends with 8, and leaves the inputs whole", async () => {
    const shadow = compressedBytes(geometry, contents(geometry, [3, 4], 1), { shadow: true });
    shadow[placeIn(shadow, 4).image + 20]++;
    const { dir, path } = folderWith({ "v.cckd": compressedBytes(geometry, units), "v_1.shd": shadow });
    const before = filesIn(dir);
    const { code, stderr } = await vsamkit(
      "convert",
      path("v.cckd"),
      "--shadow",
      path("v_*.shd"),
      "-o",
      path("all.cckd"),
    );
    expect([code, stderr]).toEqual([8, expect.stringMatching(/track 4 of .*v_1.shd cannot be read/)]);
    expect(filesIn(dir)).toMatchObject(before);
    expect(wrongUnits(opened(path("all.cckd")).images[0], new Map([...units, ...contents(geometry, [3], 1)]))).toEqual([
      4,
    ]);
  });

  it("gives a clean copy of an image left open with a broken free list, which cannot be written itself", async () => {
    const bytes = compressedBytes(geometry, units);
    bytes[515] |= 0x80;
    bytes.writeUInt32LE(12345678, 532);
    const { path } = folderWith({ v: bytes });
    expect(() => opened(path("v"), { access: "write" })).toThrow(/marked as open/);
    const { code, json } = await vsamkit("convert", path("v"), "-o", path("w"), "--json");
    expect([code, rulesOf(json.findings)]).toEqual([4, ["image-opened"]]);
    expect(json.findings[0].remedy).toMatch(/^The copy is clean/);
    const [image] = opened(path("w"), { access: "write" }).images;
    expect([wrongUnits(image, units), ...image.check(true)]).toEqual([[]]);
  });

  it("never replaces an input, and another file only with --force", async () => {
    const shadow = compressedBytes(geometry, new Map(), { shadow: true });
    const { dir, path } = folderWith({
      "v.cckd": compressedBytes(geometry, units),
      "v_1.shd": shadow,
      other: Buffer.from("mine"),
    });
    fs.symlinkSync(path("v.cckd"), path("link"));
    const before = filesIn(dir);
    const convert = (...flags: string[]) =>
      vsamkit("convert", path("v.cckd"), "--shadow", path("v_1.shd"), "-o", ...flags);
    for (const name of ["v.cckd", "v_1.shd", "link"]) {
      expect(await convert(path(name), "--force")).toMatchObject({
        code: 12,
        stderr: expect.stringContaining("is also an input"),
      });
    }
    expect((await convert(path("v_2.shd"))).stderr).toContain("would be taken for a shadow file");
    expect((await convert(path("other"))).code).toBe(12);
    expect(filesIn(dir)).toEqual(before);
    expect((await convert(path("other"), "--force")).code).toBe(0);
  });

  it("leaves nothing after Ctrl-C", async () => {
    const { dir, path } = folderWith({ v: flatBytes(geometry, units) });
    const { code } = await vsamkitWith({ signal: AbortSignal.abort() }, "convert", path("v"), "-o", path("w"));
    expect([code, fs.readdirSync(dir)]).toEqual([12, ["v"]]);
  });

  it.each(["w.ckd", "w.cckd"])("keeps no %s that does not read back as it was written", async (name) => {
    const { dir, path } = folderWith({ v: flatBytes(geometry, units) });
    const real = fs.writeSync;
    let writes = 0;
    vi.spyOn(fs, "writeSync").mockImplementation((fd, bytes, ...rest) =>
      real(fd, ++writes === 8 ? Buffer.from(bytes).fill(0x55, 40, 44) : bytes, ...rest),
    );
    const { code, stderr } = await vsamkit("convert", path("v"), "-o", path(name));
    expect([code, stderr, fs.readdirSync(dir)]).toEqual([12, expect.stringContaining("did not read back"), ["v"]]);
  });
});
