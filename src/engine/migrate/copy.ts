// Moving the records of one cluster or alternate index.
import { Damage, VsamkitError } from "../../binary/errors.ts";
import type { Finding, Report } from "../../binary/finding.ts";
import { bytesOf } from "../../binary/records.ts";
import type { Catalog } from "../../catalog/catalog.ts";
import type { DataSet } from "../../catalog/data-set.ts";
import { defineAlternateIndex, defineCluster } from "../../catalog/define-cluster.ts";
import { Output } from "../../catalog/output.ts";
import { footprintOf } from "../../catalog/retarget.ts";
import { buildingAlternateIndex } from "../../cluster/build-aix.ts";
import type { Cluster } from "../../cluster/cluster.ts";
import { scan } from "../../cluster/scan.ts";
import { isEmpty } from "../../cluster/writer.ts";
import type { Pace } from "../job.ts";
import { isAlternateIndex } from "../reload/object.ts";
import { type Fingerprint, Fingerprinter, fingerprintView } from "./fingerprint.ts";
import { type Destination, type Move, planMove } from "./plan.ts";

export interface Copied {
  move: Move;
  /** Of the source. */
  fingerprint: Fingerprint;
  /** An ESDS whose records have other RBAs now. */
  readdressed: boolean;
  /** An alternate index that was built again from such an ESDS, so that its records differ from the source's. */
  rebuilt: boolean;
}

/** How often an allocation that turns out too small is tried again, and how much larger. */
const RETRIES = 3;
const GROWTH = 1.5;

/** The source passed its audit, so damage now means that it changed or the host misread it. */
const stopAtDamage: Report = ({ severity, rule, message, remedy, ...place }: Finding) => {
  if (severity === "error") throw new Damage(rule, message, remedy, place);
};

export async function fingerprintOf(cluster: Cluster, pace: Pace): Promise<Fingerprint> {
  const fingerprinter = new Fingerprinter(cluster);
  for (const batch of isEmpty(cluster) ? [] : scan(cluster, { ...fingerprintView(cluster), report: stopAtDamage })) {
    fingerprinter.add(batch);
    if (pace.advance(bytesOf(batch).length)) await pace.breathe();
  }
  return fingerprinter.finish();
}

/**
 * Defines and loads one object. Keys that compress badly can leave CAs part empty, which no plan foresees, so a file
 * that cannot extend and runs out of room is tried again larger.
 */
export async function copyDataSet(
  catalog: Catalog,
  first: Move,
  to: Destination,
  rebuild: boolean,
  pace: Pace,
): Promise<Copied> {
  const footprint = footprintOf(first.source);
  let move = first;
  for (let retry = 0; ; retry++) {
    try {
      return await catalog.installation.attemptAsync(() => copyOnce(catalog, move, rebuild, pace));
    } catch (error) {
      if (!(error instanceof VsamkitError) || error.code !== "no-space" || retry === RETRIES) throw error;
      const { primary, minCasPerCa, cisPerCa, ciSize } = move.sizing.data;
      move = planMove(move.source, to, { ...footprint, primary: (primary / minCasPerCa) * cisPerCa * ciSize * GROWTH });
    }
  }
}

async function copyOnce(catalog: Catalog, move: Move, rebuild: boolean, pace: Pace): Promise<Copied> {
  const { definition, source } = move;
  const { dataSet } = isAlternateIndex(definition)
    ? defineAlternateIndex(catalog, definition)
    : defineCluster(catalog, definition);
  const copied = { move, readdressed: false, rebuilt: false };
  if (isEmpty(source.cluster)) return { ...copied, fingerprint: await fingerprintOf(source.cluster, pace) };

  const output = new Output(dataSet, { force: true, withoutUpgrade: true });
  const result = rebuild ? await rebuildIndex(output, source, pace) : await load(output, source, pace);
  output.close();
  return { ...copied, ...result };
}

async function load(
  output: Output,
  { cluster }: DataSet,
  pace: Pace,
): Promise<Pick<Copied, "fingerprint" | "readdressed">> {
  // The blocks of a SAM ESDS move as they are, while its fingerprint is of the records in them.
  const stored = cluster.compressed || cluster.sam !== undefined;
  const loader = output.loader({ stored, keepRbas: true });
  const fingerprinter = cluster.sam ? undefined : new Fingerprinter(cluster);
  for (const batch of scan(cluster, { stored, report: stopAtDamage })) {
    fingerprinter?.add(batch);
    loader.add(batch);
    if (pace.advance(bytesOf(batch).length)) await pace.breathe();
  }
  loader.finish();
  const fingerprint = fingerprinter?.finish() ?? (await fingerprintOf(cluster, pace));
  return { fingerprint, readdressed: cluster.organization === "ESDS" && !loader.rbasKept };
}

async function rebuildIndex(
  output: Output,
  source: DataSet,
  pace: Pace,
): Promise<Pick<Copied, "fingerprint" | "rebuilt">> {
  const { dataSet, extend } = output;
  const steps = buildingAlternateIndex(dataSet.base().cluster, dataSet.asAlternateIndex(), {
    extend,
    report: stopAtDamage,
  });
  for (const _bytes of steps) if (pace.advance(0)) await pace.breathe();
  return { fingerprint: await fingerprintOf(source.cluster, pace), rebuilt: true };
}
