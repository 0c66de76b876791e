// A KSDS to a flat file, against Hercules's dasdseq getting the same records from a plain sequential file.
import { RECORD_LENGTH } from "../../support/business.ts";
import { CLUSTER, compressedKsds, deck, flatKsds } from "../fixtures.ts";
import { type Bench, type Benchmark, DISK_BOUND_RUNS, VSAMKIT } from "../harness.ts";

const FILE = "BENCH.SEQ";
/** Two blocks of 139 records fill a 3390 track, which is the best case for dasdseq. */
const RECORDS_PER_CYLINDER = 2 * 139 * 15;

function race(bench: Bench, ksds: string, dasdloadFlag: string) {
  const cylinders = Math.ceil(bench.records / RECORDS_PER_CYLINDER) + 1;
  const file = `${FILE} SEQ ${bench.recordFile()} CYL ${cylinders} 0 0 PS FB ${RECORD_LENGTH} 27800`;
  const control = deck(bench, "extract.ctl", `PEER01 3390 ${cylinders + 2}\n${file}\n`);
  bench.shell(`dasdload ${dasdloadFlag} ${control} peer.img 0 </dev/null 2>&1 && sync peer.img`);
  const [ours, peer] = bench.race(
    [
      { line: `${VSAMKIT} extract ${ksds} --name ${CLUSTER} --format fixed -o out.dat`, makes: ["out.dat"] },
      { line: `dasdseq peer.img ${FILE} </dev/null 2>&1 && sync ${FILE}`, makes: [FILE] },
    ],
    Math.max(bench.runs, DISK_BOUND_RUNS),
  );
  bench.shell(`cmp out.dat ${FILE}`);
  bench.remove("out.dat", FILE, "peer.img");
  return { ours, peer };
}

export const benchmark: Benchmark = (bench) => [
  {
    job: "`extract` a KSDS, flat",
    against: "`dasdseq`",
    ...race(bench, flatKsds(bench), "-lfs"),
    target: 1,
    memoryTargetMb: 256,
  },
  {
    job: "`extract` a KSDS, compressed",
    against: "`dasdseq`",
    ...race(bench, compressedKsds(bench), "-z"),
    target: 0.8,
    memoryTargetMb: 256,
  },
];
