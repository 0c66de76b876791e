// Random GETs in the library, against SQLite's by primary key.
import { strictEqual } from "node:assert";
import { writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { KEY_LENGTH, zoned } from "../../support/business.ts";
import { seeded } from "../../support/random.ts";
import { CLUSTER, compressedKsds, flatKsds } from "../fixtures.ts";
import { type Bench, type Benchmark, quote } from "../harness.ts";
import { atBothSizes, SQLITE, table } from "../keyed.ts";

const GETS = 200_000;
const GET = `${quote(process.execPath)} ${quote(resolve("test/bench/programs/get.mjs"))}`;

function race(bench: Bench, image: string) {
  const [keys, random] = [Buffer.alloc(GETS * KEY_LENGTH), seeded(1)];
  for (let i = 0; i < GETS; i++) zoned(keys, i * KEY_LENGTH, KEY_LENGTH, 10 * random.between(1, bench.records));
  writeFileSync(bench.path("keys.dat"), keys);
  const [ours, peer] = bench.race([
    `${GET} ${image} ${CLUSTER} keys.dat >ours.sum`,
    `${SQLITE} get ${table(bench)} keys.dat >peer.sum`,
  ]);
  strictEqual(bench.shell("cat ours.sum"), bench.shell("cat peer.sum"));
  return { ours, peer, target: 0.7 };
}

export const benchmark: Benchmark = (bench) => [
  ...atBothSizes(bench, "200,000 random GETs, flat", "SQLite by key", (sized) => race(sized, flatKsds(sized))),
  ...atBothSizes(bench, "200,000 random GETs, compressed", "SQLite by key", (sized) =>
    race(sized, compressedKsds(sized)),
  ),
];
