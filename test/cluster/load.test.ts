import { describe, expect, it } from "vitest";
import { batchOf } from "../../src/binary/records.ts";
import { RecordAccess } from "../../src/cluster/access.ts";
import { isEndOfFile, parseCi } from "../../src/cluster/ci.ts";
import { IndexTree } from "../../src/cluster/index/tree.ts";
import { eraseCluster, Loader, resetCluster } from "../../src/cluster/load.ts";
import { scan } from "../../src/cluster/scan.ts";
import { bytes, checked, contents, key, loaded, memoryCluster, record, refusal, tens, texts } from "./memory.ts";

const range = (low: string, high: string) => ({ low: Buffer.from(low), high: Buffer.from(high) });
const countsIn = (store, cis: number) =>
  Array.from({ length: cis }, (_, ci) => parseCi(store.read(ci * store.component.ciSize)).bounds.length - 1);
const batchesOf = (cluster, stored = false) => [...scan(cluster, { report: expect.fail, stored })];

function rejecting(shape, batches) {
  const { cluster, extend } = memoryCluster(shape);
  const rejected = [];
  const loader = new Loader(cluster, extend, { onReject: ({ code }, _, position) => rejected.push([position, code]) });
  for (const batch of batches) loader.add(batch);
  loader.finish();
  expect(checked(cluster)).toEqual([]);
  return { cluster, rejected, loader };
}

