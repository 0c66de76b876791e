import { expect, it, onTestFinished } from "vitest";
import { defineAlternateIndex, defineCluster } from "../../src/catalog/change/define-cluster.ts";
import { definePath } from "../../src/catalog/change/define-entries.ts";
import { defineSpace } from "../../src/catalog/change/define-space.ts";
import { deleteEntry } from "../../src/catalog/change/delete.ts";
import { DataSet, dataSetsOf } from "../../src/catalog/data-set.ts";
import { alternateIndexDefinitionOf, clusterDefinitionOf } from "../../src/catalog/definition-of.ts";
import { openInstallation } from "../../src/catalog/installation.ts";
import { annotateRecord } from "../../src/catalog/records/annotate.ts";
import { ComponentStore } from "../../src/cluster/store.ts";
import { dataSetNamed, failOnFinding, freshCatalog, ksds, load, recordsIn } from "../support/catalogs.ts";
import { DOS_VOLUME, describeWith } from "../support/outside.ts";

const tracks = (primary: number) => ({ unit: "tracks", primary, secondary: 0 }) as const;

/** Only what a deck would say. The rest is for our sizing to find. */
function asInADeck({ data, index, bufferSpace, ...definition }) {
  const { volumes, space, ciSize } = data;
  return { ...definition, data: { volumes, space, ciSize }, index: index && { ciSize: index.ciSize } };
}

/** Defines and loads the objects of the DOS volume on a fresh 3350, in their order. */
function rebuild() {
  const real = openInstallation([DOS_VOLUME]);
  onTestFinished(() => real.close());
  const theirs = real.catalog();
  const created = { year: 2019, day: 1 };
  const { catalog: ours } = freshCatalog(
    [{ device: "3350", cylinders: 555, volser: "VSAMIN", vtoc: { first: 1, count: 29 } }],
    {
      name: "MASTCAT",
      dedicate: false,
      space: tracks(300),
      origin: 30,
      created,
    },
  );
  defineSpace(ours, { volser: "VSAMIN", space: tracks(16320), origin: 330 });
  for (const entry of theirs.entries().filter(({ type, ci }) => "CGR".includes(type) && ci > 2)) {
    if (entry.type === "R") {
      definePath(ours, { name: entry.name, pathEntry: "KICKS.MURACH.INVOICE.AIX", created });
      continue;
    }
    const original = new DataSet(theirs, entry);
    const { dataSet } = original.isAlternateIndex
      ? defineAlternateIndex(ours, asInADeck(alternateIndexDefinitionOf(original)))
      : defineCluster(ours, asInADeck(clusterDefinitionOf(original)));
    load(dataSet, recordsIn(original));
  }
  return { theirs, ours };
}

const STAMPS = ["AMDSTSP", "VOLTSTMP", "DSCBTS"];
const STATISTICS = ["AMDDELR", "AMDIREC", "AMDUPR", "AMDRETR", "AMDASPA", "AMDEXCP"];
/** Which CI has the highest true name depends on where each split fell. */
const PLACEMENT = ["highHighKeyRba"];

function fieldsOf(catalog, ci: number) {
  const isGenerated = ({ name, shown }) => name === "ENTNAME" && shown.includes(".VSAMDSET.");
  return annotateRecord(catalog.ciBytes(ci))
    .filter((field) => ![...STAMPS, ...STATISTICS, ...PLACEMENT].includes(field.name) && !isGenerated(field))
    .map(
      ({ name, offset, size }) =>
        `CI ${ci} +${offset} ${name} ${catalog.ciBytes(ci).toString("hex", offset, offset + size)}`,
    );
}

describeWith(["corpus"], "the DOS volume, defined again", () => {
  it("has IBM's records, field by field and CI for CI", () => {
    const { theirs, ours } = rebuild();
    // The real control and volume records also remember two clusters that were deleted.
    const cis = ours.formattedCis().filter((ci) => ci !== 3 && ci !== 9);
    expect(cis).toHaveLength(42);
    expect(cis.flatMap((ci) => fieldsOf(ours, ci))).toEqual(cis.flatMap((ci) => fieldsOf(theirs, ci)));
  });

  it("has IBM's volume record and control record, once two more clusters have come and gone", () => {
    const { theirs, ours } = rebuild();
    for (const name of ["TEST.A", "TEST.B"]) {
      deleteEntry(ours, defineCluster(ours, ksds(name, { data: { volumes: ["VSAMIN"] } })).dataSet.entry);
    }
    const cis = [3, 9, 44, 45, 46, 47, 48, 49];
    expect(cis.flatMap((ci) => fieldsOf(ours, ci))).toEqual(cis.flatMap((ci) => fieldsOf(theirs, ci)));
  });

  it("has IBM's index records", () => {
    const { theirs, ours } = rebuild();
    for (const { name, cluster } of dataSetsOf(theirs, failOnFinding).filter((dataSet) => dataSet.index)) {
      const root = ({ index }) => new ComponentStore(index).read(index.rootRba).toString("hex");
      expect(root(dataSetNamed(ours, name).cluster), name).toBe(root(cluster));
    }
    const catalogRoot = ({ cluster }) => new ComponentStore(cluster.index).read(0).toString("hex");
    expect(catalogRoot(ours)).toBe(catalogRoot(theirs));
  });
});
