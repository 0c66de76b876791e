import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { changeCatalog } from "../../src/catalog/change/change-catalog.ts";
import { componentRecord, OPEN_FOR_OUTPUT } from "../../src/catalog/records/layout.ts";
import { ComponentStore } from "../../src/cluster/store.ts";
import { Dictionary } from "../../src/cmpsc/dictionary.ts";
import { Cancelled } from "../../src/engine/job.ts";
import { predict } from "../../src/engine/predict/predict.ts";
import { LONG_FILE_BYTES } from "../../src/engine/predict/training.ts";
import { compress } from "../cmpsc/calls.ts";
import { vsamkit } from "../support/cli.ts";
import { withDeck } from "../support/decks.ts";
import { DOS_VOLUME, describeWith } from "../support/outside.ts";
import { seeded } from "../support/random.ts";
import { customers, type File, KEYED, volumeWith } from "./files.ts";

const records = customers(6000);
const few = records.slice(0, 120);
const linesOf = async (files: File[], options = {}) =>
  (await predict(volumeWith(files).installation, options)).clusters;

/** A record as a COMPRESSED cluster stores it. */
function stored(record: Buffer, keyEnd: number, prefixLength: number, dictionary: Dictionary) {
  const packed = Buffer.concat([record.subarray(0, keyEnd), compress(record.subarray(keyEnd), dictionary)]);
  const prefix = Buffer.alloc(prefixLength);
  prefix[0] = packed.length < record.length ? 0x40 : 0;
  prefix.writeUIntBE(record.length, 1, prefixLength - 1);
  return Buffer.concat([prefix, prefix[0] ? packed : record]);
}

describe("the figures", () => {
  const noise = seeded(1).bytes(200);
  const long = Array.from({ length: 60 }, (_, n) => Buffer.concat(records.slice(n, n + 1 + ((n * n) % 60))));
  it.each([
    ["a KSDS with free space", { ...KEYED, freeSpace: { ci: 20, ca: 10 }, records: records.slice(0, 1500) }, 10, 3],
    ["a KSDS with its key inside", { ...KEYED, key: { length: 6, offset: 4 }, records: few }, 10, 3],
    ["an ESDS with a record that would grow", { records: [...few, noise] }, 0, 3],
    ["spanned records", { spanned: true, recordSize: { average: 200, maximum: 12000 }, records: long }, 0, 5],
  ])("of %s come true when it is loaded with the saved dictionary", async (_, file, keyEnd, prefix) => {
    const { dir, done } = volumeWith([{ name: "PLAIN", ...file }]);
    const [line] = (await vsamkit("predict", done(), "--dictionaries", join(dir, "new"), "--json")).json.clusters;
    const pair = readFileSync(join(dir, "new", line.dictionary));
    const dictionary = new Dictionary(line.symbolBits, line.siblingFormat, pair);
    const packed = file.records.map((record) => stored(record, keyEnd, prefix, dictionary));
    expect(line.ratio).toBe(Buffer.concat(file.records).length / Buffer.concat(packed).length);
    expect(line.space.reloaded).toBe(line.space.used);

    const [real] = await linesOf([{ name: "PACKED", ...file, compressed: true, records: packed }]);
    expect(real).toMatchObject({ type: `${line.type}-CMP`, status: "CmpActive", ratio: line.ratio, symbolBits: null });
    expect(real.space).toMatchObject({ used: line.space.compressed, reloaded: line.space.used, saved: 0 });
  });

  it.each([
    ["that is longer than its sample", 1],
    ["that is long enough for an automaton", Math.ceil(LONG_FILE_BYTES / (records.length * 200))],
  ])("of a file %s are those of its saved dictionary", async (_, copies) => {
    const file = { name: "PLAIN", records: Array(copies).fill(records).flat() };
    const { dir, installation } = volumeWith([file], { device: "3390", cylinders: 60 });
    const [line] = (await predict(installation, { dictionaries: dir })).clusters;
    const dictionary = new Dictionary(line.symbolBits, line.siblingFormat, readFileSync(join(dir, line.dictionary)));
    const packed = Buffer.concat(records.map((record) => stored(record, 0, 3, dictionary)));
    expect(line.examined).toMatchObject({ records: file.records.length, storedBytes: copies * packed.length });
  });

  it("are in blocks on FBA", async () => {
    const { installation } = volumeWith([{ name: "A", records: records.slice(0, 3000) }], { device: "9336" });
    const { saved, clusters } = await predict(installation);
    expect(clusters[0].space.unit).toBe("blocks");
    expect(clusters[0].space.used).toBeGreaterThanOrEqual(1200);
    expect(saved).toEqual({ cylinders: 0, blocks: clusters[0].space.used - clusters[0].space.compressed });
    expect(saved.blocks).toBeGreaterThan(700);
  });

  it("stop at the limit, and scale the space up to the whole file", async () => {
    const { done } = volumeWith([
      { name: "LONG", ...KEYED, records },
      { name: "SHORT", records: few },
    ]);
    const image = done();
    const [line, short] = (await vsamkit("predict", image, "--limit", "1", "--json")).json.clusters;
    expect(short).toMatchObject({ coverage: "all", records: 120 });
    expect(line).toMatchObject({ coverage: "limit", records: null, examined: { records: Math.ceil(2 ** 20 / 200) } });
    expect(line.space.reloaded).toBe(line.space.used);
  });
});

