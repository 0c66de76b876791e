// A tour of the samples, which works on a fresh clone and changes none of them.
import { spawnSync } from "node:child_process";
import "./ready.js";

const STEPS = [
  { args: ["check", "samples/tern01.cckd", "--data"], highestCode: 0 },
  // Like IKQCPRED, it ends with 4 where a file is empty, as some of the sample's are.
  { args: ["predict", "samples/tern01.cckd"], highestCode: 4 },
];

for (const { args, highestCode } of STEPS) {
  console.log(`\n$ vsamkit ${args.join(" ")}\n`);
  const { status } = spawnSync(process.execPath, ["bin/vsamkit.js", ...args], { stdio: "inherit" });
  if (status === null || status > highestCode) process.exit(status ?? 1);
}
