// Whole commands, from their arguments to their reports: the dearest cases.
import { writeFileSync } from "node:fs";
import { extname } from "node:path";
import { openVolumes } from "../../../src/volume/open.ts";
import type { Random } from "../../support/random.ts";
import { commandsOn } from "../languages.ts";
import { ddFlags } from "../make-specimens.ts";
import { mangled } from "../mutate.ts";
import { clearFolder, specimen, specimenPath, specimensLike } from "../specimens.ts";
import { command, type Target } from "../target.ts";
import { damage, type Part, SMALL_VOLUMES } from "../volumes.ts";
import { aimAtCompressed, badContainer } from "./containers.ts";
import { badBackup, badPortable, badTape } from "./files.ts";

const PARTS: Part[] = ["labels", "track", "records", "records", "records", "records", "catalogIndex", "data", "index"];

/** Runs one of some command lines, with values for its capitals. */
function anyOf(lines: readonly string[], values: Record<string, string | string[]>, random: Random): Promise<number> {
  const argv = random.pick(lines).split(" ");
  return command(...argv.flatMap((word) => values[word] ?? word), ...(random.below(6) ? [] : ["--json"]));
}

const ON_A_VOLUME = [
  "check IMAGE --data --report out.html",
  "listcat IMAGE --all",
  "info IMAGE",
  "vtoc IMAGE",
  "dump IMAGE --name NAME",
  "dump IMAGE --name NAME --ci 0",
  "dump IMAGE --name NAME --ci 0 --index",
  "dump IMAGE UNIT",
  "extract IMAGE --name NAME -o out.jsonl",
  "extract IMAGE --name NAME --format rdw --raw -o out",
  "extract IMAGE --name TERN.PRICE.LIST --format text",
  "predict IMAGE --name NAME --sample",
  "diff SOUND IMAGE --data",
  "diff IMAGE SOUND --report out.html",
  "export IMAGE --name NAME -o out.aws",
  "backup IMAGE -o out.bak",
  "restore IMAGE --from BACKUP",
  "migrate IMAGE --device 3380 --plan --skip-damaged",
  "migrate IMAGE --device scsi --plan",
  "migrate IMAGE --device 3390-9 -o out.cckd --job job --skip-damaged --trim",
  "repair IMAGE --write",
  "idcams IMAGE --job deck.jcl INPUTS --write",
];

/** A copy of a specimen with damage in it. */
function damagedCopy(random: Random, mostFaults = 4): Record<string, string | string[]> {
  const name = random.below(20) ? random.pick(SMALL_VOLUMES) : random.pick(["tern01.cckd", "tern02.cfba"]);
  const [path, sound] = [`volume${extname(name)}`, specimen(name)];
  clearFolder();
  writeFileSync(path, sound);
  const set = openVolumes([path], { access: "write" });
  try {
    const [volume] = set.volumes;
    const parts = Array.from({ length: random.pick([1, 1, 2, mostFaults]) }, () => random.pick(PARTS));
    const [dataSet] = parts.map((part) => damage(name, volume, part, random));
    set.images.commit();
    if (random.below(12) === 0) writeFileSync(path, mangled(sound, random, aimAtCompressed(sound)));
    writeFileSync("deck.jcl", ` ${random.pick(commandsOn(dataSet, volume.volser))}\n`);
    const UNIT = [volume.device.kind === "ckd" ? "--track" : "--block", `${random.pick([0, 1, 2, 15, 16, 150, 960])}`];
    const INPUTS = ddFlags(specimensLike("rdw$"));
    return { IMAGE: path, SOUND: specimenPath(name), NAME: dataSet, UNIT, INPUTS, BACKUP: specimenPath("parts.bak") };
  } finally {
    set.close();
  }
}

const onVolume: Target = {
  perMillion: 2000,
  async run(random) {
    await anyOf(ON_A_VOLUME, damagedCopy(random), random);
  },
};

/** It reads every track, and may have to do without the container's headers, the labels or the catalog. */
const recovery: Target = {
  perMillion: 500,
  async run(random) {
    const values = random.below(3) ? damagedCopy(random, 6) : { IMAGE: badContainer(random).path };
    await anyOf(["recover IMAGE -o found"], values, random);
  },
};

const onContainer: Target = {
  perMillion: 1000,
  async run(random) {
    const { path, shadows = [] } = badContainer(random);
    const lines = ["info IMAGE", "check IMAGE --data", "convert IMAGE -o out.img", "dump IMAGE --track 1"];
    await anyOf(lines, { IMAGE: [path, ...shadows.flatMap((shadow) => ["--shadow", shadow])] }, random);
  },
};

const onSavedFile: Target = {
  perMillion: 2000,
  async run(random) {
    const importing = "import IMAGE --from saved --replace --purge --volumes VOLSER";
    const restoring = "restore IMAGE --from saved --volumes VOLSER";
    const ways: [() => Buffer, string[]][] = [
      [() => badPortable(random), [importing, importing, importing, "decode saved -o out.jsonl"]],
      [() => badBackup(random), [restoring, restoring, `${restoring} --partial`, "restore --from saved --verify"]],
      [() => badTape(random, "^export"), [importing]],
      [() => badTape(random, "^backup"), [restoring]],
    ];
    const [make, lines] = random.pick([...ways, ways[0], ways[1], ways[0], ways[1]]);
    clearFolder();
    writeFileSync("saved", make());
    const name = random.pick(SMALL_VOLUMES);
    const values = { IMAGE: specimenPath(name), VOLSER: name === "small.cckd" ? "TERN01" : "TERN02" };
    await anyOf([...lines, "info saved"], values, random);
  },
};

export const commands = {
  "volume-command": onVolume,
  "container-command": onContainer,
  "saved-file-command": onSavedFile,
  recover: recovery,
};
