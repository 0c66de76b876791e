import { compressedKsds, flatVolume } from "../fixtures.ts";
import { type Benchmark, VSAMKIT } from "../harness.ts";

export const benchmark: Benchmark = (bench) => {
  const [ours, peer] = bench.race([
    { line: `${VSAMKIT} migrate ${compressedKsds(bench)} --device 3390-54 -o fat.cckd`, makes: ["fat.cckd"] },
    { line: `dasdcopy -q -z ${flatVolume(bench)} peer.cckd 2>&1 && sync peer.cckd`, makes: ["peer.cckd"] },
  ]);
  bench.remove("fat.cckd", "peer.cckd");
  return [{ name: "migrate to FAT, verified / dasdcopy -z", ours, peer, target: 1, memoryTargetMb: 256 }];
};
