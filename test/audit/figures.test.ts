// The three VSE records of the manual, each in a catalog that has room for it at its own CI.
import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { defineCluster } from "../../src/catalog/change/define-cluster.ts";
import { defineNonVsam } from "../../src/catalog/change/define-entries.ts";
import { freshCatalog, ksds } from "../support/catalogs.ts";
import { vsamkit } from "../support/cli.ts";
import { corpus, describeWith } from "../support/outside.ts";
import { changeRecord, put } from "./damage.ts";

const figure = (file: string) => readFileSync(corpus(`vse-catalog-records/${file}.bin`));

async function checkWith(records: Record<number, Buffer>, ...flags: string[]) {
  const { installation, catalog, paths } = freshCatalog([{ device: "3380", volser: "111111" }]);
  const volumes = [{ volser: "TAPE01", deviceType: 0x78008080 }];
  for (let ci = catalog.formattedCis().length; ci < 44; ci++) defineNonVsam(catalog, { name: `FILLER${ci}`, volumes });
  for (const name of ["KSDS1", "KSDS2"]) {
    defineCluster(
      catalog,
      ksds(name, {
        key: { length: 10, offset: 0 },
        data: { name: `${name}.DATA`, volumes: ["111111"] },
        index: { name: `${name}.INDEX` },
      }),
    );
  }
  for (const [ci, bytes] of Object.entries(records)) changeRecord(catalog, Number(ci), put(0, bytes));
  installation.images.commit();
  installation.close();
  return vsamkit("check", ...paths, ...flags);
}

describeWith(["corpus"], "the manual's figures", () => {
  it("74: IKQ0016I", async () => {
    const record = figure("fig74-ci2e-index");
    const { code, json } = await checkWith({ 46: record }, "--json");
    expect(code).toBe(8);
    expect(json.findings.filter(({ messageId }) => messageId)).toMatchObject([
      {
        rule: "true-name",
        messageId: "IKQ0016I",
        entry: "KSDS1.INDEX",
        ci: 46,
        offset: 49,
        message: expect.stringMatching(/'XXXS1.INDEX'.*'KSDS1.INDEX'/),
      },
    ]);
    const { stdout } = await checkWith({ 46: record });
    expect(stdout).toContain("0020  00000000 00000000 00000000 C9015700 8FE7E7E7 E2F14BC9 D5C4C5E7 40404040");
    expect(stdout).toMatch(
      /LKR REC WITH INVALID DATA[\s\S]*NAME = KSDS1.INDEX +CI = 00002E[\s\S]*SERIOUS ERRORS WERE FOUND IN THIS CATALOG/,
    );
  });

  it("75: IKQ0027I and IKQ0028I", async () => {
    const records = { 47: figure("fig75-ci2f-cluster"), 49: figure("fig75-ci31-index-typed-c") };
    const { json } = await checkWith(records, "--json");
    const [finding, ...others] = json.findings.filter(({ messageId }) => messageId);
    expect(others).toEqual([]);
    expect(finding).toMatchObject({ rule: "association", messageId: "IKQ0027I", entry: "KSDS2", ci: 47, offset: 135 });
    expect(finding.message).toContain("IKQ0028I affected group occurrence at displacement 135 (X'087')");
    expect(finding.remedy).toContain("at offset 44 of CI 49, from X'C3' to X'C9'");
    expect(finding.evidence.slice(0, 2).map(({ bytes }) => Buffer.from(bytes, "hex"))).toEqual([
      records[47],
      records[49],
    ]);
  });
});