describe("the status", () => {
  const sized = (length: number) => ({ recordSize: { average: length, maximum: length } });

  it("is CmpReject for random data", async () => {
    const property = fc.asyncProperty(fc.nat(), fc.integer({ min: 41, max: 4000 }), async (seed, length) => {
      const random = seeded(seed);
      const noise = Array.from({ length: Math.ceil(random.between(8192, 30_000) / length) }, () =>
        random.bytes(length),
      );
      const [line] = await linesOf([{ name: "NOISE", ...sized(length), records: noise }]);
      expect(line).toMatchObject({ status: "CmpReject", ratio: length / (length + 3), space: { saved: 0 } });
    });
    await fc.assert(property, { seed: 6, numRuns: 8 });
  });

  it("is Pending for too little data, however well it would compress", async () => {
    const property = fc.asyncProperty(fc.integer({ min: 1, max: 40 }), async (count) => {
      const [line] = await linesOf([{ name: "FEW", records: Array(count).fill(records[0]) }]);
      expect(line).toMatchObject({ status: "Pending", records: count, symbolBits: null, space: { saved: 0 } });
    });
    await fc.assert(property, { seed: 6, numRuns: 5, examples: [[40]] });
    expect((await linesOf([{ name: "A", records: Array(41).fill(records[0]) }]))[0].status).toBe("CmpActive");
  });
});

describe("eligibility", () => {
  const rrds = { organization: "RRDS" } as const;
  const sam = { sam: { format: "FIXBLK", recordLength: 200 }, recordSize: { average: 2000, maximum: 2000 } } as const;
  const keyAt = (offset: number) => ({ ...KEYED, key: { length: 10, offset }, records: [] });

  it("names each type, what stands in its way, and what would help", async () => {
    const { done } = volumeWith([
      { name: "A.RRDS", ...rrds, records: records.slice(0, 900) },
      { name: "B.SAM", ...sam, records: few },
      { name: "C.VRDS", organization: "VRDS", recordSize: { average: 100, maximum: 200 }, records: few },
      { name: "D.KEY.149", ...keyAt(149) },
      { name: "E.KEY.150", ...keyAt(150) },
      { name: "F.SHORT", ...rrds, recordSize: { average: 40, maximum: 40 }, records: [] },
      { name: "G.LIBRARY", sam: { format: "NOCIFORMAT" }, records: [] },
    ]);
    const image = done();
    const { clusters, excluded, saved, savedIfRedefined } = (await vsamkit("predict", image, "--json")).json;
    expect(clusters.map(({ type, eligible, obstacle }) => [type, eligible, obstacle?.advice])).toEqual([
      ["RRDS", false, "Define it as a VRDS: NUMBERED with RECORDSIZE(200 201)."],
      ["SAMESDS", false, "Define it as a native ESDS, without RECORDFORMAT."],
      ["VRDS", true, undefined],
      ["KSDS", true, undefined],
      ["KSDS", false, "Move the key nearer the front, to offset 149 at most."],
      ["RRDS", false, undefined],
    ]);
    for (const line of clusters.slice(0, 3)) expect(line).toMatchObject({ status: "CmpActive", averageLength: 200 });
    expect(clusters[1].ratio).toBe(clusters[2].ratio);
    expect(excluded).toMatchObject([{ name: "G.LIBRARY" }]);
    expect(saved.cylinders).toBe(0);
    expect(savedIfRedefined.cylinders).toBe(clusters[0].space.saved);
    expect(savedIfRedefined.cylinders).toBeGreaterThan(0);
    expect((await vsamkit("predict", image)).stdout).toContain("E.KEY.150: its records have at most 40 bytes behind");
  });
});

