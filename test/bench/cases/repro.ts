// REPRO into a KSDS, against Hercules's dasdload putting the same records in a plain sequential file.
import { dasdloadLine, defineKsds, loadLine } from "../fixtures.ts";
import { type Benchmark, DISK_BOUND_RUNS } from "../harness.ts";

export const benchmark: Benchmark = (bench) => {
  const load = (image: string) => ({
    line: loadLine(bench, image),
    makes: [image],
    prepare: () => defineKsds(bench, image),
  });
  const peer = (flags: string) => ({ line: dasdloadLine(bench, flags, "peer.img"), makes: ["peer.img"] });

  const [flat, flatPeer] = bench.race([load("repro.ckd"), peer("-lfs")], Math.max(bench.runs, DISK_BOUND_RUNS));
  const [compressed, compressedPeer] = bench.race([load("repro.cckd"), peer("-z")]);
  bench.remove("repro.ckd", "repro.cckd", "peer.img");
  return [
    {
      job: "REPRO into a KSDS, flat",
      against: "`dasdload`",
      ours: flat,
      peer: flatPeer,
      target: 1.5,
      memoryTargetMb: 256,
    },
    {
      job: "REPRO into a KSDS, compressed",
      against: "`dasdload -z`",
      ours: compressed,
      peer: compressedPeer,
      memoryTargetMb: 256,
    },
  ];
};
