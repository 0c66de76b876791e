import { describe, expect, it } from "vitest";
import { RecordAccess } from "../../src/cluster/access.ts";
import { rebuildIndex } from "../../src/cluster/index/rebuild.ts";
import { complete } from "../../src/cluster/work.ts";
import { seeded } from "../support/random.ts";
import { checked, contents, key, loaded, refusal, type Shape, texts } from "./memory.ts";

const range = (low: string, high: string) => ({ low: Buffer.from(low), high: Buffer.from(high) });

const SHAPES: [string, Shape, levels: number][] = [
  ["short keys", {}, 2],
  ["long keys", { keyLength: 120, keyOffset: 3 }, 3],
  ["one CI to a CA", { keyLength: 100, blocksPerTrack: 1, tracksPerCa: 1, casPerExtent: 100 }, 3],
  ["index records that fill before their CA", { keyLength: 90, blocksPerTrack: 10 }, 3],
  ["free space", { freeBytesPerCi: 200, freeCisPerCa: 2, spanned: true, maxRecordSize: 1400 }, 2],
  ["two-byte pointers", { blocksPerTrack: 130, indexCiSize: 1024, casPerExtent: 1 }, 2],
  ["CIs that cross tracks", { ciSize: 1024, blockSize: 512, blocksPerTrack: 3, tracksPerCa: 3 }, 2],
  ["spanned records", { spanned: true, maxRecordSize: 2008, keyLength: 60, casPerExtent: 50 }, 3],
  ["IMBED and REPLICATE", { imbed: true, replicate: true, keyLength: 120 }, 3],
  ["key ranges", { imbed: true, keyRanges: [range("0", "2"), range("3", "3"), range("4", "9")] }, 2],
];

describe("a KSDS under random puts, updates and erases", () => {
  it.each(SHAPES)("agrees with a Map: %s", (title, shape, levels) => {
    const random = seeded(title.length);
    const { keyLength = 8, keyOffset = 0, maxRecordSize = 505 } = shape;
    // The digits that differ come first and last, so that neither end of a key compresses away.
    const keyFor = (n: number) =>
      Buffer.concat([key(Math.floor(n / 30), 2), Buffer.alloc(keyLength - 4, "."), key(n % 30, 2)]);
    const recordFor = (n: number) => {
      const most = random.below(5) === 0 ? maxRecordSize : 200;
      const length = random.below(3) === 0 ? 150 : random.between(keyOffset + keyLength, most);
      const record = Buffer.alloc(length, random.bytes(3));
      record.set(keyFor(n), keyOffset);
      return record;
    };
    const model = new Map(Array.from({ length: shape.imbed ? 0 : 100 }, (_, i) => [i * 20, recordFor(i * 20)]));
    const { cluster, extend, index } = loaded(shape, [...model.values()]);
    const access = new RecordAccess(cluster, { extend, sequential: true });
    const expected = () => texts([...model].sort(([a], [b]) => a - b).map(([, record]) => record));

    for (let step = 1; step <= 2000; step++) {
      const n = random.below(3000);
      const known = model.size > 0 && random.below(3) === 0 ? random.pick([...model.keys()]) : n;
      const record = recordFor(known);
      if (!model.has(known)) {
        if (step % 20 === 0) expect(refusal(() => access.erase(keyFor(known)))).toBe("no-record");
        access.insert(record);
        model.set(known, record);
      } else if (random.below(2) === 0) {
        if (step % 20 === 0) expect(refusal(() => access.insert(record))).toBe("duplicate-key");
        access.update(record);
        model.set(known, record);
      } else {
        access.erase(keyFor(known));
        model.delete(known);
      }
      if (step % 10 === 0) expect(access.get(keyFor(n))?.toString("hex")).toBe(model.get(n)?.toString("hex"));
      if (step % 250 === 0) expect(checked(cluster)).toEqual([]);
      if (step % 400 === 0) expect(contents(cluster)).toEqual(expected());
    }
    expect(texts(Array.from(access.backwards(), ({ record }) => record)).reverse()).toEqual(expected());
    expect(cluster.data.statistics.records).toBe(model.size);
    expect(cluster.data.statistics.caSplits).toBeGreaterThan(0);
    expect(index.levels).toBeGreaterThanOrEqual(levels);

    expect(complete(rebuildIndex(cluster, extend))).toBe(model.size);
    expect(checked(cluster)).toEqual([]);
    expect(contents(cluster)).toEqual(expected());
  });
});
