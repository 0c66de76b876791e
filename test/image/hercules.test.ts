import { spawn } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { expect, it, onTestFinished, vi } from "vitest";
import { herculesUsing } from "../../src/host/lock.ts";
import { vsamkit } from "../support/cli.ts";
import { describeWith, hercules } from "../support/outside.ts";
import { seeded } from "../support/random.ts";
import { scratch } from "../support/scratch.ts";
import { blank, compressedBytes, contents, d2311, fba, flatBytes, range, track, wrongUnits } from "./containers.ts";
import { change, opened } from "./sets.ts";

const CKD = d2311(60);
const FBA = fba(1200);
const tracks = () =>
  contents(CKD, [...range(30), 300, 599])
    .set(40, track(CKD, 40, [Buffer.alloc(0)]))
    .set(41, track(CKD, 41, [seeded(1).bytes(3600)]));
const groups = () => contents(FBA, [0, 1, 2, 5, 9]).set(3, seeded(2).bytes(61440));

const complaints = (path: string) => hercules("cckdcdsk", ["-3", "-ro", path]);

describeWith(["hercules"], "Hercules", () => {
  const kinds = [
    { geometry: CKD, units: tracks(), sizeFlags: ["-cyls", "60"] },
    { geometry: FBA, units: groups(), sizeFlags: ["-blks", "1200"] },
  ];

  it.each(kinds.flatMap((kind) => ["zlib", "bzip2", "none"].map((compression) => ({ ...kind, compression }))))(
    "passes our $geometry.kind in $compression, new and after many changes, and gets the same tracks from it",
    async ({ geometry, units, compression }) => {
      const { path } = scratch();
      writeFileSync(path("flat"), flatBytes(geometry, units));
      await vsamkit("convert", path("flat"), "-o", path("ours"), "--compression", compression);
      expect(complaints(path("ours"))).toBe("");
      const [random, model, numbers] = [seeded(3), new Map(units), [...units.keys()].slice(1)];
      for (const version of range(6, 1)) {
        const emptied = random.pick(numbers);
        const changes = contents(geometry, [random.pick(numbers), random.pick(numbers), 7], version).set(
          emptied,
          blank(geometry, emptied),
        );
        change(path("ours"), changes);
        for (const [unit, bytes] of changes) model.set(unit, bytes);
        expect(complaints(path("ours"))).toBe("");
      }
      hercules("dasdcopy", ["-q", "-o", geometry.kind.toUpperCase(), path("ours"), path("back")]);
      expect(readFileSync(path("back")).equals(flatBytes(geometry, model))).toBe(true);
    },
  );

  it.each(kinds.flatMap((kind) => ["-z", "-bz2"].map((flag) => ({ ...kind, flag }))))(
    "writes $geometry.kind with $flag that we read and change, in both byte orders",
    ({ geometry, units, flag, sizeFlags }) => {
      const { path } = scratch();
      writeFileSync(path("flat"), flatBytes(geometry, units));
      hercules("dasdcopy", ["-q", flag, ...sizeFlags, path("flat"), path("theirs")]);
      const [image] = opened(path("theirs")).images;
      expect([wrongUnits(image, units), ...image.check(true)]).toEqual([[]]);
      hercules("cckdswap", [path("theirs")]);
      const changes = contents(geometry, [1, 7], 1);
      change(path("theirs"), changes);
      const [swapped] = opened(path("theirs")).images;
      expect([swapped.container.bigEndian, wrongUnits(swapped, new Map([...units, ...changes]))]).toEqual([true, []]);
      expect(complaints(path("theirs"))).toBe("");
    },
  );

  it("passes a shadow that we changed, and merges it as we do", () => {
    const { dir, path } = scratch();
    writeFileSync(path("v.cckd"), compressedBytes(CKD, contents(CKD, [0, 1, 2, 300])));
    writeFileSync(path("v_1.shd"), compressedBytes(CKD, new Map(), { shadow: true }));
    const changes = contents(CKD, [1, 599], 1).set(2, blank(CKD, 2));
    change(path("v.cckd"), changes, { shadows: [path("v_*.shd")] });
    expect(complaints(path("v_1.shd"))).toBe("");
    hercules("dasdcopy", ["-q", "-o", "CKD", "v.cckd", "sf=v_*.shd", "all.ckd"], dir);
    expect(wrongUnits(opened(path("all.ckd")).images[0], new Map([...contents(CKD, [0, 300]), ...changes]))).toEqual(
      [],
    );
  });

  it.runIf(process.platform === "linux")("keeps us from writing a flat image that it has open", async () => {
    const { dir, path } = scratch();
    writeFileSync(path("v.ckd"), flatBytes(CKD, tracks()));
    writeFileSync(path("h.cnf"), "ARCHMODE ESA/390\nMAINSIZE 2\nNUMCPU 1\n0100 2311 v.ckd\n");
    const emulator = spawn("hercules", ["-d", "-f", "h.cnf"], { cwd: dir, stdio: "ignore" });
    onTestFinished(() => void emulator.kill("SIGKILL"));
    await vi.waitFor(() => expect(herculesUsing(path("v.ckd"))).toBe(emulator.pid), { timeout: 30_000 });
    expect(() => opened(path("v.ckd"), { access: "write" })).toThrow(`Hercules (process ${emulator.pid}) has`);
  });
});
