// A tour of the samples, which works on a fresh clone and changes none of them.
import { spawnSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import "./ready.mjs";

const SAMPLE = "samples/tern01.cckd";
const STEPS = [
  { args: ["check", SAMPLE, "--data"], highestCode: 0 },
  // Like IKQCPRED, it ends with 4 where a file is empty, as some of the sample's are.
  { args: ["predict", SAMPLE], highestCode: 4 },
  { args: ["migrate", SAMPLE, "--device", "3390-54", "-o", "out/tern01-fat.cckd", "--force"], highestCode: 0 },
];

mkdirSync("out", { recursive: true });
for (const { args, highestCode } of STEPS) {
  console.log(`\n$ vsamkit ${args.join(" ")}\n`);
  const { status } = spawnSync(process.execPath, ["bin/vsamkit.js", ...args], { stdio: "inherit" });
  if (status === null || status > highestCode) process.exit(status ?? 1);
}
