// Decks that are right in form, with awkward values. Whatever they define and load must leave the volume sound.
import { isError } from "../../../src/binary/finding.ts";
import { audit } from "../../../src/engine/audit/audit.ts";
import type { Random } from "../../support/random.ts";
import { commandsOn } from "../languages.ts";
import { awkwardNumber } from "../mutate.ts";
import type { Target } from "../target.ts";
import { inOverlay, SMALL_VOLUMES } from "../volumes.ts";
import { runText } from "./engine.ts";

/** Each row gives at most one parameter. `#` is any number, and `%` a small one. */
const ATTRIBUTES = [
  "INDEXED | NONINDEXED | NUMBERED | NONINDEXED RECORDFORMAT(FIXBLK(200)) | NONINDEXED RECORDFORMAT(VARBLK)",
  "KEYS(% %) | KEYS(# 0) | KEYS(8 #) | KEYS(8 0)",
  "CISZ(#) | CISZ(512) | CISZ(32768)",
  "FREESPACE(% %) | FREESPACE(100 100) | FREESPACE(# #)",
  "KEYRANGES((X'00' X'F0F0F1F0F0') (X'F0F0F1F0F1' X'FF')) | BUFSP(#) | FOR(#) | TO(#) | SHR(% %) | USECLASS(%)",
  "SPANNED | EXTRALARGEDATASET | REUSE | NOALLOCATION | ERASE",
  "IMBED | REPLICATE | IMBED REPLICATE | ORDERED",
];
const SPACE = "TRK(% %) | TRK(1 1) | TRK(# #) | CYL(1 1) | CYL(% #) | RECORDS(# #) | RECORDS(% %) | BLOCKS(# #)";
const RECORD_SIZE = "RECSZ(200 200) | RECSZ(% 200) | RECSZ(200 #) | RECSZ(% 20000) | RECSZ(# #)";
const OTHER_COMMANDS = [
  "DEFINE SPACE (VOL(@) CYL(#) ORIGIN(#)) | DEFINE SPACE (VOL(@) BLOCKS(#) ORIGIN(30720) CLASS(%))",
  "DEFINE SPACE (VOL(@) RECORDS(# #) RECSZ(#)) | DEFINE SPACE (VOL(@) TRK(#)) | DEFINE SPACE (VOL(@) DEDICATE)",
  "ALTER NEW.DATA KEYS(% #) | ALTER NEW.DATA RECSZ(# #) | ALTER NEW.DATA FSPC(# #) | ALTER NEW.DATA BUFSP(#)",
  "ALTER NEW MASTERPW(A) ATTEMPTS(#) FOR(#) | DEFINE NONVSAM (NAME(N) DEVT(3390) VOL(@) FSEQN(#))",
  "REPRO INFILE(NEWCUST) ODS(NEW) REPLACE | REPRO INFILE(CUSTIN) ODS(NEW) REUSE SKIP(#) | PRINT IDS(NEW) FNUM(#) COUNT(1)",
].join(" | ");

function deckFor(volser: string, random: Random): string {
  const one = (choices: string): string =>
    random
      .pick(choices.split(" | "))
      .replace(/[#%]/g, (mark) => `${mark === "%" ? random.between(1, 12) : Math.abs(awkwardNumber(random))}`)
      .replaceAll("@", volser);
  const attributes = [SPACE, RECORD_SIZE, ...ATTRIBUTES.filter(() => random.below(3) === 0)].map(one).join(" -\n ");
  const commands = [
    `DEFINE CLUSTER (NAME(NEW) VOL(${volser}) -\n ${attributes}) -\n DATA (NAME(NEW.DATA))`,
    `REPRO INFILE(${random.pick(["CUSTIN", "CUSTIN", "NEWCUST", "TEXTIN", "ORDERIN"])}) ODS(NEW)`,
    one(OTHER_COMMANDS),
    random.pick(commandsOn("NEW", volser).filter((command) => !/FORCE|TERN\./.test(command))),
  ];
  return commands.map((command) => ` ${command}\n`).join("");
}

export const definition: Target = {
  perMillion: 1500,
  run: (random) =>
    inOverlay(random.pick(SMALL_VOLUMES.slice(1)), [], random, async (installation) => {
      const findings = await runText(Buffer.from(deckFor(installation.volumes[0].volser, random)), installation);
      const fault =
        findings.find(({ rule }) => rule === "field-overflow") ??
        (await audit(installation, { data: true })).findings.find(isError);
      if (fault) throw new Error(`${fault.rule} on a volume that was sound: ${fault.message}`);
    }),
};
