import fs from "node:fs";
import { afterEach, expect, it, vi } from "vitest";
import { identityOf } from "../../src/host/file.ts";
import { shellWord } from "../../src/host/shell.ts";
import { scratch } from "../support/scratch.ts";

afterEach(() => vi.restoreAllMocks());

it("tells files apart on a drive that does not number them", () => {
  const { path } = scratch();
  for (const name of ["a", "b"]) fs.writeFileSync(path(name), "");
  vi.spyOn(fs, "statSync").mockReturnValue({ dev: 1n, ino: 0n } as fs.BigIntStats);
  expect(identityOf(path("a"))).not.toBe(identityOf(path("b")));
  expect(identityOf(`${path(".")}/./a`)).toBe(identityOf(path("a")));
});

it.each([
  ["linux", "dasd/v.cckd", "dasd/v.cckd"],
  ["darwin", "Jo's disks/v_*.shd", `'Jo'\\''s disks/v_*.shd'`],
  ["win32", "C:\\dasd\\v.cckd", "C:\\dasd\\v.cckd"],
  ["win32", "C:\\My disks\\v.cckd", '"C:\\My disks\\v.cckd"'],
])("quotes a path for the shell of %s: %s", (platform, path, word) => {
  expect(shellWord(path, platform)).toBe(word);
});
