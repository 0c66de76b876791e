// npm run samples -- [FOLDER]: makes the sample images again, byte for byte.
import { spawnSync } from "node:child_process";
import { copyFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { batchOf } from "../../src/binary/records.ts";
import { withDescriptors } from "../../src/tape/plain.ts";
import { seeded } from "../../test/support/random.ts";
import { damage, wear } from "./changes.ts";
import * as make from "./records.ts";

const DAY = 86_400;
const FIRST_DAY = Number(process.env.SOURCE_DATE_EPOCH || Date.UTC(2025, 0, 6, 9) / 1000);

const folder = process.argv[2] ?? "samples";
const work = mkdtempSync(join(tmpdir(), "vsamkit-samples-"));
process.on("exit", () => rmSync(work, { recursive: true, force: true }));

function inputs(): Record<string, Buffer[]> {
  const random = seeded(1979);
  const { times, CUSTOMERS, PARTS, customerNumber } = make;
  // New customers come in bursts, as when a branch opens: that is what splits a control area.
  const newNumbers = [300, 1250, 2700, 4100].flatMap((near) =>
    times(160, (i) => customerNumber(near + (i >> 2)) + (i % 4) * 2),
  );
  return {
    CUSTIN: times(CUSTOMERS, (i) => make.customer(customerNumber(i), random)),
    NEWCUST: newNumbers.map((number) => make.customer(number, random)),
    ORDERIN: times(5000, (i) => make.order(i, 5000, random)),
    PARTIN: times(PARTS, (i) => make.part(i, random)),
    STAFFIN: times(85, (i) => make.employee(i, random)),
    TEXTIN: times(60, (i) => make.contract(i, random)),
    SCANIN: times(150, (i) => make.signature(i, random)),
    POSTIN: times(5000, (i) => make.posting(i, 5000, random)),
    BININ: times(800, (i) => make.bin(i, random)),
    NOTEIN: times(400, () => make.deliveryNote(random)),
    PRINTIN: times(350, (i) => make.invoice(i, random)).flat(),
    PRICEIN: times(600, (i) => make.priceLine(i, random)),
  };
}

const dds = Object.entries(inputs()).flatMap(([name, records]) => {
  writeFileSync(join(work, name), withDescriptors(batchOf(records)));
  return ["--dd", `${name}=${join(work, name)},recfm=V`];
});

function run(...argv: string[]): void {
  const { status: code, stdout, stderr } = spawnSync(process.execPath, ["bin/vsamkit.js", ...argv]);
  if (code !== 0) throw new Error(`vsamkit ${argv.slice(0, 4).join(" ")} ended with ${code}\n${stdout}${stderr}`);
}

function onDay(day: number): void {
  process.env.SOURCE_DATE_EPOCH = String(FIRST_DAY + day * DAY);
}

const runDeck = (image: string, deck: string): void =>
  run("idcams", image, "--job", `samples/decks/${deck}.jcl`, ...dds, "--write");

/** A copy has none of the free space that changing an image leaves in its file. */
const publish = (image: string, name: string): void => run("convert", image, "-o", join(folder, name), "--force");

const [main, branch, damaged] = ["main.cckd", "branch.cfba", "damaged.cckd"].map((name) => join(work, name));
mkdirSync(join(folder, "damaged"), { recursive: true });

onDay(0);
run("init", main, "--device", "3390-3", "--volser", "TERN01");
runDeck(main, "define");
onDay(1);
runDeck(main, "load");
onDay(30);
runDeck(main, "update");
onDay(31);
wear(main);
publish(main, "tern01.cckd");

onDay(45);
run("init", branch, "--device", "9336", "--blocks", "96000", "--volser", "TERN02");
runDeck(branch, "branch");
publish(branch, "tern02.cfba");

onDay(60);
copyFileSync(main, damaged);
damage(damaged);
publish(damaged, "damaged/tern01.cckd");
run("check", join(folder, "tern01.cckd"), join(folder, "tern02.cfba"), "--data");
