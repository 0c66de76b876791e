import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { expect, it } from "vitest";
import { BUILT_COMMAND } from "../support/cli.ts";
import { scratch } from "../support/scratch.ts";

// At the command's last write, this gives the compiler work that allocates, and a heap that may not grow.
const BUSY_COMPILER = `
globalThis.table = eval("({" + Array.from({ length: 100 }, (_, i) => "a" + i + ":" + i + ".5") + "})");
const body = Array.from({ length: 2500 }, (_, i) => "x+=table.a" + (i % 100) + ";").join("");
const sums = Array.from({ length: 8 }, (_, i) => new Function("x", body + "return x+" + i));
for (const sum of sums) { %PrepareFunctionForOptimization(sum); sum(0.5); sum(1.5); }
for (let i = 0; i < 1e6; i++) globalThis.litter = [i, i, i, i];
const write = process.stdout.write.bind(process.stdout);
process.stdout.write = (...args) => {
  for (const sum of sums) { %OptimizeFunctionOnNextCall(sum, "concurrent"); sum(0.5); }
  globalThis.ballast = Buffer.allocUnsafeSlow(40 << 20);
  return write(...args);
};`;

it("the command ends even if V8's compiler wants garbage collected just then", () => {
  const preload = scratch().path("busy.cjs");
  writeFileSync(preload, BUSY_COMPILER);
  const flags = ["--allow-natives-syntax", "--concurrent-recompilation-delay=100", "--require", preload];
  const { status, signal } = spawnSync(process.execPath, [...flags, BUILT_COMMAND, "--version"], {
    timeout: 25_000,
    killSignal: "SIGKILL",
  });
  expect({ status, signal }).toEqual({ status: 0, signal: null });
});