describe("a file that cannot be read in full", () => {
  const two = (file = {}) =>
    volumeWith([
      { name: "BAD", records: few, ...file },
      { name: "GOOD", records: few },
    ]);
  async function expectLine(image: string, code: number, line: object, ...flags: string[]) {
    const { json } = await vsamkit("predict", image, "--json", ...flags);
    expect(json.conditionCode).toBe(code);
    expect(json.clusters).toMatchObject([line, { name: "GOOD", status: "CmpActive", records: 120 }]);
    return json;
  }

  it("has open code 08/6E if it is empty", async () => {
    await expectLine(two({ records: [] }).done(), 4, { open: "08/6E", ratio: null, records: 0 });
  });

  it("has open code 04/74 if it was left open, and is read", async () => {
    const { catalog, dataSets, done } = two();
    changeCatalog(catalog, (writer) =>
      writer.update(dataSets[0].data, (editor) => editor.setFields(componentRecord, { OPENIND: OPEN_FOR_OUTPUT })),
    );
    await expectLine(done(), 4, { open: "04/74", records: 120 });
  });

  it("has open code 08/A4 if its volume was not given", async () => {
    const { images, must } = await withDeck(" DEFINE SPACE (VOLUMES(VOL002) DEDICATE)\n", {}, [{}, {}]);
    await must(" DEFINE CLUSTER (NAME(AWAY) VOLUMES(VOL002) TRACKS(2) NONINDEXED)\n");
    const { json } = await vsamkit("predict", images[0], "--json");
    expect(json).toMatchObject({ conditionCode: 8, clusters: [{ name: "AWAY", type: "ESDS", open: "08/A4" }] });
  });

  it("has open code 08/90 if its catalog records are damaged", async () => {
    const { catalog, dataSets, done } = two();
    catalog.writeCi(dataSets[0].data.ci, Buffer.alloc(512));
    await expectLine(done(), 8, { name: "BAD", open: "08/90" });
  });

  it.each([
    [{}, []],
    [KEYED, []],
    [KEYED, ["--sample"]],
  ])("has the feedback code and RBA of a bad CI, and a ratio from the rest", async (file, flags) => {
    const { dataSets, done } = two(file);
    new ComponentStore(dataSets[0].cluster.data).write(0x3000, Buffer.alloc(4096, 0xee));
    const line = { feedback: "000004", rba: 0x3000, records: 100, status: "CmpActive" };
    const { findings, clusters } = await expectLine(done(), 8, line, ...flags);
    expect(findings.filter(({ severity }) => severity === "error")).toMatchObject([{ rule: "ci", entry: "BAD" }]);
    expect(clusters[0].space).toBeUndefined();
  });

  it("has another feedback code for a bad index", async () => {
    const { dataSets, done } = two(KEYED);
    const { index } = dataSets[0].cluster;
    new ComponentStore(index).write(0, Buffer.alloc(index.ciSize, 0xee));
    await expectLine(done(), 8, { feedback: "000008", ratio: null });
  });

  it("has a feedback code if it is COMPRESSED but its records have no prefixes", async () => {
    await expectLine(two({ compressed: true }).done(), 8, { type: "ESDS-CMP", feedback: "000004", ratio: null });
  });
});

describe("the command", () => {
  const files = ["PAY.A", "PAY.B", "STOCK"].map((name) => ({ name, records: few.slice(0, 50) }));

  it("takes generic names, and says once whose dictionary it uses", async () => {
    const { stdout, code } = await vsamkit("ikqcpred", volumeWith(files).done(), "--name", "pay*");
    expect(code).toBe(0);
    expect(stdout).toMatch(/^IKQ5000I .* catalog MCAT +\d\d\/\d\d\/\d\d$/m);
    expect(stdout).toMatch(
      /^Cluster Name +Type +CmpStatus +Ratio +AvgLRECL +# Records +Open +FDBK +Close +\(HU-\)RBA$/m,
    );
    expect(stdout.match(/^\S+(?= +ESDS)/gm)).toEqual(["PAY.A", "PAY.B"]);
    expect(stdout.match(/may differ/g)).toHaveLength(1);
  });

  it("refuses an unknown name, and warns if a generic one matches nothing", async () => {
    const image = volumeWith(files).done();
    expect(await vsamkit("predict", image, "--name", "STOCX")).toMatchObject({
      code: 12,
      stderr: expect.stringContaining("mean STOCK"),
    });
    expect((await vsamkit("predict", image, "--name", "X*")).code).toBe(4);
    expect((await vsamkit("predict", image, "--limit", "1.5")).code).toBe(12);
  });

  it("replaces dictionaries only with --force", async () => {
    const { dir, done } = volumeWith(files);
    const args = ["predict", done(), "--dictionaries", join(dir, "saved")];
    expect((await vsamkit(...args)).code).toBe(0);
    expect(readdirSync(join(dir, "saved"))).toEqual(["PAY.A.dict", "PAY.B.dict", "STOCK.dict"]);
    expect((await vsamkit(...args)).code).toBe(12);
    expect((await vsamkit(...args, "--force")).code).toBe(0);
  });

  it("can be cancelled", async () => {
    const stop = new AbortController();
    const options = { signal: stop.signal, onProgress: ({ step }) => step.includes("PAY.B") && stop.abort() };
    await expect(predict(volumeWith(files).installation, options)).rejects.toBeInstanceOf(Cancelled);
  });
});

describeWith(["corpus"], "a catalog that DOS wrote", () => {
  it("has its clusters examined, and its alternate index left out", async () => {
    const { clusters, excluded, conditionCode } = (await vsamkit("predict", DOS_VOLUME, "--json")).json;
    expect(conditionCode).toBe(0);
    expect(clusters).toHaveLength(8);
    expect(clusters[2]).toMatchObject({ name: "KICKS.MURACH.CUSTMAS", status: "Pending", records: 16, rba: 0x4000 });
    expect(excluded).toMatchObject([{ name: "KICKS.MURACH.INVOICE.AIX" }]);
  });
});
