import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import type { Dictionary } from "../../src/cmpsc/dictionary.ts";
import { shared } from "../support/outside.ts";
import { scratch } from "../support/scratch.ts";

/** Runs the instruction itself, in Hercules. */
export function instruction(operation: "compress" | "expand", input: Buffer, dictionary: Dictionary) {
  const { path } = scratch();
  writeFileSync(path("dictionary"), dictionary.bytes);
  writeFileSync(path("in"), input);
  const format = dictionary.siblingFormat === 1 ? ["--format-1"] : [];
  const options = ["--symbol-bits", String(dictionary.symbolBits), "--dictionary", path("dictionary"), ...format];
  execFileSync(shared("tools/cmpsc-oracle"), [operation, ...options, path("in"), path("out")]);
  return readFileSync(path("out"));
}
