import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { ebcdic } from "../../src/binary/ebcdic.ts";
import { VsamkitError } from "../../src/binary/errors.ts";
import { hex } from "../../src/binary/text.ts";
import type { CkdImage, FbaImage } from "../../src/image/image.ts";
import { annotateLabel } from "../../src/volume/annotate.ts";
import { openVolumes, vtocOf } from "../../src/volume/open.ts";
import { writeRecords } from "../../src/volume/track.ts";
import { DOS_VOLUME, describeWith } from "../support/outside.ts";
import { scratch } from "../support/scratch.ts";
import { freshVolume, makeVolume, writableVolumes } from "../support/volumes.ts";
import { patchLabel, scattered } from "./support.ts";

const rules = ({ findings }: { findings: readonly { rule: string }[] }) => findings.map(({ rule }) => rule);

describe.each(["3380", "9336"])("the VTOC of a %s", (device) => {
  /** Label 3 is A's format 1, 4 its format 3, 5 is B. */
  function withTwoFiles() {
    const made = freshVolume(device);
    made.vtoc.allocate({ name: "A", extents: scattered(5) });
    made.vtoc.allocate({ name: "B 100%/X=Y", extents: [{ first: 400, count: 10 }] });
    return made;
  }

  it("keeps 16 extents in a format 1 and a format 3, and gives all back on a scratch", () => {
    const { volume, vtoc } = freshVolume(device);
    const free = vtoc.freeSpace();
    vtoc.allocate({ name: "SPACE", extents: scattered(16) });
    volume.refresh();
    const [file] = vtocOf(volume).files;
    expect(file).toMatchObject({ name: "SPACE", extents: scattered(16), organization: "vsam", systemCode: "VSAMKIT" });
    expect(file.labels.map(({ format }) => format)).toEqual([1, 3]);
    expect(vtocOf(volume).freeSpace()).toHaveLength(17);
    vtocOf(volume).scratch(file);
    volume.refresh();
    expect(vtocOf(volume).freeSpace()).toEqual(free);
    expect(vtocOf(volume).labels.flatMap(({ format }) => format || [])).toEqual([4, 5]);
    expect(volume.findings).toEqual([]);
  });

  it("changes a file in place, from a label read before other changes", () => {
    const { volume, vtoc } = withTwoFiles();
    const [a, b] = vtoc.files;
    vtoc.rename(b, "C");
    vtoc.setProtected(a, false);
    vtoc.rename(a, "D");
    volume.refresh();
    expect(vtocOf(volume).files).toMatchObject([
      { name: "D", extents: scattered(5), address: a.address, protected: false },
      { name: "C", extents: b.extents, address: b.address },
    ]);
    expect(volume.findings).toEqual([]);
  });

  it("finds names that VSE allows, in any case", () => {
    expect(withTwoFiles().vtoc.fileNamed("b 100%/x=y")?.extents).toEqual([{ first: 400, count: 10 }]);
  });

  it("writes nothing when it refuses", () => {
    const { vtoc, set } = withTwoFiles();
    set.images.commit();
    const before = vtoc.labels.map(({ bytes }) => hex(bytes));
    for (const extents of [[], scattered(17, 500), [{ first: 2 ** 33, count: 1 }], [{ first: 500, count: 0 }]]) {
      expect(() => vtoc.allocate({ name: "C", extents })).toThrow(VsamkitError);
    }
    for (const name of ["", "X".repeat(45), "A", "TAB\t"])
      expect(() => vtoc.rename(vtoc.files[1], name)).toThrow(VsamkitError);
    expect(vtoc.labels.map(({ bytes }) => hex(bytes))).toEqual(before);
  });

  it.each([
    ["label-chain", /a free label/, (volume) => patchLabel(volume, 4, 0, Buffer.alloc(140))],
    ["label-chain", /a loop/, (volume) => patchLabel(volume, 4, 135, vtocOf(volume).labels[3].address)],
    ["label-chain", /another file's/, (volume) => patchLabel(volume, 5, 135, vtocOf(volume).labels[3].address)],
    ["label-chain", /no label/, (volume) => patchLabel(volume, 3, 135, [9, 9, 9, 9, 9])],
    ["label-stray", /1 continuation label/, (volume) => patchLabel(volume, 3, 0, Buffer.alloc(140))],
    ["label-format", /no known format/, (volume) => patchLabel(volume, 3, 44, [0x77])],
    ["label-extent", /past the end/, (volume) => patchLabel(volume, 5, 111, [0x70])],
    ["label-extent", /impossible/, (volume) => patchLabel(volume, 5, 107, [0x70])],
    ["label-extent-count", /counts 2 extents/, (volume) => patchLabel(volume, 5, 59, [2])],
    ["label-overlap", /with the VTOC, and overlaps 1 other/, (volume) => patchLabel(volume, 5, 107, [0, 0, 0, 5])],
    ["label-duplicate", /same name/, (volume) => patchLabel(volume, 5, 0, "A".padEnd(44))],
    ["vtoc-extent", /impossible extent/, (volume) => patchLabel(volume, 1, 111, [0x70])],
    ["no-vtoc", /VOL1 label but no VTOC/, (volume) => patchLabel(volume, 1, 44, [0])],
  ] as [string, RegExp, (volume: Parameters<typeof patchLabel>[0]) => void][])(
    "gives one finding for %s: %s",
    (rule, message, harm) => {
      const { volume } = withTwoFiles();
      harm(volume);
      expect(volume.findings).toMatchObject([{ rule, message: expect.stringMatching(message), volser: "VOL001" }]);
    },
  );

  it("gives out no space while a chain is broken, but lets that file be scratched", () => {
    const { volume } = withTwoFiles();
    patchLabel(volume, 3, 135, [9, 9, 9, 9, 9]);
    const vtoc = vtocOf(volume);
    const allocate = () => vtoc.allocate({ name: "C", extents: [{ first: 306, count: 1 }] });
    expect(allocate).toThrow(expect.objectContaining({ returnCode: 48 }));
    vtoc.scratch(vtoc.files[0]);
    expect(vtoc.scratchStrays()).toBe(1);
    expect(allocate().name).toBe("C");
  });

  it("does not give out the space of a file whose extent has become impossible", () => {
    const { volume } = withTwoFiles();
    patchLabel(volume, 5, 107, [0x70]);
    const allocate = () => vtocOf(volume).allocate({ name: "C", extents: [{ first: 400, count: 1 }] });
    expect(allocate).toThrow("the labels of B 100%/X=Y are broken");
  });

  it("nor that of a file which counts an extent that it has lost", () => {
    const { volume } = withTwoFiles();
    patchLabel(volume, 5, 59, [2]);
    const allocate = () => vtocOf(volume).allocate({ name: "C", extents: [{ first: 500, count: 1 }] });
    expect(allocate).toThrow("are broken");
  });

  it("survives any bytes in its first labels", () => {
    const { volume, set } = withTwoFiles();
    const flips = fc.array(fc.tuple(fc.integer({ min: 1, max: 5 }), fc.nat(139), fc.nat(255)), { maxLength: 6 });
    const property = fc.property(flips, (changes) => {
      const savepoint = set.images.savepoint();
      for (const [number, offset, byte] of changes) if (volume.vtoc) patchLabel(volume, number, offset, [byte]);
      for (const { bytes } of volume.vtoc?.labels.slice(0, 5) ?? []) annotateLabel(bytes, volume.device);
      const taken = volume.vtoc?.files.flatMap(({ extents }) => extents) ?? [];
      for (const { first } of volume.vtoc?.freeSpace() ?? []) {
        expect(taken.some((run) => first >= run.first && first < run.first + run.count)).toBe(false);
      }
      expect(volume.vtoc ?? volume.findings[0]).toBeDefined();
      savepoint.rollBack();
      volume.refresh();
    });
    fc.assert(property, { seed: 3, numRuns: 60 });
  });
});

describe("a CKD VTOC", () => {
  it("goes on past a lost track, and then gives out no space", () => {
    const { volume, vtoc } = freshVolume("2311");
    for (const [i, run] of scattered(40).entries()) vtoc.allocate({ name: `F${i}`, extents: [run] });
    writeRecords(volume.image as CkdImage, volume.device, 2, []);
    volume.refresh();
    expect(rules(volume)).toEqual(["vtoc-unreadable"]);
    expect(vtocOf(volume).files).toHaveLength(24);
    expect(() => vtocOf(volume).allocate({ name: "X", extents: scattered(1, 450) })).toThrow(
      expect.objectContaining({ returnCode: 12 }),
    );
  });

  it("takes a split-cylinder extent for the same heads of each cylinder", () => {
    const { volume, vtoc } = freshVolume("2314");
    vtoc.allocate({ name: "SPLIT", extents: scattered(1) });
    patchLabel(volume, 3, 105, Buffer.from("80010002000500040009", "hex"));
    expect(vtocOf(volume).files[0].extents).toEqual([45, 65, 85].map((first) => ({ first, count: 5 })));
  });

  it("follows an ISAM file's format 2 to its format 3", () => {
    const { volume, vtoc } = freshVolume();
    const [, format3] = vtoc.allocate({ name: "ISAM", organization: "isam", extents: scattered(4) }).labels;
    patchLabel(volume, 9, 44, Buffer.concat([Buffer.of(0xf2), Buffer.alloc(90), format3.address]));
    patchLabel(volume, 3, 135, vtoc.labels[8].address);
    expect(vtocOf(volume).files).toMatchObject([
      { extents: scattered(4), labels: [{ format: 1 }, { format: 2 }, { format: 3 }] },
    ]);
    expect(volume.findings).toEqual([]);
  });

  it("will not change what an index of z/OS also holds", () => {
    const { volume } = freshVolume();
    patchLabel(volume, 1, 58, [0x81]);
    expect(() => vtocOf(volume).allocate({ name: "X", extents: scattered(1) })).toThrow(/indexed VTOC/);
  });
});

describe("an FBA VTOC", () => {
  it("is read from bytes laid out by hand: CIs of 512 bytes, three labels each", () => {
    const { volume } = freshVolume("9336");
    const image = volume.image as FbaImage;
    const blocks = Buffer.alloc(4 * 512);
    const put = (offset: number, digits: string) => blocks.write(digits, offset, "hex");
    put(0, `${hex(ebcdic.encode("VOL1HAND01"))}C00000000002${"40".repeat(5)}000002000000000100000003`);
    put(512, `${"04".repeat(44)}F4`);
    put(512 + 105, "01000000000200000004");
    put(512 + 280, `${hex(ebcdic.encode("BY HAND", 44))}F1`);
    put(512 + 280 + 59, "04");
    // The pointer is a relative record number: label 5 is the second of the second CI.
    put(512 + 280 + 105, "0101000000400000007F010200000100000001000103000002000000020F0000000005");
    put(1024 + 140, "030303030104000003000000031F");
    put(1024 + 140 + 44, "F3");
    // A scratched label that was left in its slot.
    put(1024, `${hex(ebcdic.encode("GONE", 44))}F1`);
    put(1024 + 505, "04008C");
    image.writeBlocks(1, blocks);
    volume.refresh();
    expect(volume.findings).toEqual([]);
    expect(volume.volser).toBe("HAND01");
    const extents = [
      [64, 64],
      [256, 1],
      [512, 16],
      [768, 32],
    ].map(([first, count]) => ({ first, count }));
    expect(vtocOf(volume).files).toMatchObject([{ name: "BY HAND", extents }]);
  });

  it("is written in relative-record CIs", () => {
    const ci = (freshVolume("9336").volume.image as FbaImage).readBlocks(2, 2);
    expect(hex(ci.subarray(999))).toBe(`${"04008C".repeat(5)}00008C00008C03D40013`);
  });
});

describe("opening volumes", () => {
  it("warns of a serial that comes twice, and refuses to write then", () => {
    const folder = scratch();
    const paths = ["a.cckd", "b.cckd"].map((name) => makeVolume(folder.path(name)));
    const set = openVolumes(paths);
    set.close();
    expect([set.volumes.length, set.duplicates.length, rules(set)]).toEqual([1, 1, ["duplicate-volser"]]);
    expect(() => openVolumes(paths, { access: "write" })).toThrow(/both volume VOL001/);
  });

  it("remembers that a small disk is SCSI", () => {
    expect(freshVolume("scsi", { blocks: 100_000 }).volume.device).toMatchObject({ class: "scsi", unitsPerMinCa: 512 });
  });
});

describeWith(["corpus"], "a data space's label", () => {
  it("is written as DOS wrote it, but for the system code", () => {
    const vtoc = vtocOf(writableVolumes(scratch().copy(DOS_VOLUME)).volumes[0]);
    const [, old] = vtoc.files;
    vtoc.scratch(old);
    const ours = Buffer.from(
      vtoc.allocate({ name: old.name, extents: old.extents, created: { year: 1919, day: 1 } }).labels[0].bytes,
    );
    ebcdic.encode("CMS/VSAM", 13).copy(ours, 62);
    expect(hex(ours)).toBe(hex(old.labels[0].bytes));
  });
});
