// How commands are read: cards, continuation, errors, passwords and the modal commands.
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { beforeAll, describe, expect, it } from "vitest";
import { ebcdic } from "../../src/binary/ebcdic.ts";
import { openInstallation } from "../../src/catalog/installation.ts";
import { runDeck } from "../../src/idcams/job.ts";
import { vsamkit, vsamkitWith } from "../support/cli.ts";
import { withDeck } from "../support/decks.ts";
import { suiteScratch } from "../support/scratch.ts";
import { previewOn } from "./preview.ts";

const folder = suiteScratch();
let site: Awaited<ReturnType<typeof withDeck>>;
let run: ReturnType<typeof previewOn>;

beforeAll(async () => {
  site = await withDeck(" DEFINE CLUSTER (NAME(OLD.FILE) VOLUMES(VOL001) TRACKS(2))", {}, undefined, folder.dir);
  run = previewOn(site.images);
});

const CLEAN = `// JOB CLEAN
// DLBL OUT,'PAY.MASTER',,VSAM
// EXEC IDCAMS,SIZE=AUTO
 /* A COMMENT */
 DEFINE CLUSTER (NAME(PAY.MASTER) VOLUMES(VOL001) -
     OWNER('J DOE') KEYS(6 2) RECORDSIZE(80 120) TRACKS(3 1)) -
   DATA (NAME(PAY.DATA)) INDEX (NAME(PAY.INDEX))
 LISTCAT ENTRIES(PAY.MASTER) ALL
/*
/&
`;
const eachLine = (change: (line: string, i: number) => string) => CLEAN.trimEnd().split("\n").map(change);

describe("a deck as people save it", () => {
  const entry = async (deck: string | Buffer) => {
    const { code, listing } = await run(deck);
    return [code, /^CLUSTER -.*THE NUMBER/ms.exec(listing)?.[0]];
  };

  it.each<[string, string | Buffer]>([
    ["a byte-order mark and CR LF", `\ufeff${CLEAN.replaceAll("\n", "\r\n")}`],
    ["UTF-16", Buffer.from(`\ufeff${CLEAN}`, "utf16le")],
    ["EBCDIC cards", Buffer.concat(eachLine((line) => line).map((line) => ebcdic.encode(line, 80)))],
    ["lower case", CLEAN.toLowerCase().replace("j doe", "J DOE")],
    ["tabs", CLEAN.replace(/^ +/gm, "\t").replaceAll(") ", ")\t")],
    ["curly quotes and dashes", CLEAN.replace(/'(.*?)'/g, "‘$1’").replaceAll(" -\n", " –\n")],
    ["sequence numbers", eachLine((line, i) => `${line.padEnd(72)}PAY${String(i * 10).padStart(5, "0")}`).join("\n")],
    ["no indentation", CLEAN.replace(/^ +/gm, "")],
    ["all of it indented", CLEAN.replace(/^/gm, "\t")],
    ["double spacing", CLEAN.replaceAll("\n", "\n\n")],
    ["one long line", CLEAN.replace(/-\n +/g, "")],
    ["no job control", CLEAN.replace(/^\/.*\n/gm, "")],
    ["POWER's lines", `* $$ JOB JNM=CLEAN,CLASS=0\n* $$ LST CLASS=A\n${CLEAN}* $$ EOJ\n`],
    [
      "abbreviations and commas",
      CLEAN.replace("DEFINE CLUSTER", "DEF CL").replace("RECORDSIZE(80 120) TRACKS(3 1)", "RECSZ(80,120),TRK(X'03',1)"),
    ],
    ["a word continued by a plus", CLEAN.replace("NAME(PAY.DATA)", "NAME(PAY.+\n      DATA)")],
    [
      "comments anywhere",
      CLEAN.replace("KEYS(6 2)", "KEYS(6 /* IT'S -\n SIX */ 2)").replace("(VOL001) -", "(VOL001) - /* ON */"),
    ],
  ])("gives the same result with %s", async (_, deck) => {
    const clean = await entry(CLEAN);
    expect(clean).toEqual([0, expect.stringMatching(/J DOE.*KEYLEN-+6.*RKP-+2.*MAXLRECL-+120/s)]);
    expect(await entry(deck)).toEqual(clean);
  });

  it("is read within the margins that PARM sets", async () => {
    const deck =
      "// EXEC IDCAMS,PARM='MARGINS(10 40)'\nIGNORED  LISTCAT ENTRIES(OLD.FILE)      AND THIS\n         PARM MARGINS(1 7)\nLISTCATJUNK";
    expect(await run(deck)).toMatchObject({ code: 0, codes: [0, 0] });
  });

  it("may come from standard input", async () => {
    const { code, stdout } = await vsamkitWith({ input: " LISTCAT" }, "idcams", site.image, "--job", "-");
    expect([code, stdout]).toEqual([0, expect.stringContaining("OLD.FILE")]);
  });
});

