import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { expect, it, onTestFinished } from "vitest";
import { recordsOf } from "../../src/binary/records.ts";
import { dataSetsOf } from "../../src/catalog/data-set.ts";
import { openInstallation } from "../../src/catalog/installation.ts";
import { annotateRecord } from "../../src/catalog/records/annotate.ts";
import { encodeRecord, parseRecord, sizeOf, typeOf } from "../../src/catalog/records/record.ts";
import { scan } from "../../src/cluster/scan.ts";
import { corpus, describeWith } from "../support/outside.ts";

const fail = (finding) => expect.fail(finding.message);

function open(n) {
  const expected = JSON.parse(readFileSync(corpus("volumes/expected.json"), "utf8"))[n];
  const installation = openInstallation(expected.images.map((image) => corpus(`volumes/${image}`)));
  onTestFinished(() => installation.close());
  return { expected, catalog: installation.catalog() };
}

function rdwHash(cluster) {
  const hash = createHash("sha256");
  for (const record of recordsOf(scan(cluster, { report: fail }))) {
    hash.update(Buffer.of((record.length + 4) >> 8, record.length + 4, 0, 0)).update(record);
  }
  return hash.digest("hex");
}

for (const [n, system] of ["DOS", "MVS"].entries()) {
  describeWith(["corpus"], `the catalog that ${system} wrote`, () => {
    it("has the expected names and records", () => {
      const { catalog, expected } = open(n);
      const counts = Object.fromEntries(Object.keys(expected.counts).map((type) => [type, 0]));
      for (const ci of catalog.formattedCis()) counts[typeOf(catalog.ciBytes(ci))]++;
      expect(counts).toEqual(expected.counts);
      expect(catalog.name).toBe(expected.name);
      expect(catalog.trueNames(fail)).toHaveLength(expected.trueNames);
      expect([catalog.findings, catalog.isAssumed]).toEqual([[], false]);
    });

    it("finds each entry by its true name", () => {
      const { catalog } = open(n);
      for (const { name, ci } of catalog.trueNames()) expect(catalog.lookup(name.toLowerCase()).ci).toBe(ci);
      expect(catalog.lookup("NO.SUCH.FILE")).toBeUndefined();
    });

    it("leads to every cluster's records", () => {
      const { catalog, expected } = open(n);
      const hashes = dataSetsOf(catalog, fail).map(({ name, cluster }) => [name, rdwHash(cluster)]);
      const wanted = Object.entries(expected.clusters).map(([name, { rdwSha256 }]) => [name, rdwSha256]);
      expect(Object.fromEntries(hashes)).toEqual(Object.fromEntries(wanted));
    });

    it("encodes each record to the bytes that it was read from", () => {
      const { catalog } = open(n);
      for (const { ci } of catalog.entries(fail).flatMap(({ records }) => records)) {
        const bytes = catalog.ciBytes(ci);
        const record = parseRecord(bytes, ci);
        expect(encodeRecord(record).subarray(0, sizeOf(record))).toEqual(bytes.subarray(0, sizeOf(record)));
      }
    });

    it("annotates every byte of each record once", () => {
      const { catalog } = open(n);
      for (const record of catalog.entries().flatMap((entry) => (entry.type === "B" ? [] : entry.records))) {
        let end = 0;
        for (const { offset, size } of annotateRecord(catalog.ciBytes(record.ci))) {
          expect(offset).toBe(end);
          end += size;
        }
        expect(end).toBe(sizeOf(record));
      }
    });
  });
}
