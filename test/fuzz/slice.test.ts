import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";

test("a seeded slice of every target of the fuzzer finds nothing", () => {
  const { status, stdout, stderr } = spawnSync(process.execPath, [
    "bin/run.mjs",
    "test/fuzz/main.ts",
    "--cases",
    "2000",
  ]);
  expect(`${stdout}${stderr}`).toMatch(/^2,0\d\d cases, 0 failures/m);
  expect(status).toBe(0);
});
