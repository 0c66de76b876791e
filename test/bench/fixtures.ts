// The volumes that several benchmarks share. Each gives its file's name in the bench's folder.
import { writeFileSync } from "node:fs";
import { KEY_LENGTH, RECORD_LENGTH } from "../support/business.ts";
import { type Bench, VSAMKIT } from "./harness.ts";

export const CLUSTER = "BENCH.CUSTOMER";
export const CATALOG = "BENCH.CATALOG";
export const VOLSER = "BENCH1";

/** VSAM's most common. A 3390 track holds twelve. */
const CI_SIZE = 4096;
const RECORDS_PER_CYLINDER = Math.floor((CI_SIZE - 10) / RECORD_LENGTH) * 12 * 15;

export const cylindersFor = (bench: Bench) => Math.ceil(bench.records / RECORDS_PER_CYLINDER);

export function deck(bench: Bench, name: string, text: string) {
  return bench.fixture(name, () => writeFileSync(bench.path(name), text));
}

/** A 3390-3, or if need be a -9, with a catalog and an empty KSDS that has room for the business records. Its format is its extension's. */
export function defineKsds(bench: Bench, image: string) {
  const text = ` DEFINE MASTERCATALOG (NAME(${CATALOG}) VOLUME(${VOLSER}) DEDICATE)
 DEFINE CLUSTER (NAME(${CLUSTER}) VOLUMES(${VOLSER}) -
   KEYS(${KEY_LENGTH} 0) RECORDSIZE(${RECORD_LENGTH} ${RECORD_LENGTH})) -
   DATA(CYLINDERS(${cylindersFor(bench)} 20) CONTROLINTERVALSIZE(${CI_SIZE}))\n`;
  const device = cylindersFor(bench) < 3000 ? "3390-3" : "3390-9";
  bench.shell(`${VSAMKIT} init ${image} --device ${device} --volser ${VOLSER}`);
  bench.shell(`${VSAMKIT} idcams ${image} --job ${deck(bench, "define.jcl", text)} --write`);
  return image;
}

/** The command line that loads the KSDS. */
export function loadLine(bench: Bench, image: string) {
  const job = deck(bench, "load.jcl", ` REPRO INFILE(IN) OUTDATASET(${CLUSTER})\n`);
  return `${VSAMKIT} idcams ${image} --job ${job} --dd IN=${bench.recordFile()},recfm=F,lrecl=${RECORD_LENGTH} --write`;
}

const loaded = (bench: Bench, image: string) =>
  bench.fixture(image, () => bench.shell(loadLine(bench, defineKsds(bench, image))));

/** The business records as a KSDS, on a flat 3390-3. */
export const flatKsds = (bench: Bench) => loaded(bench, "ksds.ckd");

/** The same on a compressed one. */
export const compressedKsds = (bench: Bench) => loaded(bench, "ksds.cckd");

/** Hercules's way to load them: a plain sequential file. It writes all of its volume, so that is no larger than need be. */
export function dasdloadLine(bench: Bench, flags: string, image: string) {
  const cylinders = cylindersFor(bench);
  const file = `BENCH.SEQ SEQ ${bench.recordFile()} CYL ${cylinders} 0 0 PS FB ${RECORD_LENGTH} 27800 0`;
  const control = deck(bench, "repro.ctl", `PEER01 3390 ${cylinders + 2}\n${file}\n`);
  return `dasdload ${flags} ${control} ${image} 0 2>&1 && sync ${image}`;
}

/** A flat 3390-1 on which Hercules has laid the business records, two blocks to a track. */
export function flatVolume(bench: Bench) {
  return bench.fixture("business.ckd", () => {
    const cylinders = Math.ceil(bench.records / (2 * 139 * 15)) + 1;
    const file = `BUSINESS.DATA SEQ ${bench.recordFile()} CYL ${cylinders} 0 0 PS FB 200 27800`;
    writeFileSync(bench.path("business.ctl"), `BENCH1 3390-1 *\nSYSVTOC VTOC TRK 5\n${file}\n`);
    bench.shell("dasdload business.ctl business.ckd 0 </dev/null && sync business.ckd");
  });
}