describe("a syntax error", () => {
  it.each([
    [" DEFINE CLUSTER (NAME(A) -\n    RECORDSIZ(80 80))", 2, 5, "is not a keyword of CLUSTER", "RECORDSIZE?"],
    [" DEFINE CLUSTR (NAME(A))", 1, 9, "nothing that can be defined", "CLUSTER?"],
    [" LISTKAT ALL", 1, 2, "is not a command", "LISTCAT?"],
    [" REPRO INFILE(A)", 1, 2, "REPRO lacks OUTFILE or OUTDATASET", "Add"],
    [" DEFINE CLUSTER (NAME(A) TRACKS(1) CYLINDERS(1))", 1, 36, "CYLINDERS does not go with TRACKS", "one"],
    [" DEFINE CLUSTER (NAME(A) KEYS(300 0))", 1, 31, 'from 1 to 255, not "300"', "Correct"],
    [" DEFINE CLUSTER (NAME(A) KEYS(3 0 1))", 1, 35, "more than KEYS takes", "Remove"],
    [" DEFINE CLUSTER (NAME(A..B))", 1, 23, "not a valid name", "1 to 8"],
    [" DEFINE CLUSTER (NAME(A) TRACKS(1)", 1, 17, "never closed", "end line 1 with a hyphen"],
    [" DELETE (A))", 1, 12, "closes nothing", "Remove"],
    [" DELETE 'A", 1, 9, "quote is never closed", "End"],
    [" REPRO IFILE(A) OFILE(B) ENCIPHER", 1, 26, "not supported", "Leave"],
    [` DELETE ${"(".repeat(5000).replace(/.{60}/g, "$&-\n")}`, 1, 19, "nested more than 10", "so many"],
  ])("is placed and explained: %s", async (text, line, column, message, remedy) => {
    const { code, codes, errors } = await run(`${text}\n LISTCAT`);
    expect([code, codes]).toEqual([12, [12, 0]]);
    expect(errors).toMatchObject([
      { line, column, message: expect.stringContaining(message), remedy: expect.stringContaining(remedy) },
    ]);
    expect(errors[0].message).toContain(`deck, line ${line}, column ${column}: `);
  });

  it("keeps a comment that was left open from swallowing a command", async () => {
    const { code, errors } = await run(" /* FIRST\n DELETE OLD.FILE /* SECOND */\n LISTCAT");
    expect([code, errors[0].message]).toEqual([
      12,
      expect.stringContaining("still open where another starts, on line 2"),
    ]);
  });

  it("is the worst that any mangling of a deck can cause", async () => {
    const deck = readFileSync("samples/decks/load.jcl", "utf8") + CLEAN;
    const pieces = fc.constantFrom(
      ..."( ) ' - + / * ; , = & X' /* */ \n IF THEN DO END ELSE // 99999999999".split(" "),
      " ",
    );
    const edits = fc.array(fc.tuple(fc.nat(deck.length), fc.nat(6), pieces), { minLength: 1, maxLength: 4 });
    const installation = openInstallation(site.images, { access: "preview" });
    const survives = fc.asyncProperty(edits, async (list) => {
      const mangled = list.reduce(
        (text, [at, length, piece]) => text.slice(0, at) + piece + text.slice(at + length),
        deck,
      );
      const savepoint = installation.savepoint();
      const { conditionCode } = await runDeck(Buffer.from(mangled), installation, { name: "deck", page: ebcdic });
      savepoint.rollBack();
      expect([0, 4, 8, 12]).toContain(conditionCode);
    });
    await fc.assert(survives, { seed: 4, numRuns: 120 }).finally(() => installation.close());
  });

  it("is a refusal if the file is no deck at all", async () => {
    const refusal = async (deck: string | Buffer) => (await site.preview(deck)).stderr;
    expect(await refusal("")).toContain("is empty");
    expect(await refusal(`${"A ".repeat(5000)}A\n`)).toContain("line 1: the line has more than 4,096 characters");
    expect(await vsamkit("idcams", site.image, "--job", site.image)).toMatchObject({
      code: 12,
      stderr: expect.stringContaining("binary data"),
    });
  });
});

