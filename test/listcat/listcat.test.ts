import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { defineCluster } from "../../src/catalog/change/define-cluster.ts";
import { freshCatalog, ksds, writableCopy } from "../support/catalogs.ts";
import { vsamkit } from "../support/cli.ts";
import { corpus, DOS_VOLUME, describeWith, MVS_VOLUMES } from "../support/outside.ts";
import { scratch } from "../support/scratch.ts";
import { makeVolume } from "../support/volumes.ts";

function saved({ installation, paths }: ReturnType<typeof writableCopy>) {
  installation.images.commit();
  installation.close();
  return paths;
}

describeWith(["corpus"], "listcat and info of real catalogs", () => {
  it("lists the entries and figures that a separate reader found", async () => {
    for (const expected of JSON.parse(readFileSync(corpus("volumes/expected.json"), "utf8"))) {
      const { json } = await vsamkit(
        "listcat",
        ...expected.images.map((image) => corpus(`volumes/${image}`)),
        "--json",
      );
      const [{ name, entries }] = json.catalogs;
      expect([json.conditionCode, name]).toEqual([0, expected.name]);
      for (const type of "CDIGRVABXU")
        expect(entries.filter((entry) => entry.type === type)).toHaveLength(expected.counts[type]);
      for (const [cluster, { organization, ciSize }] of Object.entries<Record<string, unknown>>(expected.clusters)) {
        const data = entries[entries.findIndex((entry) => entry.name === cluster) + 1];
        expect(data).toMatchObject({ type: "D", component: { organization, ciSize } });
      }
    }
  });

  it("shows more at each level", async () => {
    const groups = async (level: string) =>
      new Set(
        (await vsamkit("listcat", DOS_VOLUME, "--name", "kicks.sdb", "--level", level)).stdout.match(
          /(?<=^ {5})[A-Z]+/gm,
        ),
      );
    expect([...(await groups("name"))]).toEqual([]);
    expect([...(await groups("volume"))]).toEqual(["HISTORY", "VOLUMES"]);
    expect([...(await groups("allocation"))]).toEqual(["HISTORY", "ALLOCATION", "VOLUME"]);
    expect([...(await groups("all"))]).toEqual([
      "HISTORY",
      "PROTECTION",
      "ASSOCIATIONS",
      "ATTRIBUTES",
      "STATISTICS",
      "ALLOCATION",
      "VOLUME",
    ]);
  });

  it("chooses by generic name and by type, and warns of a name that is not there", async () => {
    const { json } = await vsamkit(
      "listcat",
      DOS_VOLUME,
      "--name",
      "KICKS.MURACH.INVO*",
      "--name",
      "NONE",
      "--type",
      "aix",
      "--type",
      "path",
      "--json",
    );
    expect(json).toMatchObject({
      conditionCode: 4,
      catalogs: [{ entries: [{ type: "G" }, { type: "R" }] }],
      findings: [{ rule: "not-found" }],
    });
  });

  it("gives a space map that adds up to the extents of the components", async () => {
    const { entries } = (await vsamkit("listcat", DOS_VOLUME, "--json")).json.catalogs[0];
    const used = entries
      .filter(({ ci }) => ci > 9)
      .flatMap(({ volumes }) => volumes.flatMap(({ area }) => (area.sequenceSet ? [] : area.extents)))
      .reduce((sum, { count }) => sum + count, 0);
    const { stdout } = await vsamkit("listcat", DOS_VOLUME, "--type", "space", "--all");
    expect(stdout).toMatch(new RegExp(`TRACKS-USED-+${used} +SPACE-MAP-+170778FD3F2A`));
  });

  it.each(["C", "D"])("lists all the rest when a %s record is zeroed, with one finding", async (type) => {
    const copy = writableCopy(DOS_VOLUME);
    const cluster = copy.catalog.lookup("KICKS.SDB");
    copy.catalog.writeCi(type === "C" ? cluster.ci : cluster.associations[0].target, Buffer.alloc(512));
    const { json } = await vsamkit("listcat", ...saved(copy), "--json");
    expect(json).toMatchObject({ conditionCode: 8, findings: { length: 1 }, catalogs: [{ entries: { length: 30 } }] });
  });

  it("tells container, device, label and catalogs, and which volume is missing", async () => {
    const { json } = await vsamkit("info", DOS_VOLUME, MVS_VOLUMES[0], "--json");
    expect(json.volumes).toMatchObject([
      {
        volser: "VSAMIN",
        device: "3350",
        class: "small",
        container: { format: "cckd" },
        catalogs: [{ name: "MASTCAT", master: true, clusters: 8 }],
      },
      { volser: "TSO001", device: "3390", model: "3390-1", catalogs: [{ missingVolumes: ["TSO003"] }] },
    ]);
    expect((await vsamkit("info", MVS_VOLUMES[1])).stdout).toContain("owned by a catalog that is not on these volumes");
  });
});

describe("listcat and info", () => {
  const LARGE = [/ CYLINDERS-+1\n/, /CYL-SPC-MAP/];

  it.each([
    [{ device: "3390-9" }, false, "big", [/DEVTYPE-+BIG-3390/, ...LARGE]],
    [{ device: "3390-9" }, true, "fat", [/DEVTYPE-+FAT-3390/, ...LARGE]],
    [{ device: "scsi" }, false, "scsi", [/BLKS\/MIN-CA-+512 +DEVTYPE-+FBA/, /BLKS\/MAX-CA-+30720/, /LOW-BLOCK/]],
  ])("show the fields of %j, FAT %s", async (spec, fat, dasdClass, patterns) => {
    const made = freshCatalog([spec], { fat });
    defineCluster(made.catalog, ksds("A.FILE"));
    const paths = saved(made);
    const { stdout, code } = await vsamkit("listcat", ...paths, "--all");
    expect(code).toBe(0);
    for (const pattern of patterns) expect(stdout).toMatch(pattern);
    expect((await vsamkit("info", ...paths, "--json")).json.volumes).toMatchObject([{ class: dasdClass }]);
  });

  it("masks passwords unless asked", async () => {
    const made = freshCatalog();
    defineCluster(made.catalog, ksds("A.FILE", { protection: { master: "SESAME", read: "PEEK" } }));
    const paths = saved(made);
    for (const flag of ["--all", "--json"]) {
      expect((await vsamkit("listcat", ...paths, flag)).stdout).not.toMatch(/SESAME|PEEK/);
      expect((await vsamkit("listcat", ...paths, flag, "--show-passwords")).stdout).toMatch(/SESAME[\s\S]*PEEK/);
    }
  });

  it("says that a volume has no catalog", async () => {
    const { code, stderr } = await vsamkit("listcat", makeVolume(scratch().path("v.cckd")));
    expect([code, stderr]).toEqual([12, expect.stringContaining("no catalog")]);
  });
});
