import fs from "node:fs";
import { describe, expect, it, vi } from "vitest";
import { makeFolder, OutputFile, safeFileName, writeOutput } from "../../src/host/output.ts";
import { seeded } from "../support/random.ts";
import { scratch } from "../support/scratch.ts";

describe("an output file", () => {
  it("appears only when complete, with small and large writes in order", () => {
    const { dir, path } = scratch();
    const chunks = Array.from({ length: 40 }, (_, i) => Buffer.alloc(seeded(i).pick([3, 30_000, 70_000, 400_000]), i));
    const output = new OutputFile(path("out"));
    for (const chunk of chunks) output.write(chunk);
    expect(fs.statSync(output.seal()).size).toBe(output.size);
    expect(fs.existsSync(path("out"))).toBe(false);
    output.complete();
    output.discard();
    expect(fs.readFileSync(path("out")).equals(Buffer.concat(chunks))).toBe(true);
    expect(fs.readdirSync(dir)).toEqual(["out"]);
  });

  it("leaves the old file when it is discarded", () => {
    const { dir, path } = scratch();
    fs.writeFileSync(path("out"), "old");
    const output = new OutputFile(path("out"), { force: true });
    output.write("new");
    output.seal();
    output.discard();
    expect([fs.readdirSync(dir), fs.readFileSync(path("out"), "utf8")]).toEqual([["out"], "old"]);
  });

  it("needs force for a file that exists or has appeared meanwhile, and is never an input under any name", () => {
    const { path } = scratch();
    const late = new OutputFile(path("in"));
    fs.writeFileSync(path("in"), "data");
    expect(() => late.complete()).toThrow(/in exists/);
    late.discard();
    fs.linkSync(path("in"), path("hard"));
    expect(() => writeOutput(path("hard"), "", { force: true, inputs: [path("in")] })).toThrow(/is also an input/);
  });

  it("replaces the file behind a link, and keeps it private", () => {
    const { path } = scratch();
    fs.writeFileSync(path("real"), "old", { mode: 0o600 });
    fs.symlinkSync("real", path("link"));
    writeOutput(path("link"), "new", { force: true });
    expect([fs.readFileSync(path("real"), "utf8"), fs.statSync(path("real")).mode & 0o777]).toEqual(["new", 0o600]);
  });

  it("writes a device where it is", () => {
    const output = new OutputFile("/dev/null");
    output.write("gone");
    expect(output.seal()).toBeUndefined();
    output.complete();
    expect(fs.statSync("/dev/null").isCharacterDevice()).toBe(true);
  });

  it("writes standard output by its descriptor, and waits while that is full", () => {
    const full = Object.assign(new Error("try again"), { code: "EAGAIN", syscall: "write" });
    const write = vi.spyOn(fs, "writeSync").mockReturnValue(2);
    write.mockImplementationOnce(() => {
      throw full;
    });
    writeOutput("/dev/stdout", "four");
    const calls = write.mock.calls.map(([descriptor, , from]) => `${descriptor} from ${from}`);
    write.mockRestore();
    expect(calls).toEqual(["1 from 0", "1 from 0", "1 from 2"]);
  });

  it("says what is wrong with its path", () => {
    const { dir, path } = scratch();
    expect(() => writeOutput(path("no/out"), "")).toThrow(
      `cannot create ${path("no/out")}: there is no such file or folder`,
    );
    expect(() => writeOutput(dir, "", { force: true })).toThrow(/is a folder/);
    writeOutput(path("file"), "");
    expect(() => makeFolder(path("file"))).toThrow(/is a file/);
  });
});

it("makes plain, distinct file names of any name", () => {
  const taken = new Set<string>();
  const names = ["PAY.MASTER", "pay.master", "../../etc", "A/B C\x1b", "-rf", "", "..", "NUL.DATA"];
  expect(names.map((name) => safeFileName(name, ".rdw", taken)).join(" ")).toBe(
    "PAY.MASTER.rdw pay.master~2.rdw _._.._etc.rdw A_B_C_.rdw _rf.rdw _.rdw __.rdw _NUL.DATA.rdw",
  );
});
