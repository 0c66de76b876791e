// What each object becomes on the target, and whether it all fits. Nothing here writes.
import { VsamkitError } from "../../binary/errors.ts";
import type { Catalog } from "../../catalog/catalog.ts";
import type { DataSet } from "../../catalog/data-set.ts";
import type { CatalogDefinition, Space } from "../../catalog/definition.ts";
import { spaceOf as definedSpaceOf } from "../../catalog/definition-of.ts";
import type { StoredComponent } from "../../catalog/description.ts";
import { historyOf } from "../../catalog/history.ts";
import { CI_SIZE, FixedCi } from "../../catalog/layout.ts";
import { ownAreas } from "../../catalog/own-cluster.ts";
import { type Footprint, footprintOf, retarget } from "../../catalog/retarget.ts";
import { leastCatalogMinCas, usableMinCas } from "../../catalog/sizing/limits.ts";
import {
  type Adjustment,
  type ComponentSizing,
  isLarge,
  roundUp,
  type Sizing,
  type Target,
} from "../../catalog/sizing/sizing.ts";
import { spaceOf, spaceText } from "../../catalog/sizing/space.ts";
import { defaultVtoc } from "../../volume/init.ts";
import { endOf, totalOf } from "../../volume/runs.ts";
import { type ObjectDefinition, type ObjectType, savedObjectOf, typeOf } from "../reload/object.ts";
import type { Inventory } from "./inventory.ts";

/** The volume to be made. */
export interface Destination extends Target {
  volser: string;
}

export interface Geometry {
  ciSize: number;
  cisPerCa: number;
  blockSize: number;
  space: Space;
}

export interface PlannedObject {
  name: string;
  type: ObjectType;
  records: number;
  data: { old: Geometry; new: Geometry };
  index?: { old: Geometry; new: Geometry };
  /** Each change, with its reason. */
  changes: Adjustment[];
}

/** A planned object, with what it takes to move it. */
export interface Move {
  source: DataSet;
  definition: ObjectDefinition;
  sizing: Sizing;
  planned: PlannedObject;
}

/** In min-CAs of the target. */
export interface Budget {
  /** The first min-CA past what VSAM can use. */
  end: number;
  available: number;
  catalog: number;
  /** The suballocated objects, by class of space. */
  shared: Map<number, number>;
  unique: number;
  files: number;
  needed: number;
}

export function planMove(source: DataSet, to: Destination, footprint: Footprint = footprintOf(source)): Move {
  const { definition: original } = savedObjectOf(source);
  const changes: Adjustment[] = [];
  if (original.data.unique && (original.keyRanges?.length ?? 0) > 1) {
    changes.push({ what: "UNIQUE", reason: "its key ranges now share one volume" });
    for (const part of [original.data, original.index]) if (part) part.unique = false;
  }
  const { definition, sizing } = retarget(original, footprint, to, [to.volser]);
  // The definition says in full what was granted, so that a deck made from it gives the same on any system.
  for (const [part, { ciSize, space }] of [
    [definition.data, sizing.data],
    [definition.index, sizing.index ?? sizing.data],
  ] as const) {
    if (part) Object.assign(part, { ciSize, space });
  }
  const { data, index } = source.cluster;
  const planned: PlannedObject = {
    name: source.name,
    type: typeOf(definition),
    records: data.statistics.records,
    data: { old: oldGeometry(data), new: newGeometry(sizing.data) },
    index: index && sizing.index && { old: oldGeometry(index), new: newGeometry(sizing.index) },
    changes,
  };
  changes.push(...sizing.adjustments.filter(({ what }) => !/allocation|space|index CI/.test(what)));
  changes.push(...explain(planned, source, footprint, to));
  return { source, definition, sizing, planned };
}

function oldGeometry(component: StoredComponent): Geometry {
  const { ciSize, cisPerCa, areas } = component;
  return { ciSize, cisPerCa, blockSize: areas[0]?.blockSize ?? 0, space: definedSpaceOf(component) };
}

const newGeometry = ({ ciSize, cisPerCa, blockSize, space }: ComponentSizing): Geometry => ({
  ciSize,
  cisPerCa,
  blockSize,
  space,
});

/** The reasons that sizing cannot give, since it does not know the old disk. */
function explain(
  { data, index, type, records }: PlannedObject,
  source: DataSet,
  footprint: Footprint,
  to: Destination,
): Adjustment[] {
  const { model, kind } = to.device;
  const changes: Adjustment[] = [];
  const note = (what: string, from: number | string, became: number | string, reason: string): void => {
    if (from !== became) changes.push({ what, from, to: became, reason });
  };
  const rule = roundingRule(data.old.space, to);
  const grown = footprint.used > footprint.primary ? "the primary now holds what lay in secondaries" : undefined;
  const { freeBytesPerCi, freeCisPerCa } = source.cluster;
  const loosened =
    freeBytesPerCi + freeCisPerCa > 0 && records > 0 && "a load leaves the FREESPACE that inserts had used up";
  const why = [grown, loosened, rule].filter(Boolean).join("; ") || `the same capacity on a ${model}`;
  note("allocation", spaceText(data.old.space), spaceText(data.new.space), why);
  note(
    "CIs per CA",
    data.old.cisPerCa,
    data.new.cisPerCa,
    isLarge(to)
      ? "a CA is a cylinder on Large DASD"
      : `a CA follows the allocation and the ${kind === "fba" ? "min-CAs" : "tracks"} of a ${model}`,
  );
  note(
    "block size",
    data.old.blockSize,
    data.new.blockSize,
    kind === "fba" ? "FBA has only 512-byte blocks" : `it suits the CI on a ${model}`,
  );
  if (index)
    note("index CI size", index.old.ciSize, index.new.ciSize, "an index record must reach every CI of the new CA");
  if (index)
    note("index allocation", spaceText(index.old.space), spaceText(index.new.space), rule ?? "it follows the data's");
  if (data.old.ciSize === CI_SIZE && (isLarge(to) || to.class === "scsi")) {
    note("method", "by CI", "by record", "IBM's RESTORE cannot bring 512-byte CIs to this kind of disk");
  }
  if (type === "ESDS" && data.old.ciSize !== data.new.ciSize && source.alternateIndexes().length > 0) {
    note("addresses", "kept", "new", "the CI size changes, so its alternate indexes are built again");
  }
  return changes;
}

