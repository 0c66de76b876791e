// Auditing a real volume costs little more than starting Node. How it grows with the catalog is in catalog.ts.
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { BARE_NODE, type Benchmark, quote, VSAMKIT } from "../harness.ts";

const VOLUMES = resolve("../shared/corpus/volumes");

export const benchmark: Benchmark = (bench) => {
  if (!existsSync(VOLUMES)) return [];
  const check = (images: string) => `${VSAMKIT} check ${quote(VOLUMES)}/${images}`;
  const [dos, mvs, peer] = bench.race([check("dos-*.cckd"), check("mvs-*.cckd"), BARE_NODE], Math.max(bench.runs, 21));
  const against = "`node -e 0`";
  return [
    { job: "`check` of a real DOS/VS volume, from the corpus", against, ours: dos, peer, target: 6 },
    { job: "`check` of a real MVS catalog of 8,817 records, from the corpus", against, ours: mvs, peer },
  ];
};
