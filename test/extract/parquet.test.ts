// DuckDB reads our Parquet and CSV, and must find the values of our JSON Lines.
import { writeFileSync } from "node:fs";
import { DuckDBDecimalValue, DuckDBInstance, DuckDBListValue, DuckDBStructValue } from "@duckdb/node-api";
import { afterAll, expect, it } from "vitest";
import { bytes, exactJson } from "../copybook/support.ts";
import { businessRecords, COPYBOOK } from "../support/business.ts";
import { vsamkit } from "../support/cli.ts";
import { corpus, describeWith } from "../support/outside.ts";
import { scratch } from "../support/scratch.ts";

const database = await DuckDBInstance.create(":memory:", { threads: "1" });
const duck = await database.connect();
afterAll(() => database.closeSync());

const query = async (sql: string) => (await duck.runAndReadAll(sql)).getRowObjects();

const struct = (entries: object) =>
  Object.fromEntries(Object.entries(entries).map(([key, value]) => [key, plain(value)]));

function plain(value: unknown): unknown {
  if (value instanceof DuckDBListValue) return value.items.map(plain);
  if (value instanceof DuckDBStructValue) return struct(value.entries);
  const isNumber = value instanceof DuckDBDecimalValue || typeof value === "bigint" || typeof value === "number";
  return isNumber ? exactJson(String(value).replace(/^(-?)\./, "$10.")) : value;
}

async function bothWays(...argv: string[]) {
  const file = scratch().path("out.parquet");
  expect((await vsamkit("decode", ...argv, "-o", file)).code).toBeLessThan(8);
  const { stdout } = await vsamkit("decode", ...argv, "--format", "jsonl");
  expect((await query(`FROM '${file}'`)).map(struct)).toEqual(stdout.split("\n").slice(0, -1).map(exactJson));
  return file;
}

function inputs(data: Buffer, copybook: string) {
  const { path } = scratch();
  writeFileSync(path("a.dat"), data);
  writeFileSync(path("a.cpy"), copybook);
  return [path("a.dat"), "--copybook", path("a.cpy")];
}

describeWith(["corpus"], "Cobrix's cases as Parquet", () => {
  it.each([
    ["types", "--floats", "ieee"],
    ["occurs"],
    ["codepages", "--codepage", "1140", "--no-trim"],
    ["segments", "--prefix-excludes-itself", "--when", "SEGMENT-ID=P:CONTACTS"],
  ])("%s", async (name, ...flags) => {
    await bothWays(corpus(`copybooks/${name}.dat`), "--copybook", corpus(`copybooks/${name}.cob`), ...flags);
  });
});

it("writes true types, nested and empty lists, and nulls", async () => {
  const copybook = `01 R. 05 N PIC 9. 05 T OCCURS 2 DEPENDING N. 10 U PIC S9V9 OCCURS 2.
    05 P PIC S9(7)V99 COMP-3. 05 W PIC 9(18) COMP. 05 B PIC S9(18) COMP. 05 F COMP-1. 05 K PIC 9PP.`;
  const tail = "<123456789D FFFFFFFFFFFFFFFF 8000000000000000 4019999A>7";
  const data = ["0        ", "21J  ??34", "312341234"].map((start) => start + tail).join("");
  const file = await bothWays(...inputs(bytes(data), copybook));
  expect((await query(`DESCRIBE FROM '${file}'`)).map((column) => column.column_type)).toEqual([
    "INTEGER",
    "STRUCT(U DECIMAL(2,1)[])[]",
    "DECIMAL(9,2)",
    "DECIMAL(20,0)",
    "BIGINT",
    "DOUBLE",
    "INTEGER",
  ]);
});

it("writes a valid file without records", async () => {
  await bothWays(...inputs(Buffer.alloc(0), COPYBOOK));
});

it("writes several row groups, with the rows of the CSV", async () => {
  const argv = inputs(Buffer.concat([...businessRecords(40_000)]), COPYBOOK);
  const [parquet, csv] = ["out.parquet", "out.csv"].map(scratch().path);
  for (const output of [parquet, csv]) expect((await vsamkit("decode", ...argv, "-o", output)).code).toBe(0);
  const [{ groups }] = await query(`SELECT count(DISTINCT row_group_id) AS groups FROM parquet_metadata('${parquet}')`);
  expect(groups).toBeGreaterThan(1);
  const asText = `SELECT COLUMNS(*)::VARCHAR FROM '${parquet}'`;
  const same = `${asText} INTERSECT FROM read_csv('${csv}', all_varchar = true, nullstr = 'none')`;
  expect(await query(`SELECT count(*) AS rows FROM (${same})`)).toEqual([{ rows: 40_000n }]);
});
