import { join } from "node:path";
import { pastDamage, VsamkitError } from "../../binary/errors.ts";
import type { Finding, Report } from "../../binary/finding.ts";
import { isGeneric, matchesName } from "../../binary/names.ts";
import { jobName, optionName } from "../../binary/wording.ts";
import type { Catalog } from "../../catalog/catalog.ts";
import { ALTERNATE_INDEX, NO_CI_FORMAT } from "../../catalog/compression/eligibility.ts";
import { DataSet, routeOf } from "../../catalog/data-set.ts";
import type { Installation } from "../../catalog/installation.ts";
import type { CatalogEntry } from "../../catalog/records/entry.ts";
import { FixedCi } from "../../catalog/records/layout.ts";
import type { Cluster } from "../../cluster/cluster.ts";
import { SAMPLE_BYTES } from "../../cluster/compression/interrogation.ts";
import { checkOutput, makeFolder, type OutputOptions, safeFileName, writeOutput } from "../../host/output.ts";
import { startWorkers, threadCount } from "../../host/pool.ts";
import { filesOf } from "../../image/image.ts";
import { requireRecords } from "../../image/metadata-mark.ts";
import { type JobOptions, ProgressTracker } from "../job.ts";
import { ClusterPredictor, OpenCode, unreadLine } from "./cluster.ts";
import { predictContainers } from "./container.ts";
import type { ClusterPrediction, Prediction, Savings } from "./prediction.ts";
import { usedBytes } from "./space.ts";
import { LONG_FILE_BYTES } from "./training.ts";

/** Which clusters a prediction examines, and how much of each. */
export interface PredictOptions extends JobOptions {
  /** Without it, every catalog on the volumes. */
  catalog?: string;
  /** A cluster's name, which may be generic. Without it, every cluster. */
  name?: string;
  /** Megabytes to examine of each cluster. 0 is no limit. */
  limit?: number;
  /** Read CIs from all along each file, instead of all of it or its start. */
  sample?: boolean;
  /** A folder to save the dictionaries in. */
  dictionaries?: string;
  /** Replace dictionaries that are there. */
  force?: boolean;
  /** Also predict the size of each image as a Hercules compressed file. */
  container?: boolean;
}

const MEGABYTE = 1 << 20;
const TRAININGS_PER_THREAD = 2;
/**
 * In bytes. All threads together may take `all`. Each needs `heap`, and `perByte` for each byte that it trains on.
 * Counting a long file's symbols needs `automaton`.
 */
const THREAD_MEMORY = { all: 140 * MEGABYTE, heap: 18 * MEGABYTE, perByte: 50, automaton: 24 * MEGABYTE };

/** A cluster to examine. It has no `dataSet` if its catalog records are damaged. */
interface SelectedCluster {
  name: string;
  catalog: string;
  dataSet?: DataSet;
}

/** IKQCPRED. A cluster that cannot be read gets error codes and findings, and the run goes on. */
export async function predict(installation: Installation, options: PredictOptions = {}): Promise<Prediction> {
  requireRecords(installation.images.images);
  const findings: Finding[] = [];
  const report: Report = (finding) => findings.push(finding);
  const { catalogs, selected, excluded } = select(installation, options, report);
  const output = { force: options.force, inputs: filesOf(installation.images.images) };
  const files = options.dictionaries === undefined ? [] : reserveFiles(options.dictionaries, selected, output);

  const limitBytes = options.limit ? options.limit * MEGABYTE : Infinity;
  const { dictionaries: folder, sample = false } = options;
  const settings = { limitBytes, sample, savesDictionary: folder !== undefined };
  const clusters: ClusterPrediction[] = [];
  const ahead = TRAININGS_PER_THREAD * startThreadsFor(selected);
  const started: (ClusterPredictor | undefined)[] = [];
  try {
    for (const [n, { name, catalog, dataSet }] of selected.entries()) {
      const total = dataSet ? Math.min(usedBytes(dataSet.cluster.data), sample ? Infinity : limitBytes) : 0;
      const tracker = new ProgressTracker(options, `Examining ${name} (${n + 1} of ${selected.length})`, total);
      await tracker.yield();
      for (const next of selected.slice(n + started.length, n + ahead)) {
        started.push(next.dataSet && new ClusterPredictor(next.dataSet, settings));
      }
      const predictor = started.shift();
      const result = await predictor?.finish({ ...settings, tracker });
      const line = result?.line ?? unreadLine(name, catalog, OpenCode.catalogError);
      findings.push(...(predictor?.findings ?? []));
      if (result?.dictionary && folder !== undefined) {
        writeOutput(join(folder, files[n]), result.dictionary, output);
        line.dictionary = files[n];
      }
      clusters.push(line);
    }
  } finally {
    for (const predictor of started) predictor?.cancel();
  }
  return {
    catalogs,
    clusters,
    excluded,
    saved: savingsOf(clusters.filter(({ eligible }) => eligible)),
    savedIfRedefined: savingsOf(clusters.filter(({ obstacle }) => obstacle?.advice)),
    containers: options.container ? await predictContainers(installation.volumes, options, report) : undefined,
    findings,
  };
}

