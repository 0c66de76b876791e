import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readdirSync, statSync } from "node:fs";
import { expect, it } from "vitest";
import { bytesOf } from "../../src/binary/records.ts";
import { dataSetsOf } from "../../src/catalog/data-set.ts";
import { openInstallation } from "../../src/catalog/installation.ts";
import { scan } from "../../src/cluster/scan.ts";
import { vsamkit } from "../support/cli.ts";
import { scratch } from "../support/scratch.ts";

it("the samples are sound, small, and have splits and three index levels", async () => {
  expect((await vsamkit("check", "samples", "--data")).code).toBe(0);
  const { code, stdout } = await vsamkit("idcams", "samples/tern01.cckd", "--job", "samples/decks/report.jcl");
  expect([code, stdout]).toEqual([0, expect.stringMatching(/SPLITS-CI-+[1-9].*SPLITS-CA-+[1-9].*LEVELS-+3/s)]);
  const sizes = readdirSync("samples", { recursive: true }).map((name) => statSync(`samples/${name}`).size);
  expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(3e6);
});

it("the damaged sample has five faults of five kinds", async () => {
  const { code, json } = await vsamkit("check", "samples/damaged", "--data", "--json");
  expect([code, json.findings.map(({ rule }) => rule).sort()]).toEqual([
    8,
    ["free-chain", "index", "left-open", "space-map", "true-name"],
  ]);
});

it.each([
  ["CUSTOMER.MASTER", "customer"],
  ["ORDER.FILE", "order"],
  ["PARTS.MASTER", "part"],
  ["LEDGER.JOURNAL", "posting"],
  ["STOCK.BINS", "bin"],
  ["PAYROLL.MASTER", "employee"],
])("the copybook of TERN.%s fits its records", async (name, copybook) => {
  const flags = ["--name", `TERN.${name}`, "--copybook", `samples/copybooks/${copybook}.cpy`, "--format", "jsonl"];
  expect((await vsamkit("extract", "samples/tern01.cckd", ...flags)).code).toBe(0);
});

it("the generator makes the same entries and records again", () => {
  const { dir } = scratch();
  execFileSync(process.execPath, ["bin/run.mjs", "samples/generator/main.ts", dir]);
  expect(contentsOf(dir)).toEqual(contentsOf("samples"));
});

function contentsOf(folder: string) {
  const installation = openInstallation([folder]);
  const report = ({ message }) => expect.fail(message);
  const dataSets = installation.catalogs.flatMap((catalog) => dataSetsOf(catalog, report));
  const contents = dataSets.map(({ name, cluster }) => {
    const hash = createHash("sha256");
    for (const batch of scan(cluster, { report })) hash.update(bytesOf(batch));
    return [name, hash.digest("hex")];
  });
  installation.close();
  return contents;
}
