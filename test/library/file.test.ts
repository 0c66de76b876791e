import { readFileSync } from "node:fs";
import { expect, it, onTestFinished } from "vitest";
import { type OpenOptions, open } from "../../src/index.ts";
import { vsamkit } from "../support/cli.ts";
import { sample } from "../support/samples.ts";
import { scratch } from "../support/scratch.ts";

function opened(options: OpenOptions = { write: true }) {
  const image = scratch().copy(sample("tern01.cckd"));
  const volumes = open(image, options);
  onTestFinished(() => volumes.close());
  const path = volumes.list({ name: "TERN.CUSTOMER.BYTOWN*" }).find(({ type }) => type === "R").name;
  return { image, volumes, path };
}

it("writes through a path, and the volume checks clean", async () => {
  const { image, volumes, path } = opened();
  const byTown = volumes.file(path);
  const [{ text, alternateKey }] = byTown.forwards();
  const inTown = () =>
    [...byTown.forwards(alternateKey)].filter((found) => found.alternateKey.equals(alternateKey)).length;
  const before = inTown();
  for (let i = 0; i < 40; i++) byTown.insert(`9${String(i).padStart(7, "0")}${text.slice(8)}`);
  byTown.erase("90000007");
  expect(inTown()).toBe(before + 39);
  volumes.commit();
  expect((await vsamkit("check", image, "--data")).code).toBe(0);
});

it("changes nothing without a commit", () => {
  const { image, volumes } = opened();
  const bins = volumes.file("TERN.STOCK.BINS");
  expect(bins.get(bins.insert("x".repeat(bins.describe().maxRecordSize))).text).toMatch(/^x+$/);
  bins.close();
  volumes.close();
  expect(readFileSync(image).equals(readFileSync(sample("tern01.cckd")))).toBe(true);
});

it("refuses a change to volumes that are open for reading", () => {
  const customers = opened({}).volumes.file("TERN.CUSTOMER.MASTER");
  expect(() => customers.erase("00000001")).toThrow(expect.objectContaining({ code: "read-only" }));
});

it("opens a cluster once at a time, and not after it is closed", () => {
  const { volumes, path } = opened();
  const customers = volumes.file("TERN.CUSTOMER.MASTER");
  expect(() => volumes.file(path)).toThrow("TERN.CUSTOMER.MASTER is already open");
  customers.close();
  expect(() => customers.get("0")).toThrow("has been closed");
  expect(volumes.file(path).describe()).toMatchObject({ type: "path", organization: "KSDS" });
});

it("lets a changed file be closed after its volumes", () => {
  const { volumes } = opened();
  const bins = volumes.file("TERN.STOCK.BINS");
  bins.insert("x".repeat(bins.describe().maxRecordSize));
  volumes.close();
  expect(() => bins.close()).not.toThrow();
});
