import { expect, it } from "vitest";
import { xxh32OfPieces } from "../../src/binary/xxhash.ts";

const SECTOR = Buffer.from(Array.from({ length: 512 }, (_, i) => i));

// The values are those of libxxhash.
it.each([
  [Buffer.from("abc"), "32d153ff"],
  [Buffer.from("Nobody inspects the spammish repetition"), "e2293b2f"],
  [SECTOR, "f319d2c7"],
  [Buffer.concat([SECTOR, SECTOR, Buffer.from("abc")]), "f319d2c7f319d2c732d153ff"],
  [Buffer.alloc(0), ""],
])("hashes the pieces of input %# as the reference does", (bytes, hashes) => {
  const unaligned = Uint8Array.of(1, ...bytes, 2).subarray(1, -1);
  expect(xxh32OfPieces(unaligned, SECTOR.length).toString("hex")).toBe(hashes);
});
