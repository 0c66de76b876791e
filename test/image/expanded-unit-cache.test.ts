import fs from "node:fs";
import { afterEach, describe, expect, it, vi } from "vitest";
import { READS_BEFORE_CACHING } from "../../src/image/compressed/expanded-unit-cache.ts";
import { scratch } from "../support/scratch.ts";
import { compressedBytes, contents, d2311, fba, flatBytes, GROUP, range } from "./containers.ts";
import { opened } from "./sets.ts";

afterEach(() => vi.restoreAllMocks());

/** An image that has had as many direct reads as it takes. */
function muchRead(name: string, bytes: Buffer, options = {}) {
  const path = scratch().path(name);
  fs.writeFileSync(path, bytes);
  const [image] = opened(path, options).images;
  const part = (unit: number, offset: number, length: number) => {
    const into = Buffer.alloc(length);
    return image.readPart(unit, offset, into, length) ? into : undefined;
  };
  for (const _ of range(READS_BEFORE_CACHING)) part(0, 0, 1);
  return part;
}

describe("direct reads of a compressed image", () => {
  const geometry = d2311(1);
  const tracks = contents(geometry, range(5));
  const image = compressedBytes(geometry, tracks);

  it("give each track's own bytes, the first time and later", () => {
    const part = muchRead("a.cckd", image);
    for (const track of [3, 1, 3, 4, 1]) expect(part(track, 21, 500)).toEqual(tracks.get(track).subarray(21, 521));
  });

  it("do not run on into the track that was kept next", () => {
    const part = muchRead("a.cckd", image);
    for (const track of [1, 2]) part(track, 0, 1);
    expect(part(1, tracks.get(1).length - 4, 8)).toBeUndefined();
  });

  it("leave a damaged track to the read that reports it", () => {
    const part = muchRead("a.cckd", Buffer.from(image).fill(7, image.length - 20));
    expect(range(5).filter((track) => !part(track, 0, 5))).toHaveLength(1);
  });

  it("are not made where the image can change", () => {
    expect(muchRead("a.cckd", image, { access: "preview" })(1, 0, 5)).toBeUndefined();
  });

  it("give way to whole reads when the temporary folder is full", () => {
    const part = muchRead("a.cckd", image);
    part(1, 0, 5);
    vi.spyOn(fs, "writeSync").mockImplementationOnce(() => {
      throw Object.assign(new Error("full"), { code: "ENOSPC", syscall: "write" });
    });
    expect([2, 1, 3].map((track) => part(track, 0, 5))).toEqual([undefined, undefined, undefined]);
  });
});

it.each([
  ["a.fba", flatBytes],
  ["a.cfba", compressedBytes],
])("a direct read of %s goes on into the next group of blocks, but not past the last block", (name, bytesOf) => {
  const geometry = fba(250);
  const groups = contents(geometry, range(3));
  const part = muchRead(name, bytesOf(geometry, groups));
  expect(part(118, 0, 2048)).toEqual(Buffer.concat([...groups.values()]).subarray(GROUP - 1024, GROUP + 1024));
  expect(part(249, 0, 1024)).toBeUndefined();
});
