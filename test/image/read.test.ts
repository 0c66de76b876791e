import { mkdirSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { describe, expect, it } from "vitest";
import type { CkdImage } from "../../src/image/image.ts";
import { corpus, describeWith } from "../support/outside.ts";
import { scratch } from "../support/scratch.ts";
import {
  compressedBytes,
  content,
  contents,
  d2311,
  d3390,
  fba,
  filesIn,
  flatBytes,
  range,
  rulesOf,
  splitBytes,
  track,
  wrongUnits,
} from "./containers.ts";
import { created, opened } from "./sets.ts";

const FORMS = [false, true].flatMap((wide) =>
  [false, true].flatMap((bigEndian) =>
    (["none", "zlib", "bzip2"] as const).map((algorithm) => ({ wide, bigEndian, algorithm })),
  ),
);

describe.each([
  [d2311(60), [0, 1, 2, 255, 256, 599]],
  [fba(1000), [0, 3, 8]],
])("a $kind image", (geometry, numbers) => {
  const units = contents(geometry, numbers);

  it("is read flat", () => {
    const path = scratch().path("v.img");
    writeFileSync(path, flatBytes(geometry, units));
    const [image] = opened(path).images;
    expect(image).toMatchObject({ ...geometry, container: { format: geometry.kind } });
    expect([wrongUnits(image, units), ...image.check(true)]).toEqual([[]]);
  });

  it.each(FORMS)("is read compressed: 64-bit $wide, big-endian $bigEndian, $algorithm", (form) => {
    const path = scratch().path("v.img");
    writeFileSync(path, compressedBytes(geometry, units, form));
    const [image] = opened(path).images;
    const format = `c${geometry.kind}${form.wide ? 64 : ""}`;
    expect(image).toMatchObject({
      ...geometry,
      container: { format, bigEndian: form.bigEndian, compression: form.algorithm },
    });
    expect([wrongUnits(image, units), ...image.findings, ...image.check(true)]).toEqual([[]]);
  });
});

describe("null tracks", () => {
  const geometry = d3390(40);
  const read = (nullFormat: number, entries: [number, Buffer | number][]) => {
    const path = scratch().path("v.cckd");
    writeFileSync(path, compressedBytes(geometry, new Map(entries), { nullFormat }));
    return opened(path).images[0] as CkdImage;
  };

  it("have the format of their entry, or else the header's", () => {
    const image = read(1, [
      [1, 0],
      [2, 2],
      [3, 9],
    ]);
    expect(image.readTrack(1)).toEqual(track(geometry, 1, [Buffer.alloc(0)]));
    expect(image.readTrack(2).equals(track(geometry, 2, Array(12).fill(Buffer.alloc(4096))))).toBe(true);
    expect([3, 599].map((number) => image.readTrack(number).length)).toEqual([29, 29]);
    expect(read(2, [[1, 0]]).readTrack(1).length).toBe(49277);
  });

  it("are left out of the stored runs", () => {
    const image = read(1, [...contents(geometry, [4, 255, 256])]);
    expect([...image.storedRuns()]).toEqual([
      { first: 4, count: 1 },
      { first: 255, count: 2 },
    ]);
    expect(() => image.readTrack(600)).toThrow(/track 600 is not in .* which has 600 tracks/);
  });
});

it("reads ahead on another core without mixing tracks up", () => {
  const [geometry, path] = [d3390(60), scratch().path("v.cckd")];
  const units = contents(
    geometry,
    range(900).filter((unit) => unit % 37),
  );
  writeFileSync(path, compressedBytes(geometry, units));
  const [image] = opened(path).images;
  image.expect({ first: 0, count: 500 });
  expect(wrongUnits(image, units)).toEqual([]);
});

describe("a split image", () => {
  const geometry = d2311(23);
  const units = contents(geometry, [0, 19, 20, 229]);
  function pieces() {
    const { dir, path } = scratch();
    const names = splitBytes(geometry, units, 2).map((bytes, i) => {
      const name = path(`v_${"123456789ABC"[i]}.2311.ckd`);
      writeFileSync(name, bytes);
      return name;
    });
    return { dir, names };
  }

  it("is one image, whether its first piece, all its pieces or its folder is named", () => {
    const { dir, names } = pieces();
    for (const paths of [names[0], names, dir]) {
      const { images } = opened(paths);
      expect(images.map(({ container }) => container.files)).toEqual([names]);
      expect(wrongUnits(images[0], units)).toEqual([]);
    }
  });

  it("names the first piece when given a later one, and a piece that is out of place", () => {
    const { names } = pieces();
    expect(() => opened(names[2])).toThrow(expect.objectContaining({ remedy: `Name the first piece, ${names[0]}.` }));
    writeFileSync(names[1], splitBytes(geometry, units, 2)[4]);
    expect(() => opened(names[0])).toThrow(/v_2.2311.ckd does not fit its split image/);
  });

  it("names a piece that is missing", () => {
    const path = scratch().path("v_1.ckd");
    writeFileSync(path, splitBytes(geometry, units, 2)[0]);
    expect(() => opened(path)).toThrow(/piece 2 is missing/);
  });
});

describe("shadows", () => {
  const geometry = d2311(60);
  function chain(wide = false) {
    const folder = scratch();
    writeFileSync(folder.path("v.cckd"), compressedBytes(geometry, contents(geometry, [1, 2, 3, 4]), { wide }));
    writeFileSync(
      folder.path("v_1.shd"),
      compressedBytes(geometry, contents(geometry, [2, 3, 300], 1), { shadow: true }),
    );
    const newest = new Map<number, Buffer | number>([
      [3, content(geometry, 3, 2)],
      [4, 1],
    ]);
    writeFileSync(folder.path("v_2.shd"), compressedBytes(geometry, newest, { shadow: true, bigEndian: true }));
    return { ...folder, base: folder.path("v.cckd"), shadows: [folder.path("v_*.shd")] };
  }
  const merged = new Map([
    ...contents(geometry, [1]),
    ...contents(geometry, [2, 300], 1),
    ...contents(geometry, [3], 2),
  ]);

  it("give each track from the newest file that has it", () => {
    const { base, shadows } = chain();
    const { images, findings } = opened(base, { shadows });
    expect([wrongUnits(images[0], merged), ...findings, ...images[0].check(true)]).toEqual([[]]);
    expect([...images[0].storedRuns()]).toEqual([
      { first: 1, count: 3 },
      { first: 300, count: 1 },
    ]);
  });

  it("that were not named give a warning with the flag to use, and forbid writing", () => {
    const { base, shadows, dir } = chain();
    const before = filesIn(dir);
    expect(opened(base).findings).toMatchObject([{ severity: "warning", remedy: `Add --shadow '${shadows[0]}'.` }]);
    expect(() => opened(base, { access: "write" })).toThrow(/not safe to write: the shadow file/);
    expect(() => created(base, geometry, { force: true })).toThrow(/its shadow files lie beside it/);
    expect(opened(base, { withoutShadows: true }).findings).toEqual([]);
    expect(filesIn(dir)).toEqual(before);
  });

  it("of one base are not held against its neighbours", () => {
    const { copy, base } = chain();
    expect(["v2.cckd", "v_all.cckd", "w.cckd"].flatMap((name) => opened(copy(base, name)).findings)).toEqual([]);
  });

  it("are not held against a 64-bit copy of the same name", () => {
    const { path, base } = chain();
    writeFileSync(path("v.cckd64"), compressedBytes(geometry, merged, { wide: true }));
    expect([base, path("v.cckd64")].map((image) => rulesOf(opened(image).findings))).toEqual([["shadows-ignored"], []]);
  });

  it("go with the image that they are named after", () => {
    const { copy, base, shadows } = chain();
    const { images } = opened([copy(base, "w.cckd"), base], { shadows });
    expect(images.map(({ container }) => container.shadows.length)).toEqual([0, 2]);
  });

  it("of 32 bits are refused for a base of 64, with both names", () => {
    const { base, shadows } = chain(true);
    expect(() => opened(base, { shadows })).toThrow(/v_1.shd is not a shadow of .*v.cckd: the base is 64-bit/);
  });

  it("are refused when the template names none, when one is missing, and without their base", () => {
    const { base, path, copy, shadows } = chain();
    expect(() => opened(base, { shadows: [path("x_*.shd")] })).toThrow(/there is no .*x_1.shd/);
    expect(() => opened(path("v_1.shd"))).toThrow(/it is a shadow file/);
    copy(path("v_2.shd"), "v_4.shd");
    expect(() => opened(base, { shadows })).toThrow(/v_3.shd is missing/);
  });

  it("are taken from a configuration file, with its symbols, ranges and includes", () => {
    const { path, copy, base } = chain();
    mkdirSync(path("conf"));
    for (const name of ["work 141.cckd", "work 142.cckd"]) copy(base, name);
    writeFileSync(path("raw.dat"), Buffer.alloc(5120));
    writeFileSync(
      path("conf/more.cnf"),
      '0141.2 2311 "work $(CUU).cckd" # two\r\n0:0150 9336 raw.dat\r\n0160 3390 gone.cckd\r\n',
    );
    const lines = [
      "# 0100 3390 old.cckd",
      "MAINSIZE 16",
      "DEFSYM V v",
      "000E 1403 print.txt",
      "0140 2311 $(V).cckd sf=v_0.shd",
    ];
    writeFileSync(path("conf/vse.cnf"), [...lines, "INCLUDE conf/more.cnf"].join("\n"));
    const { images, findings } = opened(path("conf/vse.cnf"));
    expect(images.map((image) => basename(image.path))).toEqual([
      "v.cckd",
      "work 141.cckd",
      "work 142.cckd",
      "raw.dat",
    ]);
    expect(wrongUnits(images[0], merged)).toEqual([]);
    expect(rulesOf(findings)).toEqual(["not-found"]);
  });
});

it("takes the images of a folder once each, and reports one that is broken", () => {
  const { dir, path } = scratch();
  const bytes = compressedBytes(d2311(2), contents(d2311(2), [1]));
  for (const name of ["b.2311", "a"]) writeFileSync(path(name), bytes);
  writeFileSync(path("notes.txt"), "some notes\n");
  writeFileSync(path("c.cckd"), bytes.subarray(0, 600));
  const { images, findings } = opened([dir, path("a")]);
  expect(images.map((image) => basename(image.path))).toEqual(["a", "b.2311"]);
  expect(rulesOf(findings)).toEqual(["image-truncated"]);
});

describeWith(["corpus"], "images that others wrote", () => {
  it("check clean to the last track, the 64-bit ones too", () => {
    const { images, findings } = opened(["volumes", "vtoc", "cckd64"].map(corpus));
    expect(images.map(({ container }) => container.format).join(" ")).toBe(`${"cckd ".repeat(7)}cckd64 cckd64 cckd64`);
    expect([...findings, ...images.flatMap((image) => [...image.check(true)])]).toEqual([]);
    for (const image of images) expect((image as CkdImage).readTrack(0).includes("E5D6D3F1", "hex")).toBe(true);
  });
});
