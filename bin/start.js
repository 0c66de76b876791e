// A tour of the samples, which works on a fresh clone and changes none of them.
import { spawnSync } from "node:child_process";
import "./ready.js";

const STEPS = [["check", "samples/tern01.cckd", "--data"]];

for (const args of STEPS) {
  console.log(`\n$ vsamkit ${args.join(" ")}\n`);
  const { status } = spawnSync(process.execPath, ["bin/vsamkit.js", ...args], { stdio: "inherit" });
  if (status !== 0) process.exit(status ?? 1);
}
