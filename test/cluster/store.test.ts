import { describe, expect, it } from "vitest";
import { memoryCluster, refusal } from "./memory.ts";

const KB = 1024;
const place = (store, ci: number) => {
  const { minCa, block, extent } = store.locate(ci * store.component.ciSize);
  return [minCa - extent.first, block];
};

describe("a component's CIs", () => {
  const crossing = { ciSize: 14 * KB, blockSize: 7 * KB, blocksPerTrack: 7, tracksPerCa: 1, casPerExtent: 3 };

  it("leave a CA's last blocks unused, except in a SAM ESDS", () => {
    const esds = memoryCluster({ ...crossing, organization: "ESDS" }).data;
    const sam = memoryCluster({ ...crossing, organization: "ESDS", sam: { format: "UNDEF" } }).data;
    expect([place(esds, 3), place(esds, 8), refusal(() => place(esds, 9))]).toEqual([[1, 0], [2, 4], "rba"]);
    expect([place(sam, 3), place(sam, 9), refusal(() => place(sam, 10))]).toEqual([[0, 6], [2, 4], "rba"]);
    expect(esds.rbaAt("MEMORY", 1, 6)).toBeUndefined();
    expect(sam.rbaAt("MEMORY", 2, 0)).toBe(3 * 14 * KB);
  });

  it("skip an imbedded sequence set, whose copies fill its track", () => {
    const { data, indexStore, index, volume } = memoryCluster({ imbed: true });
    const second = index.areas[1].extents[0].lowRba + 512;
    expect([place(data, 0), place(data, 3), place(data, 4)]).toEqual([
      [1, 0],
      [2, 1],
      [4, 0],
    ]);
    indexStore.write(second, Buffer.alloc(512, "index"));
    const track = data.locate(4 * 512).minCa - 1;
    expect(volume.tracks.get(track)).toEqual(Buffer.alloc(2048, Buffer.alloc(512, "index")));
    expect([indexStore.rbaAt("MEMORY", track, 3), data.rbaAt("MEMORY", track)]).toEqual([second, undefined]);
  });

  it("are read and written in runs over CAs and extents", () => {
    const { cluster, data, extend } = memoryCluster({ casPerExtent: 2, imbed: true });
    extend(cluster.data);
    const run = Buffer.alloc(10 * 512, "seven b");
    data.write(3 * 512, run);
    expect(data.readRun(3 * 512, 10)).toEqual(run);
    for (let rba = 0; rba < 16 * 512; rba += 512) {
      const { minCa, block } = data.locate(rba);
      expect(data.rbaAt("MEMORY", minCa, block)).toBe(rba);
    }
  });

  it("name a volume that was not given, and a geometry that cannot be", () => {
    const { cluster, data } = memoryCluster();
    cluster.data.areas[0].volume = undefined;
    expect(() => data.read(0)).toThrow("TEST.DATA lies on volume MEMORY, which was not given");
    expect(refusal(() => data.read(100))).toBe("rba");
    cluster.data.cisPerCa = 5;
    expect(refusal(() => data.read(0))).toBe("rba");
  });
});
