// REPRO into a KSDS, against Hercules's dasdload putting the same records in a plain sequential file.
import { RECORD_LENGTH } from "../../support/business.ts";
import { cylindersFor, deck, defineKsds, loadLine } from "../fixtures.ts";
import type { Benchmark } from "../harness.ts";

export const benchmark: Benchmark = (bench) => {
  // dasdload writes all of its volume, so it gets none larger than the records need.
  const cylinders = cylindersFor(bench);
  const file = `BENCH.SEQ SEQ ${bench.recordFile()} CYL ${cylinders} 0 0 PS FB ${RECORD_LENGTH} 27800 0`;
  const control = deck(bench, "repro.ctl", `PEER01 3390 ${cylinders + 2}\n${file}\n`);
  const load = (image: string) => ({
    line: loadLine(bench, image),
    makes: [image],
    prepare: () => defineKsds(bench, image),
  });
  const peer = (flags: string) => ({
    line: `dasdload ${flags} ${control} peer.img 0 2>&1 && sync peer.img`,
    makes: ["peer.img"],
  });

  const [flat, flatPeer, compressed, compressedPeer] = bench.race([
    load("repro.ckd"),
    peer("-lfs"),
    load("repro.cckd"),
    peer("-z"),
  ]);
  bench.remove("repro.ckd", "repro.cckd", "peer.img");
  return [
    { name: "REPRO into a KSDS, flat / dasdload", ours: flat, peer: flatPeer, target: 1.5, memoryTargetMb: 256 },
    {
      name: "REPRO into a KSDS, compressed / dasdload -z",
      ours: compressed,
      peer: compressedPeer,
      memoryTargetMb: 256,
    },
  ];
};
