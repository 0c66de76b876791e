// Where a saved object goes, and how much space it gets there.
import { VsamkitError } from "../../binary/errors.ts";
import type { Catalog } from "../../catalog/catalog.ts";
import { asCluster, targetFor } from "../../catalog/define-cluster.ts";
import type { ComponentDefinition } from "../../catalog/definition.ts";
import type { Installation } from "../../catalog/installation.ts";
import type { OwnedVolume } from "../../catalog/owned-volume.ts";
import { type Footprint, retarget } from "../../catalog/retarget.ts";
import { sizeCluster } from "../../catalog/sizing/cluster.ts";
import { MAX_EXTENTS_PER_VOLUME } from "../../catalog/sizing/limits.ts";
import type { Sizing, Target } from "../../catalog/sizing/sizing.ts";
import { freePieces } from "../../catalog/suballocate.ts";
import { totalOf } from "../../volume/runs.ts";
import { isAlternateIndex, type ObjectDefinition } from "./object.ts";

export type ComponentChanges = Pick<
  ComponentDefinition,
  "volumes" | "space" | "ciSize" | "useClass" | "ordered" | "extents"
>;

/** What the user wants otherwise than it was. */
export interface Changes {
  data?: ComponentChanges;
  index?: ComponentChanges;
}

/** The catalog that is named; else the only one; else the only one that has one of `names`, its own among them. */
export function catalogToFill(installation: Installation, named: string | undefined, names: string[]): Catalog {
  const { catalogs } = installation;
  const homes = named === undefined && catalogs.length > 1 ? names : [];
  const found = catalogs.filter((catalog) => homes.some((name) => catalog.lookup(name)));
  return found.length === 1 ? found[0] : installation.catalog(named);
}

/** Those of its old volumes that are given; else the catalog's given volumes of one type, the emptiest first. */
function volumesFor(catalog: Catalog, { volumes = [], unique }: ComponentDefinition): string[] {
  const old = volumes.filter((volser) => catalog.volumeNamed(volser) && (unique || catalog.ownedVolume(volser)));
  const typeOf = (volser: string): string | undefined => catalog.volumeNamed(volser)?.device.type;
  const given = old.length > 0 ? old : emptiestFirst(catalog, unique);
  return given.filter((volser) => typeOf(volser) === typeOf(given[0]));
}

function emptiestFirst(catalog: Catalog, unique = false): string[] {
  function freeBytes(owned: OwnedVolume): number {
    const { vtoc, device } = owned.volume ?? {};
    const minCas = unique ? totalOf(vtoc?.freeSpace() ?? []) / owned.unitsPerMinCa : totalOf(freePieces(owned));
    return minCas * (device?.minCaBytes ?? 0);
  }
  return catalog.installation.volumes
    .flatMap(({ volser }) => catalog.ownedVolume(volser) ?? [])
    .map((owned) => ({ volser: owned.volser, free: freeBytes(owned) }))
    .sort((a, b) => b.free - a.free)
    .map(({ volser }) => volser);
}

const defined = <T extends object>(changes: T | undefined): Partial<T> =>
  Object.fromEntries(Object.entries(changes ?? {}).filter(([, value]) => value !== undefined)) as Partial<T>;

const sizingOf = (definition: ObjectDefinition, target: Target): Sizing =>
  sizeCluster(isAlternateIndex(definition) ? asCluster(definition) : definition, target);

const bytesIn = ({ data }: Sizing, minCas: number): number => (minCas / data.minCasPerCa) * data.cisPerCa * data.ciSize;

/** How the quantities would be granted as they stand; nothing if they cannot be. */
function asItStands(definition: ObjectDefinition, target: Target): Sizing | undefined {
  try {
    return sizingOf(definition, target);
  } catch (error) {
    if (error instanceof VsamkitError) return undefined;
    throw error;
  }
}

/**
 * The definition to make in this catalog. On a disk like its old one it keeps its quantities, if they will hold the
 * records. Otherwise they are worked out again from the footprint.
 * @param known may lack the bytes that the quantities stood for. They then mean what they do on the new disk.
 */
export function place(
  catalog: Catalog,
  original: ObjectDefinition,
  known: Omit<Footprint, "primary" | "secondary"> & Partial<Footprint>,
  changes: Changes = {},
): ObjectDefinition {
  const { data, index } = original;
  const volumes = changes.data?.volumes ?? volumesFor(catalog, data);
  const target = targetFor(catalog, original.name, volumes);
  const standing = asItStands(original, target);
  const measure = standing ?? sizingOf({ ...original, bufferSpace: undefined, index: undefined }, target);
  const [primary, secondary] = [measure.data.primary, measure.data.secondary].map((minCas) => bytesIn(measure, minCas));
  const footprint = { primary, secondary, ...known };
  const moved = retarget(original, footprint, target, volumes);
  const isAlike = standing?.data.cisPerCa === footprint.cisPerCa && primary === footprint.primary;
  const room = primary + secondary * (MAX_EXTENTS_PER_VOLUME - 1);
  const holds = room >= bytesIn(moved.sizing, moved.sizing.data.primary);
  const keeps = (isAlike && holds && !changes.data?.space) || (original.noAllocation && primary === 0);
  const chosen = keeps ? original : moved.definition;
  const isResized = changes.data?.space !== undefined || changes.index?.ciSize !== undefined;
  const staysApart =
    index?.volumes?.every((volser) => catalog.ownedVolume(volser)?.volume) &&
    volumes.every((volser) => data.volumes?.includes(volser));
  const indexVolumes = index && (staysApart ? volumesFor(catalog, index) : volumes);
  return {
    ...chosen,
    bufferSpace: isResized && isLeastBufferSpace(chosen) ? undefined : chosen.bufferSpace,
    data: { ...chosen.data, volumes, ...defined(changes.data) },
    index: chosen.index && { ...chosen.index, volumes: indexVolumes, ...defined(changes.index) },
  };
}

/** Buffer space that is only the least possible was never chosen, and must not hold back a larger index CI. */
function isLeastBufferSpace({ bufferSpace = 0, data, index }: ObjectDefinition): boolean {
  return bufferSpace <= 2 * (data.ciSize ?? 0) + (index?.ciSize ?? Infinity);
}
