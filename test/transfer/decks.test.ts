import { existsSync } from "node:fs";
import { beforeAll, describe, expect, it } from "vitest";
import { ebcdic } from "../../src/binary/ebcdic.ts";
import { vsamkit } from "../support/cli.ts";
import { siteOf, withDeck } from "../support/decks.ts";
import { scratch, suiteScratch } from "../support/scratch.ts";
import { digestsOf, expectSound, objectsOn, SHOP, SHOP_INPUTS } from "./support.ts";

const { dir } = suiteScratch();
let shop: Awaited<ReturnType<typeof withDeck>>;
beforeAll(async () => {
  shop = await withDeck(`${SHOP} DEFINE SPACE (VOL(VOL002) DEDICATE)`, SHOP_INPUTS, [{}, {}], dir);
});

/** A copy of the shop, with the tape t.aws on both of IDCAMS's units and the plain file P. */
function copyOfShop() {
  const folder = scratch();
  const made = siteOf(
    shop.images.map((image) => folder.copy(image)),
    folder.dir,
  );
  const dds = [`SYS004=${made.path("t.aws")}`, `SYS005=${made.path("t.aws")}`, `P=${made.path("p")}`];
  const flags = dds.flatMap((dd) => ["--dd", dd]);
  return {
    ...made,
    run: (deck: string) => made.run(deck, {}, ...flags),
    must: (deck: string) => made.must(deck, {}, ...flags),
  };
}

describe("EXPORT and IMPORT", () => {
  it("PERMANENT deletes, and the files of one tape bring all back", async () => {
    const { images, must, path } = copyOfShop();
    const tape = "T ENV(PDEV(2400) BLKSZ(8000) NOREWIND)";
    await must(`// TLBL T,'SHOP.TAPE',,SHOP01
// EXEC IDCAMS
 EXPORT SHOP.LOG.AIX OUTFILE(${tape})
 EXPORT SHOP.LOG OUTFILE(${tape}) PERMANENT ERASE
/*`);
    expect(Object.keys(objectsOn(images)).sort()).toEqual(["SHOP.CUST", "SHOP.CUST.AIX", "SLOTS"]);
    const [info] = (await vsamkit("info", path("t.aws"), "--json")).json.files;
    expect(info).toMatchObject({
      volser: "SHOP01",
      files: [{ label: { name: "SHOP.TAPE", format: { blockSize: 8000 } } }, {}],
    });
    await must(`// TLBL BASE,,,,,2
// TLBL AIX,,,,,1
// EXEC IDCAMS
 IMPORT INFILE(BASE ENV(PDEV(2400))) OUTDATASET(SHOP.LOG)
 IMPORT INFILE(AIX)
/*`);
    expect(objectsOn(images)).toEqual(objectsOn(shop.images));
    await expectSound(images);
  });

  it("keeps the portable file, with code 8, when the source has not expired", async () => {
    const { images, run, path } = copyOfShop();
    const result = await run(" ALTER SLOTS TO(2049001)\n EXPORT SLOTS OUTFILE(P)");
    expect([result.code, result.stdout]).toEqual([8, expect.stringContaining("it is exported, but not deleted")]);
    expect([existsSync(path("p")), "SLOTS" in objectsOn(images)]).toEqual([true, true]);
  });

  it("does not delete a source whose copy cannot be read back", async () => {
    const { copy, dir } = scratch();
    const { images, run } = siteOf(
      shop.images.map((image) => copy(image)),
      dir,
    );
    const result = await run(" EXPORT SLOTS OUTFILE(P)", {}, "--dd", "P=/dev/null");
    expect([result.code, result.stdout]).toEqual([12, expect.stringContaining("cannot be read back")]);
    expect(objectsOn(images)).toHaveProperty("SLOTS");
  });

  it("TEMPORARY marks the source, which IMPORT then replaces; the INHIBIT options make each read-only", async () => {
    const { images, must } = copyOfShop();
    const marks = () => objectsOn(images).SLOTS.definition.data;
    await must(" EXPORT SLOTS OUTFILE(P) TEMPORARY INHIBITSOURCE");
    expect(marks()).toMatchObject({ temporaryExport: true, inhibit: true });
    await must(" IMPORT INFILE(P)");
    expect(marks()).toMatchObject({ temporaryExport: false, inhibit: false });
    await must(" EXPORT SLOTS OUTFILE(T) TEMP INHT\n IMPORT INFILE(T)");
    expect(marks()).toMatchObject({ temporaryExport: false, inhibit: true });
  });

  it("takes NEWNAME, VOLUMES and KEYRANGES by the exported names", async () => {
    const { images, must, run, records } = copyOfShop();
    await must(` EXPORT SHOP.CUST OUTFILE(P) TEMPORARY
 IMPORT INFILE(P) OBJECTS((SHOP.CUST NEWNAME(SPLIT) -
     VOLUMES(VOL002 VOL001) KEYRANGES((000 001) (002 999))) -
   (SHOP.CUST.D NEWNAME(SPLIT.D)) -
   (SHOP.CUST.I NEWNAME(SPLIT.I) VOLUMES(VOL002)))`);
    expect(objectsOn(images).SPLIT.definition).toMatchObject({
      keyRanges: [{ low: ebcdic.encode("000") }, { low: ebcdic.encode("002") }],
      data: { name: "SPLIT.D", volumes: ["VOL002", "VOL001"] },
      index: { name: "SPLIT.I", volumes: ["VOL002"] },
    });
    expect(await records("SPLIT")).toEqual(SHOP_INPUTS.IN);
    for (const [objects, cause] of [
      ["OBJECTS((SHOP.CUST NEWNAME(AGAIN)))", "SHOP.CUST.D is already in catalog"],
      ["OBJECTS((NOBODY NEWNAME(X)))", "NOBODY is not in the portable file"],
      ["OBJECTS((SHOP.CUST NEWNAME(DEFAULT.MODEL.KSDS)))", "to or from DEFAULT.MODEL.*"],
      ["OUTDATASET(SLOTS)", "the portable file holds SHOP.CUST"],
    ]) {
      const result = await run(` IMPORT INFILE(P) ${objects}`);
      expect([result.code, result.stdout]).toEqual([12, expect.stringContaining(cause)]);
    }
    await expectSound(images);
  });

  it("DISCONNECT and CONNECT take a user catalog out of the master and put it back", async () => {
    const { must, images } = await withDeck(" DEFINE UCAT (NAME(USER) VOL(VOL002) DEDICATE)", {}, [{}, {}]);
    const connectors = async () => {
      const { json } = await vsamkit("listcat", ...images, "--catalog", "MASTER", "--json");
      return json.catalogs[0].entries.filter(({ type }) => type === "U").map(({ name }) => name);
    };
    await must(" EXPORT USER DISCONNECT");
    expect(await connectors()).toEqual([]);
    await must(" IMPORT CONNECT OBJECTS((USER VOLUMES(VOL002) DEVT(3390)))");
    expect(await connectors()).toEqual(["USER"]);
    await expectSound(images);
  });
});

