// The same file on other volumes: a definition whose space is worked out again in bytes, for IMPORT, RESTORE and migrate.
import { isUsed } from "../cluster/writer.ts";
import type { DataSet } from "./data-set.ts";
import { asCluster } from "./define-cluster.ts";
import type { AlternateIndexDefinition, ClusterDefinition } from "./definition.ts";
import { bytesIn } from "./description.ts";
import { sameRange } from "./extents.ts";
import { quantitiesOf } from "./quantities.ts";
import { sizeCluster } from "./sizing/cluster.ts";
import { roundUp, type Sizing, type Target } from "./sizing/sizing.ts";
import { spaceOf } from "./sizing/space.ts";

/** What a file takes on its old disk, in terms that hold on any other. With key ranges, the figures of the largest. */
export interface Footprint {
  /** Bytes of CIs that the two quantities of its data hold. */
  primary: number;
  secondary: number;
  /** Bytes of CIs in use. */
  used: number;
  records: number;
  cisPerCa: number;
}

export function footprintOf({ catalog, cluster: { data } }: DataSet): Footprint {
  const [first] = data.areas;
  const quantities = first && quantitiesOf(data, catalog.shapeOf(first.volser, first.deviceType));
  const bytes = (minCas = 0) => (first ? bytesIn(roundUp(minCas, first.minCasPerCa), first, data) : 0);
  const usedIn = ({ keyRange }: typeof first) =>
    data.areas
      .filter((area) => isUsed(area) && sameRange(area.keyRange, keyRange))
      .flatMap(({ extents, highUsedRba }) =>
        extents.map(({ lowRba, endRba }) => Math.min(endRba, highUsedRba) - lowRba),
      )
      .reduce((sum, used) => sum + Math.max(used, 0), 0);
  return {
    primary: bytes(quantities?.primary),
    secondary: bytes(quantities?.secondary),
    used: first?.keyRange ? Math.max(...data.areas.map(usedIn)) : data.highUsedRba,
    records: data.statistics.records,
    cisPerCa: data.cisPerCa,
  };
}

export interface Retargeted<D> {
  definition: D;
  /** What defining it on the target comes to. */
  sizing: Sizing;
}

/** A reload may pack worse than the source, where the CI size changes or spanned records meet other CA boundaries. */
const REPACKING_MARGIN = 1.15;
/** Enough for a record's RDF and a VRDS's number, or for the CIDF. */
const RECORD_OVERHEAD = 7;

/**
 * Gives the primary allocation the capacity that it had, or what the records need if that is more, since the old file
 * may have lived on its secondaries. The index's space is sized afresh, and its CIs too if they would be too small.
 */
export function retarget<D extends ClusterDefinition | AlternateIndexDefinition>(
  original: D,
  footprint: Footprint,
  target: Target,
  volumes: string[],
): Retargeted<D> {
  const inCylinders = original.data.space?.unit === "cylinders";
  const shaped = (primary: number, secondary: number, indexCi: number | undefined): Retargeted<D> => {
    const space = spaceOf({ primary, secondary }, target.device, inCylinders);
    const definition: D = {
      ...original,
      space: undefined,
      bufferSpace: undefined,
      data: { ...original.data, volumes, space, extents: undefined },
      index: original.index && { ...original.index, volumes, space: undefined, extents: undefined, ciSize: indexCi },
    };
    const sizing = sizeCluster("relate" in definition ? asCluster(definition) : definition, target);
    return {
      definition: { ...definition, bufferSpace: Math.max(original.bufferSpace ?? 0, sizing.bufferSpace) },
      sizing,
    };
  };

  // The CA follows from the quantities and they from the CA, so start from whole cylinders and settle in a few rounds.
  const { minCasPerMaxCa } = target.device;
  let result = shaped(minCasPerMaxCa, 0, undefined);
  for (let round = 0; round < 3; round++) {
    const { ciSize, cisPerCa, minCasPerCa } = result.sizing.data;
    const step = inCylinders ? minCasPerMaxCa : 1;
    const minCas = (bytes: number) => roundUp(Math.ceil((bytes / (ciSize * cisPerCa)) * minCasPerCa), step);
    const needed = original.noAllocation && footprint.used === 0 ? 0 : neededBytes(original, footprint, result.sizing);
    result = shaped(Math.max(minCas(footprint.primary), minCas(needed), step), minCas(footprint.secondary), undefined);
  }
  const { data, index } = result.sizing;
  const oldIndexCi = original.index?.ciSize ?? 0;
  const keepsIndexCi = index && (oldIndexCi >= index.ciSize || data.cisPerCa <= footprint.cisPerCa);
  if (!keepsIndexCi) return result;
  const kept = shaped(data.primary, data.secondary, oldIndexCi || undefined);
  return kept.sizing.data.cisPerCa === data.cisPerCa ? kept : result;
}

/**
 * An upper bound on what the records take once loaded, with the free space that a load leaves: the lesser of two, one
 * from the bytes in use and one from the count of records. A count may be stale, so it is never taken below the bytes.
 */
function neededBytes(
  original: ClusterDefinition | AlternateIndexDefinition,
  { used, records }: Footprint,
  sizing: Sizing,
): number {
  const { ciSize, cisPerCa } = sizing.data;
  const room = Math.max(ciSize - sizing.freeBytesPerCi, 1);
  const looseness = cisPerCa / (cisPerCa - sizing.freeCisPerCa);
  const repacks = ciSize !== original.data.ciSize || original.spanned || sizing.freeBytesPerCi > 0;
  const byBytes = used * (repacks ? REPACKING_MARGIN : 1) * (ciSize / room) * looseness;
  if (!sizing.index || original.spanned) return byBytes;
  const fewestPerCi = Math.max(Math.floor((room - RECORD_OVERHEAD) / (sizing.recordSize.maximum + RECORD_OVERHEAD)), 1);
  return Math.min(byBytes, Math.max(Math.ceil(records / fewestPerCi) * ciSize * looseness, used));
}
