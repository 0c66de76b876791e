import { describe, expect, it } from "vitest";
import { CKD_TYPES } from "../../src/volume/device-types.ts";
import { DEVICE_MODELS, deviceNamed, deviceOf, geometryOf, recordsPerTrack } from "../../src/volume/devices.ts";

describe("devices", () => {
  it.each([
    ["2311", 4096, 16, [6, 3, 1, 0]],
    ["2314", 7680, 25, [11, 6, 3, 1]],
    ["3330", 13312, 39, [20, 11, 6, 3]],
    ["3340", 8704, 22, [12, 7, 3, 2]],
    ["3350", 19456, 47, [27, 15, 8, 4]],
    ["3375", 35840, 51, [40, 25, 14, 8]],
    ["3380", 47616, 53, [46, 31, 18, 10]],
    ["3390", 56832, 50, [49, 33, 21, 12]],
    ["9345", 46592, 45, [41, 28, 17, 10]],
  ])("a %s has its slot size and track capacity", (name, slotSize, labels, blocks) => {
    const device = deviceNamed(name);
    const type = CKD_TYPES.find((each) => each.name === name);
    expect(geometryOf(device)).toMatchObject({ slotSize });
    expect(type && recordsPerTrack(type, 44, 96)).toBe(labels);
    expect([512, 1024, 2048, 4096].map(device.blocksPerMinCa)).toEqual(blocks);
    expect([device.largestBlock, device.largestBlock + 1].map(device.blocksPerMinCa)).toEqual([1, 0]);
  });

  it("knows every model again from its geometry", () => {
    for (const name of DEVICE_MODELS) {
      const model = ["3380-A", "3380-D"].includes(name) ? "3380-J" : name;
      expect(deviceOf(geometryOf(deviceNamed(name))).model).toBe(model);
    }
  });

  it.each([
    [4369, "small"],
    [4370, "big"],
    [10017, "big"],
    [10021, "fat"],
    [65520, "fat"],
  ])("a 3390 of %i cylinders is %s", (cylinders, expected) => {
    expect(deviceNamed("3390", { cylinders }).class).toBe(expected);
  });

  it("leaves alternate cylinders out", () => {
    const geometry = { kind: "ckd", deviceCode: 0x90, heads: 15, cylinders: 10020, slotSize: 56832 } as const;
    expect(deviceOf(geometry)).toMatchObject({ model: "3390-9", class: "big", maxCas: 10017, units: 150255 });
  });

  it("gives FBA disks the manual's CAs, and VSAM no more than 65,535 min-CAs", () => {
    expect(deviceNamed("3370-1")).toMatchObject({ unitsPerMinCa: 62, minCasPerMaxCa: 12, maxCas: 750 });
    expect(deviceNamed("9332-1")).toMatchObject({ unitsPerMinCa: 73, maxCas: 1233 });
    expect(deviceOf({ kind: "fba", blocks: 4_194_240 })).toMatchObject({ class: "fba", minCas: 65535 });
    expect(deviceOf({ kind: "fba", blocks: 50_331_648 })).toMatchObject({
      class: "scsi",
      minCas: 65535,
      unitsPerMinCa: 512,
    });
  });

  it.each([
    ["3390-4", {}, /not a device/],
    ["constructor", {}, /not a device/],
    ["3390", { blocks: 5 }, /in cylinders/],
    ["scsi", { cylinders: 5 }, /in blocks/],
    ["3390", { cylinders: 65521 }, /cannot have 65,521/],
    ["scsi", { blocks: 50_331_649 }, /cannot have/],
  ])("refuses %s %o", (name, size, message) => {
    expect(() => deviceNamed(name, size)).toThrow(message);
  });
});