function roundingRule({ unit }: Space, to: Destination): string | undefined {
  if (isLarge(to)) return "Large DASD allocates whole cylinders";
  if (to.class === "scsi") return "SCSI allocates in 512 blocks, and no fewer than its minimum";
  if (to.class === "fba") return unit === "blocks" ? undefined : `FBA counts blocks, not ${unit}`;
  return unit === "blocks" ? "CKD counts tracks, not blocks" : undefined;
}

/** A catalog's entries take more records on a disk with a longer space map, and it should have room to grow. */
const CATALOG_HEADROOM = 2;
const MAP_RECORDS = 50;
/** The low key range is what is left of a catalog beside its true names and sequence sets. */
const LOW_RANGE_SHARE = 0.6;
const LARGEST_CATALOG_SHARE = 0.02;

/** The new catalog has the capacity of the old, within reason, and can always extend. */
export function planCatalog(catalog: Catalog, to: Destination): { definition: CatalogDefinition; minCas: number } {
  const { device } = to;
  const inUse = catalog.entries().reduce((sum, { records }) => sum + records.length, 0);
  const capacity = (ownAreas(catalog.cluster).low?.extents ?? []).reduce(
    (sum, { lowRba, endRba }) => sum + (endRba - lowRba) / CI_SIZE,
    0,
  );
  const minCasFor = (cis: number) => cis / LOW_RANGE_SHARE / device.blocksPerMinCa(CI_SIZE);
  const wanted = Math.max(
    minCasFor(inUse * CATALOG_HEADROOM + MAP_RECORDS),
    Math.min(minCasFor(capacity), device.minCas * LARGEST_CATALOG_SHARE),
    2 * leastCatalogMinCas(to),
  );
  const step = device.kind === "ckd" ? device.minCasPerMaxCa : 1;
  const minCas = roundUp(wanted, step);
  const entry = catalog.readableEntryAt(FixedCi.cluster);
  const definition: CatalogDefinition = {
    name: catalog.name,
    master: catalog.isMaster || catalog.entries().some(({ type }) => type === "U"),
    ...(entry && historyOf(entry)),
    volser: to.volser,
    fat: to.class === "fat",
    space: spaceOf({ primary: minCas, secondary: roundUp(minCas / 2, step) }, device, device.kind === "ckd"),
  };
  return { definition, minCas };
}

export function budgetFor(moves: readonly Move[], { files }: Inventory, catalog: number, to: Destination): Budget {
  const { device } = to;
  const boundary = device.kind === "ckd" ? device.minCasPerMaxCa : 1;
  const labels = roundUp(endOf(defaultVtoc(device)) / device.unitsPerMinCa, boundary);
  const usable = Math.floor(usableMinCas(to).minCas / device.minCasPerMaxCa) * device.minCasPerMaxCa;
  const shared = new Map<number, number>();
  let unique = 0;
  for (const { definition, sizing } of moves.filter(needsSpace)) {
    const parts = [
      [definition.data, sizing.data.primary * (definition.keyRanges?.length || 1)],
      [definition.index, sizing.index?.primary ?? 0],
    ] as const;
    for (const [part, minCas] of parts) {
      const spaceClass = part?.useClass?.primary ?? 0;
      if (part?.unique) unique += minCas;
      else if (minCas > 0) shared.set(spaceClass, (shared.get(spaceClass) ?? 0) + minCas);
    }
  }
  // A cylinder more for each space, since requests in cylinders skip to a boundary.
  for (const [spaceClass, minCas] of shared)
    shared.set(spaceClass, roundUp(minCas, boundary) + (isLarge(to) ? 0 : boundary));
  const fileUnits = files.reduce((sum, { file }) => sum + totalOf(file.extents), 0);
  const others = {
    catalog,
    unique: roundUp(unique, boundary),
    files: roundUp(fileUnits / device.unitsPerMinCa, boundary),
  };
  const needed = [...Object.values(others), ...shared.values()].reduce((sum, minCas) => sum + minCas);
  return { end: usable, available: usable - labels, ...others, shared, needed };
}

/** A model or a dynamic file has no space until it holds records. */
export const needsSpace = ({ definition, source }: Move): boolean =>
  !definition.noAllocation || source.cluster.data.highUsedRba > 0;

/** The class defaults to the smallest that uses the whole device. */
export function destinationOf(
  device: Target["device"],
  wanted: "big" | "fat" | undefined,
  volser: string,
): Destination {
  if (wanted && !isLarge({ device, class: device.class })) {
    const message = `a ${device.model} of this size cannot be ${wanted.toUpperCase()} DASD, which is a 3390 of more than 65,535 tracks`;
    throw new VsamkitError("usage", message, "Use a 3390-9 or larger, or leave --class out.");
  }
  return { device, class: wanted ?? device.class, volser };
}
