import zlib, { deflateSync, inflateSync } from "node:zlib";
import { afterEach, describe, expect, it, vi } from "vitest";
import { compress, expand, expandFirst } from "../../src/host/compression.ts";
import { seeded } from "../support/random.ts";

const sample = (size: number) => Buffer.alloc(size, seeded(size).bytes(300));

describe.each(["zlib", "bzip2"] as const)("%s", (algorithm) => {
  it("gives back bytes of any size, whether they shrink or not", () => {
    for (const bytes of [Buffer.alloc(0), sample(1), sample(61440), sample(150_000), seeded(1).bytes(70_000)]) {
      expect(expand(algorithm, compress(algorithm, bytes), bytes.length).equals(bytes)).toBe(true);
    }
  });

  it("gives nothing for a stream that is too long, cut short or changed, and then works again", () => {
    const packed = compress(algorithm, sample(5000));
    const cuts = [0, 1, packed.length >> 1, packed.length - 2].map((end) => packed.subarray(0, end));
    for (const bad of [...cuts, Buffer.from(packed).fill(7, 50, 54)])
      expect(expand(algorithm, bad, 5000)).toBeUndefined();
    expect(expand(algorithm, packed, 4999)).toBeUndefined();
    expect(expand(algorithm, packed, 5000)).toEqual(sample(5000));
  });

  it("finds where a stream ends among other bytes", () => {
    for (let size = 1000; size < 1040; size++) {
      const packed = compress(algorithm, sample(size));
      expect(expandFirst(algorithm, Buffer.concat([packed, packed]), 2000)?.[1]).toBe(packed.length);
    }
  });
});

it("agrees with Node's own zlib calls", () => {
  expect(inflateSync(compress("zlib", sample(9000)))).toEqual(sample(9000));
  expect(compress("zlib", sample(9000), 6)).toEqual(deflateSync(sample(9000), { level: 6 }));
  expect(expand("zlib", deflateSync(sample(9000)), 9000)).toEqual(sample(9000));
});

describe("zlib's undocumented engine", () => {
  afterEach(() => {
    vi.doUnmock("node:zlib");
    vi.resetModules();
  });

  /** The module as it is on a Node whose zlib streams differ in this way, and how often it used the public calls. */
  async function withStreams(change: (stream) => unknown) {
    const changed = (create) => (options) => Object.assign(create(options), change(create(options)));
    const calls = { deflateSync: vi.fn(deflateSync), inflateSync: vi.fn(inflateSync) };
    const streams = { createDeflate: changed(zlib.createDeflate), createInflate: changed(zlib.createInflate) };
    vi.resetModules();
    vi.doMock("node:zlib", () => ({ default: { constants: zlib.constants, ...calls, ...streams } }));
    return { calls, ...(await import("../../src/host/compression.ts")) };
  }

  it("is used on this Node", async () => {
    const { calls, compress, expand } = await withStreams(() => ({}));
    expect(expand("zlib", compress("zlib", sample(5000)), 5000)).toEqual(sample(5000));
    expect([calls.deflateSync.mock.calls, calls.inflateSync.mock.calls]).toEqual([[], []]);
  });

  it.each([
    ["is absent", () => ({ _handle: undefined })],
    ["cannot be reset", () => ({ _handle: { writeSync() {} } })],
    ["does nothing", () => ({ _handle: { reset() {}, writeSync() {} } })],
    ["keeps its counts elsewhere", () => ({ _writeState: Uint32Array.of(1, 1) })],
  ])("gives way to the public calls where it %s", async (_, change) => {
    const { calls, compress, compressInto, expand, expandFirst } = await withStreams(change);
    const packed = compress("zlib", sample(5000), 6);
    expect(packed).toEqual(deflateSync(sample(5000), { level: 6 }));
    expect(expandFirst("zlib", Buffer.concat([packed, packed]), 5000)).toEqual([sample(5000), packed.length]);
    for (const bad of [packed.subarray(0, 0), packed.subarray(0, -2), Buffer.from(packed).fill(7, 50, 54)]) {
      expect(expand("zlib", bad, 5000)).toBeUndefined();
    }
    expect([4999, 100].map((limit) => expand("zlib", packed, limit))).toEqual([undefined, undefined]);
    expect(compressInto("zlib", sample(5000), Buffer.alloc(packed.length), 6)).toBeUndefined();
    expect(calls.inflateSync).toHaveBeenCalled();
  });
});