describe("BACKUP and RESTORE", () => {
  it("save by generic name to an unlabelled tape, list it, and restore it elsewhere", async () => {
    const { images, must, path } = copyOfShop();
    await must(" BACKUP (SHOP.*) EXCLUDE(SHOP.CUST) COMPACT BLOCKSIZE(4096) BUFFERS(4)");
    const [info] = (await vsamkit("info", path("t.aws"), "--json")).json.files;
    expect([info.volser, info.files[0].backup.compact]).toEqual([undefined, true]);
    const listing = await must(" DELETE SHOP.LOG\n RESTORE OBJECTS(*) XREFONLY");
    expect(listing.stdout).toMatch(/SHOP.LOG.PATH +path +2 +SHOP.LOG.AIX/);
    expect(objectsOn(images)).not.toHaveProperty(["SHOP.LOG"]);
    await must(
      " RESTORE OBJECTS((SHOP.LOG VOLUMES(VOL002) DATARECORDS(5000 100)) -\n  (SHOP.LOG.AIX DATAVOLUMES(VOL001) INDEXCISIZE(4096)))",
    );
    const objects = objectsOn(images);
    expect(digestsOf(objects)).toEqual(digestsOf(objectsOn(shop.images)));
    expect(objects["SHOP.LOG"].definition.data.volumes).toEqual(["VOL002"]);
    expect(objects["SHOP.LOG"].definition.data.space.primary).toBeGreaterThan(8);
    expect(objects["SHOP.LOG.AIX"].definition).toMatchObject({
      data: { volumes: ["VOL001"] },
      index: { ciSize: 4096 },
    });
    await expectSound(images);
  });

  it("take a whole catalog through BPFILE", async () => {
    const { images, must } = copyOfShop();
    await must(" BACKUP (*) BPFILE(P)\n DELETE (SHOP.* SLOTS)\n RESTORE (*) BPFILE(P) CATALOG(MASTER) XREF");
    expect(objectsOn(images)).toEqual(objectsOn(shop.images));
  });
});