describe("loading a KSDS", () => {
  it("writes the smallest index as DOS does, and an end-of-file mark behind each component", () => {
    const { indexStore, data } = loaded({ blocksPerTrack: 4 }, tens(1));
    const ci = indexStore.read(0);
    expect(ci.subarray(0, 32)).toEqual(
      bytes("01F9 03 01 00000000 00000000 00000000 01 00 001F 01F6 01F6 07060504030201 00"),
    );
    expect(ci.subarray(500)).toEqual(bytes("0000 000000 0001F9 01F9 0000"));
    expect([isEndOfFile(indexStore.read(512)), isEndOfFile(data.read(8 * 512))]).toEqual([true, true]);
  });

  it("leaves the free space that was asked for", () => {
    const { data, cluster } = loaded({ freeBytesPerCi: 150, freeCisPerCa: 1 }, tens(13));
    expect(countsIn(data, 8)).toEqual([3, 3, 3, 0, 3, 1, 0, 0]);
    expect(cluster.data.areas[0]).toMatchObject({ highUsedRba: 8 * 512, highKeyRba: 5 * 512 });
    expect(cluster.data.statistics).toMatchObject({ records: 13, inserted: 0, freeBytes: 24 * 512 });
  });

  it("puts the first level-2 record after the second of the sequence set", () => {
    const { cluster, index } = loaded({}, tens(80));
    const tree = new IndexTree(cluster);
    expect([0, 1, 2, 3, 4].map((ci) => tree.read(ci * 512).level)).toEqual([1, 1, 2, 1, 1]);
    expect(index).toMatchObject({ levels: 2, rootRba: 1024, firstSequenceSetRba: 0, highUsedRba: 5 * 512 });
  });

  it("leaves the rest of a CA empty when its index record is full, and builds any number of levels", () => {
    const long = (n: number) => Buffer.concat([key(n >> 1), Buffer.alloc(140), key(n)]);
    const records = Array.from({ length: 900 }, (_, n) => Buffer.concat([long(n + 1), Buffer.alloc(90)]));
    const { cluster, index, data } = loaded({ keyLength: 156, blocksPerTrack: 4 }, records);
    expect(countsIn(data, 8)).toEqual([2, 2, 0, 0, 0, 0, 0, 0]);
    expect(index.levels).toBeGreaterThanOrEqual(4);
    expect([contents(cluster), checked(cluster)]).toEqual([texts(records), []]);
  });

  it("moves a spanned record that its CA cannot hold to the next", () => {
    const records = [record(1, 400), record(2, 400), record(3, 1200), record(4, 50), record(5, 2008)];
    const { cluster, data } = loaded({ spanned: true, maxRecordSize: 5000 }, records);
    expect(countsIn(data, 8)).toEqual([1, 1, 0, 0, 1, 1, 1, 1]);
    expect([contents(cluster), checked(cluster)]).toEqual([texts(records), []]);
  });

  it.each([false, true])("gives each key range its CAs, and the root RBA 0 (imbedded: %s)", (imbed) => {
    const keyRanges = [range("000000", "000001"), range("000003", "000003"), range("000005", "000009")];
    const records = [...tens(19), record(500), record(999)];
    const { cluster, index } = loaded({ keyRanges, imbed }, records);
    const keys = new IndexTree(cluster).read(0).entries.map((entry) => entry.key);
    expect(keys).toEqual(["000001\xff\xff", "000003\xff\xff", ""]);
    expect(index).toMatchObject({ levels: 2, rootRba: 0 });
    expect([contents(cluster), checked(cluster)]).toEqual([texts(records), []]);
  });

  it("rejects bad records one by one", () => {
    const first = [record(1), record(1), record(3), Buffer.from("short"), record(4, 506)];
    const second = [record(2), record(5), record(150), record(200)];
    const keyRanges = [range("000000", "000000"), range("000002", "9")];
    const { cluster, rejected, loader } = rejecting({ keyRanges }, [batchOf(first), batchOf(second)]);
    expect(rejected).toEqual([
      [2, "duplicate-key"],
      [4, "invalid-length"],
      [5, "invalid-length"],
      [6, "out-of-sequence"],
      [8, "no-key-range"],
    ]);
    expect(contents(cluster)).toEqual(texts([1, 3, 5, 200].map((n) => record(n))));
    expect(loader.records).toBe(4);
    expect(refusal(() => loaded({}, first))).toBe("duplicate-key");
  });

  it("passes 4 GB only if the cluster is extra large", () => {
    const load = (extraLarge: boolean) => {
      const { cluster, extend } = memoryCluster({ extraLarge, casPerExtent: 2 });
      const [area] = cluster.data.areas;
      area.highUsedRba = 2 ** 32 - 2048;
      Object.assign(area.extents[0], { lowRba: area.highUsedRba, endRba: 2 ** 32 + 2048 });
      const loader = new Loader(cluster, extend);
      loader.add(batchOf(tens(100)));
      loader.finish();
      return { cluster, access: new RecordAccess(cluster, { extend }) };
    };
    const { cluster, access } = load(true);
    access.insert(record(995));
    expect(access.find(key(995))?.rba).toBeGreaterThan(2 ** 32);
    expect([contents(cluster).length, checked(cluster)]).toEqual([101, []]);
    expect(refusal(() => load(false))).toBe("no-space");
  });

  it("refuses a loaded cluster until it is reset, and an index CI that is too small", () => {
    const { cluster, volume } = loaded({}, tens(50));
    expect(refusal(() => new Loader(cluster))).toBe("not-empty");
    resetCluster(cluster);
    expect([contents(cluster), checked(cluster)]).toEqual([[], []]);
    const loader = new Loader(cluster);
    loader.add(batchOf(tens(3)));
    loader.finish();
    expect([contents(cluster), checked(cluster)]).toEqual([texts(tens(3)), []]);
    eraseCluster(cluster);
    expect([...volume.tracks.values()].some((track) => track.some((byte) => byte !== 0))).toBe(false);
    expect(refusal(() => loaded({ blocksPerTrack: 130 }, tens(1)))).toBe("index-too-small");
  });
});

