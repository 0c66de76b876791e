// The main jobs at ten times the size, against themselves: time should grow in step with the data, and memory not at all.
import { mkdirSync, writeFileSync } from "node:fs";
import { COPYBOOK } from "../../support/business.ts";
import { CLUSTER, dasdloadLine, defineKsds, loadLine } from "../fixtures.ts";
import { Bench, type Benchmark, type Timing, VSAMKIT } from "../harness.ts";

const FACTOR = 10;
/** What still counts as in step. */
const TOLERANCE = 1.2;
/** Shows how the host itself takes to larger files. */
const YARDSTICK = "Hercules's dasdload";

function timeJobs(bench: Bench): Record<string, Timing> {
  const time = (line: string, ...outputs: string[]) => {
    const [timing] = bench.race([line], 1);
    bench.remove(...outputs);
    return timing;
  };
  const vsamkit = (line: string, ...outputs: string[]) => time(`${VSAMKIT} ${line}`, ...outputs);
  writeFileSync(bench.path("customer.cpy"), COPYBOOK);
  return {
    [YARDSTICK]: time(dasdloadLine(bench, "-lfs", "peer.img"), "peer.img"),
    "REPRO, flat": time(loadLine(bench, defineKsds(bench, "ksds.ckd"))),
    "decode to CSV": vsamkit(
      `decode ${bench.recordFile()} --copybook customer.cpy -o out.csv`,
      "out.csv",
      bench.recordFile(),
    ),
    "extract, flat": vsamkit(`extract ksds.ckd --name ${CLUSTER} --format fixed -o out.dat`, "out.dat"),
    backup: vsamkit("backup ksds.ckd -o out.bak", "out.bak"),
    "convert to compressed": vsamkit("convert ksds.ckd -o ksds.cckd", "ksds.ckd"),
    "check --data": vsamkit("check ksds.cckd --data"),
    predict: vsamkit("predict ksds.cckd"),
    migrate: vsamkit("migrate ksds.cckd --device 3390-54 -o fat.cckd", "fat.cckd"),
    recover: vsamkit("recover ksds.cckd -o found", "found", "ksds.cckd"),
  };
}

export const benchmark: Benchmark = (bench) => {
  const [small, large] = [1, FACTOR].map((factor) => {
    const dir = bench.path(`times-${factor}`);
    mkdirSync(dir);
    return timeJobs(new Bench(dir, bench.megabytes * factor, 1));
  });
  return Object.keys(large).map((job) => ({
    name: `${job}: ${bench.megabytes * FACTOR} MB / ${bench.megabytes} MB (${small[job].peakMb.toFixed(0)} MB)`,
    ours: large[job],
    peer: small[job],
    ...(job !== YARDSTICK && { target: FACTOR * TOLERANCE, memoryTargetMb: 256 }),
  }));
};
