// The main jobs at ten times the size, against themselves: time should grow in step with the data, and memory not at all.
import { mkdirSync, writeFileSync } from "node:fs";
import { COPYBOOK } from "../../support/business.ts";
import { CLUSTER, dasdloadLine, defineKsds, loadLine } from "../fixtures.ts";
import { Bench, type Benchmark, type Timing, VSAMKIT } from "../harness.ts";

const FACTOR = 10;
/** What still counts as in step. */
const TOLERANCE = 1.2;
/** Shows how the host itself takes to larger files. */
const YARDSTICK = "Hercules's `dasdload`";

/** Each job removes the files that no later one needs. */
function* timeJobs(bench: Bench): Generator<[string, Timing]> {
  const time = (line: string, ...outputs: string[]) => {
    const [timing] = bench.race([line], 1);
    bench.remove(...outputs);
    return timing;
  };
  const vsamkit = (line: string, ...outputs: string[]) => time(`${VSAMKIT} ${line}`, ...outputs);
  writeFileSync(bench.path("customer.cpy"), COPYBOOK);
  const records = bench.recordFile();
  yield ["`decode` to CSV", vsamkit(`decode ${records} --copybook customer.cpy -o out.csv`, "out.csv")];
  yield [YARDSTICK, time(dasdloadLine(bench, "-lfs", "peer.img"), "peer.img")];
  yield ["REPRO, flat", time(loadLine(bench, defineKsds(bench, "ksds.ckd")), records)];
  yield ["`extract`, flat", vsamkit(`extract ksds.ckd --name ${CLUSTER} --format fixed -o out.dat`, "out.dat")];
  yield ["`backup`", vsamkit("backup ksds.ckd -o out.bak", "out.bak")];
  yield ["`convert` to compressed", vsamkit("convert ksds.ckd -o ksds.cckd", "ksds.ckd")];
  yield ["`check --data`", vsamkit("check ksds.cckd --data")];
  yield ["`predict`", vsamkit("predict ksds.cckd")];
  yield ["`migrate`", vsamkit("migrate ksds.cckd --device 3390-54 -o fat.cckd", "fat.cckd")];
  yield ["`recover`", vsamkit("recover ksds.cckd -o found", "found", "ksds.cckd")];
}

export const benchmark: Benchmark = function* (bench) {
  mkdirSync(bench.path("scale"), { recursive: true });
  const sized = (factor: number) => new Bench(bench.path("scale"), bench.megabytes, 1, 0).scaled(factor);
  try {
    const small = new Map(timeJobs(sized(1)));
    for (const [job, ours] of timeJobs(sized(FACTOR))) {
      const peer = small.get(job) as Timing;
      yield {
        job: `${job}, ${(bench.megabytes * FACTOR) / 1000} GB`,
        against: `${bench.megabytes} MB, which takes ${peer.seconds.toFixed(2)} s and ${peer.peakMb.toFixed(0)} MB`,
        ours,
        peer,
        ...(job !== YARDSTICK && { target: FACTOR * TOLERANCE, memoryTargetMb: 256 }),
      };
    }
  } finally {
    bench.remove("scale");
  }
};