describe("loading an ESDS", () => {
  const shape = { organization: "ESDS", spanned: true, maxRecordSize: 1500, casPerExtent: 2 } as const;
  const records = [100, 100, 400, 1400, 20, 1100, 505, 30, 30].map((length, n) => record(n, length));
  const rbasOf = (cluster) => batchesOf(cluster).map(({ rba }) => rba / 512);

  it("gives the same bytes whether it is done at once or by appending", () => {
    const whole = loaded(shape, records);
    const pieces = memoryCluster(shape);
    for (const each of records) {
      const loader = new Loader(pieces.cluster, pieces.extend);
      loader.add(batchOf([each]));
      loader.finish();
    }
    expect(rbasOf(whole.cluster)).toEqual([0, 1, 4, 7, 8, 11, 12]);
    expect(pieces.data.readRun(0, 16)).toEqual(whole.data.readRun(0, 16));
    expect([contents(pieces.cluster), checked(pieces.cluster)]).toEqual([texts(records), []]);
  });

  it.each([
    [{ tracksPerCa: 7 }, true, true],
    [{ tracksPerCa: 7 }, false, false],
    [{ tracksPerCa: 3 }, true, false],
    [{ ciSize: 1024 }, true, false],
  ])("into %o with keepRbas %s keeps the RBAs: %s", (target, keepRbas, kept) => {
    const source = loaded(shape, records).cluster;
    const { cluster, extend } = memoryCluster({ ...shape, ...target });
    const loader = new Loader(cluster, extend, { keepRbas, stored: true });
    for (const batch of batchesOf(source)) loader.add(batch);
    loader.finish();
    expect([loader.rbasKept, String(rbasOf(cluster)) === String(rbasOf(source))]).toEqual([kept, kept]);
    expect([contents(cluster), checked(cluster)]).toEqual([texts(records), []]);
  });

  it.each([
    [{ format: "FIXUNB" }, 2, ["C1C1", "C2C2", "C3C3"]],
    [{ format: "FIXBLK", recordLength: 2 }, 5, ["C1C1C2C2", "C3C3"]],
    [{ format: "VARUNB" }, 10, ["000A0000 00060000 C1C1", "000A0000 00060000 C2C2", "000A0000 00060000 C3C3"]],
    [{ format: "VARBLK" }, 16, ["00100000 00060000 C1C1 00060000 C2C2", "000A0000 00060000 C3C3"]],
  ])("blocks SAM records as %o", (sam, maxRecordSize, blocks) => {
    const logical = ["C1C1", "C2C2", "C3C3"].map(bytes);
    const { cluster, rejected } = rejecting({ organization: "ESDS", sam, maxRecordSize }, [
      batchOf([...logical, Buffer.alloc(9)]),
    ]);
    expect(contents(cluster, { stored: true })).toEqual(texts(blocks.map(bytes)));
    expect([contents(cluster), rejected]).toEqual([texts(logical), [[4, "invalid-length"]]]);
  });

  it("runs a SAM ESDS's CIs on across its CAs", () => {
    const sam = { format: "FIXBLK", recordLength: 100 } as const;
    const geometry = { ciSize: 1024, blockSize: 512, blocksPerTrack: 3, tracksPerCa: 1, casPerExtent: 3 };
    const { cluster } = loaded({ organization: "ESDS", sam, maxRecordSize: 500, ...geometry }, tens(95));
    expect(cluster.data.areas[0].extents).toHaveLength(3);
    expect([contents(cluster), checked(cluster)]).toEqual([texts(tens(95)), []]);
  });
});

describe.each(["RRDS", "VRDS"])("loading an %s", (organization) => {
  it("keeps record numbers, and goes on from the last", () => {
    const numbered = (firstNumber, count: number) => ({ ...batchOf(tens(count)), firstNumber });
    const batches = [
      numbered(0, 2),
      numbered(4, 3),
      numbered(undefined, 1),
      numbered(7, 1),
      numbered(2, 1),
      numbered(200, 1),
    ];
    const { cluster, rejected } = rejecting(
      { organization, maxRecordSize: organization === "RRDS" ? 100 : 104 },
      batches,
    );
    const numbers = batchesOf(cluster).flatMap(({ firstNumber, bounds }) =>
      bounds.slice(1).map((_, i) => firstNumber + i),
    );
    expect(numbers).toEqual([1, 4, 5, 6, 7, 200]);
    expect(rejected).toEqual([
      [1, "invalid-number"],
      [7, "duplicate-key"],
      [8, "out-of-sequence"],
    ]);
    expect(contents(cluster, { range: { fromNumber: 5, toNumber: 199 } })).toEqual(
      texts([20, 30, 10].map((n) => record(n))),
    );
    expect(contents(cluster, { stored: true })[0]).toHaveLength(cluster.maxRecordSize);
  });
});
