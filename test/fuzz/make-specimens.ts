// Makes the specimens from samples/, with our own commands. Small ones make for many cases.
import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as make from "../../samples/generator/records.ts";
import { batchOf } from "../../src/binary/records.ts";
import { withDescriptors } from "../../src/tape/plain.ts";
import { buildDictionary } from "../cmpsc/winner.ts";
import { seeded } from "../support/random.ts";
import { specimenPath } from "./specimens.ts";
import { command } from "./target.ts";

/** What the sample decks lack. */
const MORE = ` DEFINE CLUSTER (NAME(TERN.IMBED) KEYS(8 0) RECSZ(200 200) -
   IMBED REPLICATE FSPC(50 50) TRK(2 2)) DATA (CISZ(1024))
 REPRO INFILE(CUSTIN) OUTDATASET(TERN.IMBED)
 DEFINE CLUSTER (NAME(TERN.LOG) NONINDEXED SPANNED VOL(TERN01) -
   RECSZ(2000 20000) CISZ(2048) TRK(2 2))
 REPRO INFILE(TEXTIN) OUTDATASET(TERN.LOG)
`;

const EXPORTED = ["PARTS.MASTER", "PARTS.BYCODE", "PAYROLL.MASTER", "STOCK.BINS", "INVOICE.PRINT", "LOG"];

function inputs(): Record<string, Buffer[]> {
  const random = seeded(1979);
  const { times, customerNumber } = make;
  return {
    CUSTIN: times(300, (i) => make.customer(customerNumber(i), random)),
    NEWCUST: times(20, (i) => make.customer(customerNumber(100 + (i >> 2)) + (i % 4) * 2, random)),
    ORDERIN: times(60, (i) => make.order(i, 60, random)),
    PARTIN: times(40, (i) => make.part(i * 37, random)),
    STAFFIN: times(20, (i) => make.employee(i, random)),
    TEXTIN: times(5, (i) => make.contract(i, random)),
    SCANIN: times(4, (i) => make.signature(i, random)),
    POSTIN: times(120, (i) => make.posting(i, 120, random)),
    BININ: times(60, (i) => make.bin(i, random)),
    NOTEIN: times(30, () => make.deliveryNote(random)),
    PRINTIN: times(5, (i) => make.invoice(i, random)).flat(),
    PRICEIN: times(30, (i) => make.priceLine(i, random)),
  };
}

/** The flags that give a deck its inputs. */
export const ddFlags = (names: readonly string[]): string[] =>
  names.flatMap((name) => ["--dd", `${name.replace(".rdw", "")}=${specimenPath(name)},recfm=V`]);

async function must(...argv: string[]): Promise<void> {
  const code = await command(...argv);
  if (code > 4) throw new Error(`vsamkit ${argv.join(" ")} ended with ${code}`);
}

async function makeVolumes(dds: string[]): Promise<void> {
  writeFileSync(specimenPath("more.jcl"), MORE);
  const volumes = [
    ["small.cckd", "--device 3390-3 --volser TERN01", "define load update more"],
    ["fba.cfba", "--device 9336 --blocks 96000 --volser TERN02", "branch"],
  ];
  for (const [name, flags, decks] of volumes) {
    await must("init", specimenPath(name), ...flags.split(" "));
    for (const deck of decks.split(" ")) {
      await must("idcams", specimenPath(name), "--job", specimenPath(`${deck}.jcl`), ...dds, "--write");
    }
  }
  await must("migrate", specimenPath("fba.cfba"), "--device", "3390-27", "-o", specimenPath("fat.cckd"));
  await must("init", specimenPath("empty.cckd"), "--device", "3390-3", "--volser", "TERN01");
}

async function makeSavedFiles(): Promise<void> {
  const image = specimenPath("small.cckd");
  const names = EXPORTED.flatMap((name) => ["--name", `TERN.${name}`]);
  for (const name of EXPORTED) {
    await must("export", image, "--name", `TERN.${name}`, "-o", specimenPath(`${name}.exp`));
  }
  for (const tape of ["export.aws", "export.het"]) {
    await must("export", image, ...names.slice(0, 2), "-o", specimenPath(tape));
    await must("export", image, ...names.slice(2, 4), "-o", specimenPath(tape), "--append");
  }
  await must("export", image, "--name", "TERN.LOG", "-o", specimenPath("unlabelled.aws"), "--unlabelled");
  await must("backup", image, ...names.slice(0, 2), "-o", specimenPath("backup.aws"), "--block-size", "2048");
  await must("backup", image, ...names.slice(0, 2), "-o", specimenPath("parts.bak"));
  await must("backup", image, ...names.slice(4), "--name", "TERN.DELIVERY.NOTES", "-o", specimenPath("others.bak"));
  await must("backup", image, "--name", "TERN.LEDGER.JOURNAL", "-o", specimenPath("compact.bak"), "--compact");
}

async function makeFlatFiles(): Promise<void> {
  writeFileSync("flat.jcl", " REPRO INFILE(ORDERIN) OUTFILE(OUT)\n");
  for (const output of [
    "orders.vb,recfm=VB,blksize=1000",
    "orders.vbs,recfm=VBS,blksize=200",
    "vbs.aws,recfm=VBS,blksize=200",
  ]) {
    const dds = [...ddFlags(["ORDERIN.rdw"]), "--dd", `OUT=${specimenPath(output)}`];
    await must("idcams", specimenPath("small.cckd"), "--job", "flat.jcl", ...dds);
  }
}

export async function makeSpecimens(samples: string): Promise<void> {
  mkdirSync(specimenPath("."));
  for (const folder of ["decks", "copybooks"]) {
    for (const name of readdirSync(join(samples, folder)))
      copyFileSync(join(samples, folder, name), specimenPath(name));
  }
  for (const name of ["tern01.cckd", "tern02.cfba"])
    writeFileSync(specimenPath(name), readFileSync(join(samples, name)));
  const records = inputs();
  for (const name in records) writeFileSync(specimenPath(`${name}.rdw`), withDescriptors(batchOf(records[name])));
  for (const siblingFormat of [0, 1] as const) {
    const { bytes } = buildDictionary(records.ORDERIN, { symbolBits: 9, siblingFormat });
    writeFileSync(specimenPath(`${siblingFormat}.dictionary`), bytes);
  }
  await makeVolumes(ddFlags(Object.keys(records).map((name) => `${name}.rdw`)));
  await makeSavedFiles();
  await makeFlatFiles();
}
