import { describe, expect, it, vi } from "vitest";
import type { CkdImage } from "../../src/image/image.ts";
import { openVolumes } from "../../src/volume/open.ts";
import { recordsOn, writeRecords } from "../../src/volume/track.ts";
import { seeded } from "../support/random.ts";
import { freshVolume } from "../support/volumes.ts";

const FOUR_K = { blockSize: 4096, blocksPerMinCa: 12 };

describe("blocks", () => {
  it.each([
    ["3390", FOUR_K],
    ["2314", { blockSize: 512, blocksPerMinCa: 11 }],
    ["3370", { blockSize: 512, blocksPerMinCa: 62 }],
  ])("on a %s, writes anywhere read back as from an array", (device, blocking) => {
    const { volume } = freshVolume(device);
    const { blockSize, blocksPerMinCa } = blocking;
    const random = seeded(1);
    const total = 4 * blocksPerMinCa;
    const model = Buffer.alloc(total * blockSize);
    volume.writeBlocks(20, 0, Buffer.from(model), blocking);
    for (let round = 1; round < 40; round++) {
      const first = random.below(total);
      const bytes = Buffer.alloc(random.between(1, total - first) * blockSize, random.bytes(7));
      bytes.copy(model, first * blockSize);
      volume.writeBlocks(20, first, bytes, blocking);
      const from = random.below(total);
      expect(volume.readBlocks(20, from, total - from, blocking).equals(model.subarray(from * blockSize))).toBe(true);
    }
  });

  it("formats the rest of a fresh track with zeros, and never reads a track that it replaces", () => {
    const { volume } = freshVolume();
    const image = volume.image as CkdImage;
    volume.writeBlocks(20, 3, Buffer.alloc(4096, 1), FOUR_K);
    expect(recordsOn(image, 20).map(({ number, data }) => [number, data[0]])).toEqual(
      Array.from({ length: 12 }, (_, i) => [i + 1, i === 3 ? 1 : 0]),
    );
    const readTrack = vi.spyOn(image, "readTrack");
    volume.writeBlocks(20, 0, Buffer.alloc(24 * 4096), FOUR_K);
    expect(readTrack).not.toHaveBeenCalled();
  });

  it("refuses more than a real track holds, though the image has room", () => {
    const { volume } = freshVolume();
    expect(() => volume.writeBlocks(20, 0, Buffer.alloc(512), { blockSize: 512, blocksPerMinCa: 50 })).toThrow(
      /does not hold 50/,
    );
    const records = Array(51).fill({ key: Buffer.alloc(44), data: Buffer.alloc(96) });
    expect(() => writeRecords(volume.image as CkdImage, volume.device, 20, records)).toThrow(/does not hold 51/);
  });

  it("says what is there instead of a block", () => {
    const { volume } = freshVolume();
    volume.writeBlocks(20, 0, Buffer.alloc(4096), { blockSize: 4096, blocksPerMinCa: 2 });
    expect(() => volume.readBlocks(20, 0, 3, FOUR_K)).toThrow(/only 2 records/);
    expect(() => volume.readBlocks(20, 0, 1, { blockSize: 512, blocksPerMinCa: 49 })).toThrow(/has 4,096 bytes/);
    expect(() => volume.readBlocks(21, 0, 1, FOUR_K)).toThrow(/track is empty/);
    expect(() => volume.readBlocks(1, 0, 1, { blockSize: 96, blocksPerMinCa: 50 })).toThrow(/has a key/);
    expect(() => volume.readBlocks(749, 0, 2 ** 40, FOUR_K)).toThrow(/outside the volume/);
    expect(() => volume.readBlocks(20, 0, 1, { blockSize: 4096, blocksPerMinCa: 0 })).toThrow(/cannot be 0 blocks/);
  });

  it.each([
    ["3390-54", {}, FOUR_K],
    ["scsi", { blocks: 2 ** 25 }, { blockSize: 512, blocksPerMinCa: 512 }],
  ])("reaches the last min-CA of a %s", (device, size, blocking) => {
    const { volume, set, path } = freshVolume(device, size);
    const last = volume.device.minCas - 1;
    const bytes = Buffer.alloc(blocking.blockSize, "far out");
    volume.writeBlocks(last, blocking.blocksPerMinCa - 1, Buffer.from(bytes), blocking);
    set.images.commit();
    set.close();
    const again = openVolumes([path]);
    expect(again.volumes[0].readBlocks(last, blocking.blocksPerMinCa - 1, 1, blocking)).toEqual(bytes);
    again.close();
  });
});