describe("passwords", () => {
  it.each([
    " DEFINE CLUSTER (NAME(A) VOL(VOL001) TRK(2) MASTERPW(SESAME) RDPW('SESAME'))\n LISTCAT ENT(A) ALL",
    " DELETE OLD.FILE/SESAME CATALOG(MASTER/SESAME)",
    " DELETE OLD.FILE/SES+\n   AME",
    " ALTER OLD.FILE MASTRPW(SESAME)",
    " ALTER OLD.FILE MASTERPW SESAME",
    " ALTER OLD.FILE READPW(SESAMESESAME)",
    " ALTER OLD.FILE READPW(\n SESAME)",
    " ALTER OLD.FILE OWNER('X) -\n UPDATEPW(SESAME)",
    " ALTER OLD.FILE AUTHORIZATION(EXIT SESAME) CODE(SESAME)",
    " IF MAXCC > 0 THEN PRINT INFILE(A/SESAME)",
    " /* WAS MASTERPW(SESAME) */\n LISTCAT",
    "// EXEC IKQVCHK,PARM='MASTER/SESAME'",
    "// EXEC IKQVCHK,PARM='WRONG/SESAME'",
    "* $$ JOB JNM=A,PWD=SESAME\n// ID USER=A,PWD=SESAME\n LISTCAT",
  ])("are never shown: %s", async (deck) => {
    const result = await run(deck);
    expect(result.listing).toContain("***");
    expect(JSON.stringify(result)).not.toMatch(/\bSES|[ *]AME\b/);
  });
});

describe("the modal commands", () => {
  const [OK, WARNS, FAILS] = [" LISTCAT ENT(OLD.FILE)", " LISTCAT ENT(NONE)", " DELETE NONE"];
  const PASSED_OVER = undefined;

  it.each([
    [[FAILS, " IF LASTCC = 8 THEN SET MAXCC = 0"], 0, [8]],
    [[FAILS, OK, " IF LASTCC=8 THEN SET MAXCC=0"], 8, [8, 0]],
    [[WARNS, " IF MAXCC GE 4 THEN -", OK, " ELSE -", FAILS], 4, [4, 0, PASSED_OVER]],
    [
      [" IF MAXCC ¬= 0 THEN DO", FAILS, FAILS, " END", " ELSE DO", WARNS, " END", OK],
      4,
      [PASSED_OVER, PASSED_OVER, 4, 0],
    ],
    [
      [" IF MAXCC = 0 THEN IF LASTCC > 0 THEN -", FAILS, " ELSE -", WARNS, " ELSE -", FAILS],
      4,
      [PASSED_OVER, 4, PASSED_OVER],
    ],
    [[" IF MAXCC = 0 THEN", " ELSE -", FAILS, OK], 0, [PASSED_OVER, 0]],
    [[" IF MAXCC = 4 THEN SET MAXCC = 8 ELSE SET LASTCC = 4"], 4, []],
    [[" SET LASTCC = 8", " SET LASTCC = 0"], 8, []],
    [[" SET MAXCC = 16", OK], 12, []],
    [[OK, " CANCEL STEP", FAILS], 0, [0]],
    [[" PARM SYNCHK", FAILS], 0, [0]],
    [[OK, " ELSE -", FAILS, FAILS], 12, [0]],
    [[" IF LASTC = 0 THEN DO", FAILS, " END"], 12, []],
    [[" IF MAXCC = 0 THEN DO", OK], 12, [0]],
    [[`${" IF MAXCC = 0 THEN -\n".repeat(10)}${OK}`], 0, [0]],
    [[`${" IF MAXCC = 0 THEN -\n".repeat(11)}${OK}`], 12, []],
  ])("steer %j", async (lines, code, codes) => {
    expect(await run(lines.join("\n"))).toMatchObject({ code, codes });
  });

  it("let a deck that expects a failure end with 0", async () => {
    const { code, json } = await site.run(`${FAILS}\n SET MAXCC = 0`, {}, "--json");
    expect([code, json.conditionCode, json.findings]).toMatchObject([
      0,
      0,
      [{ rule: "not-found", severity: "info", line: 1 }],
    ]);
  });
});