/** Starts as many threads as the machine and the memory allow, unless there is little to do. Gives their number. */
function startThreadsFor(selected: SelectedCluster[]): number {
  const sizes = selected.map(({ dataSet }) => (dataSet ? estimatedRecordBytes(dataSet.cluster) : 0));
  if (sizes.reduce((sum, size) => sum + size, 0) < 2 * SAMPLE_BYTES) return 1;
  const { all, heap, perByte, automaton } = THREAD_MEMORY;
  const room = sizes.some((size) => size >= LONG_FILE_BYTES) ? all - automaton : all;
  // A single cluster is trained once, and then all threads count its symbols.
  const [largest, second = 0] = sizes.map((size) => Math.min(size, SAMPLE_BYTES)).sort((a, b) => b - a);
  startWorkers(Math.floor((room - heap - perByte * largest) / (heap + perByte * second)));
  return threadCount();
}

/** The used space of a small KSDS is a whole CA, so the catalog's count of records says more. */
function estimatedRecordBytes({ data, maxRecordSize }: Cluster): number {
  return Math.min(usedBytes(data), data.statistics.records * maxRecordSize || Infinity);
}

/** IKQCPRED's first two phases: the entries that match, less those that it cannot examine. */
function select(
  installation: Installation,
  options: PredictOptions,
  report: Report,
): Pick<Prediction, "catalogs" | "excluded"> & { selected: SelectedCluster[] } {
  const matches = matching(installation, options, report);
  const selected: SelectedCluster[] = [];
  const excluded: Prediction["excluded"] = [];
  for (const { catalog, entries } of matches) {
    for (const entry of entries) {
      const place = { name: entry.name, catalog: catalog.name };
      if (entry.type === "G") {
        excluded.push({ ...place, ...ALTERNATE_INDEX });
        continue;
      }
      const dataSet = pastDamage(() => new DataSet(catalog, entry), report, { entry: entry.name });
      if (dataSet?.cluster.sam?.format === "NOCIFORMAT") excluded.push({ ...place, ...NO_CI_FORMAT });
      else selected.push({ ...place, dataSet });
    }
  }
  if (selected.length === 0 && !options.container) {
    const message = options.name ? `no cluster that can be examined matches ${options.name}` : "there is no cluster";
    report({ rule: "no-cluster", severity: "warning", message, remedy: `${jobName("listcat")} shows the entries.` });
  }
  return { catalogs: matches.map(({ catalog }) => catalog.name), selected, excluded };
}

function matching(
  installation: Installation,
  { catalog: catalogName, name = "*", container }: PredictOptions,
  report: Report,
): { catalog: Catalog; entries: CatalogEntry[] }[] {
  if (!isGeneric(name)) {
    const { catalog, entry } = installation.find(name, catalogName);
    return [{ catalog, entries: [isDataSet(entry) ? entry : routeOf(catalog, entry).target.entry] }];
  }
  if (installation.catalogs.length === 0 && !container) {
    const remedy = `Give the volume that holds the catalog too. ${optionName("container")} needs none.`;
    throw new VsamkitError("not-found", "there is no catalog on these volumes", remedy);
  }
  return installation.catalogsNamed(catalogName).map((catalog) => ({
    catalog,
    entries: catalog
      .entries(report)
      .filter((entry) => isDataSet(entry) && entry.ci !== FixedCi.cluster && matchesName(entry.name, name))
      .sort((a, b) => (a.name < b.name ? -1 : 1)),
  }));
}

const isDataSet = ({ type }: CatalogEntry): boolean => type === "C" || type === "G";

/** Names each cluster's dictionary file. An existing file is refused before the long work starts. */
function reserveFiles(folder: string, selected: SelectedCluster[], output: OutputOptions): string[] {
  const taken = new Set<string>();
  const files = selected.map(({ name }) => safeFileName(name, ".dict", taken));
  makeFolder(folder);
  for (const file of files) checkOutput(join(folder, file), output);
  return files;
}

function savingsOf(clusters: ClusterPrediction[]): Savings {
  const savings = { cylinders: 0, blocks: 0 };
  for (const { space } of clusters) if (space) savings[space.unit] += space.saved;
  return savings;
}
