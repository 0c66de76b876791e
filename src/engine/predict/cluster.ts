// IKQCPRED's third phase, for one cluster: open it, feed its records to compression, and fill in its line.

import { Damage, pastDamage } from "../../binary/errors.ts";
import { type Finding, isError, type Report } from "../../binary/finding.ts";
import { isDefaultModel } from "../../binary/names.ts";
import { bytesOf, countOf, sliceBatch } from "../../binary/records.ts";
import { counted } from "../../binary/text.ts";
import { ineligibilityOf } from "../../catalog/compression/eligibility.ts";
import type { DataSet } from "../../catalog/data-set.ts";
import { DataSetInput } from "../../catalog/input.ts";
import { volumesMissing } from "../../catalog/opening.ts";
import { type Cluster, isEmpty, ownCompressionOf } from "../../cluster/cluster.ts";
import { ENOUGH_BYTES } from "../../cluster/compression/interrogation.ts";
import { isBlocked } from "../../cluster/logical-records.ts";
import { damage, placeOf } from "../../cluster/rules.ts";
import type { Ticket } from "../../host/pool.ts";
import type { ProgressTracker } from "../job.ts";
import { CompressionMeter } from "./meter.ts";
import type { ClusterPrediction, CompressionStatus } from "./prediction.ts";
import { sample } from "./sample.ts";
import { spaceFor, usedBytes } from "./space.ts";
import type { Training } from "./tasks.ts";
import { startTraining } from "./training.ts";

/** Register 15 and the reason code, as OPEN and CLOSE give them. */
export const OpenCode = {
  ok: "00/00",
  notClosed: "04/74",
  empty: "08/6E",
  catalogError: "08/90",
  volumeMissing: "08/A4",
} as const;

const STATUS_OF = { CMPPENDING: "Pending", "CMP-ACTIVE": "CmpActive", "CMP-REJECT": "CmpReject" } as const;

const Feedback = { ok: "000000", dataReadError: "000004", indexReadError: "000008" } as const;

export interface ClusterOptions {
  limitBytes: number;
  sample: boolean;
  savesDictionary: boolean;
  tracker: ProgressTracker;
}

/** The report line of a cluster of which no record was read. */
export function unreadLine(name: string, catalog: string, open: string): ClusterPrediction {
  return {
    name,
    catalog,
    type: "",
    status: "Pending",
    ratio: null,
    averageLength: null,
    records: null,
    coverage: "all",
    examined: { records: 0, bytes: 0, storedBytes: 0 },
    open,
    feedback: Feedback.ok,
    close: OpenCode.ok,
    rba: 0,
    symbolBits: null,
    siblingFormat: null,
    eligible: false,
  };
}

/** Opens a cluster and starts its training, which may go on while the clusters before it are measured. */
export class ClusterPredictor {
  readonly findings: Finding[] = [];
  readonly #input: DataSetInput;
  readonly #line: ClusterPrediction;
  readonly #isReadable: boolean;
  readonly #training?: Ticket<Training>;

  constructor(dataSet: DataSet, { limitBytes, sample, savesDictionary }: Omit<ClusterOptions, "tracker">) {
    const { name: entry, catalog } = dataSet;
    const report: Report = (finding) => this.findings.push(finding);
    const input = new DataSetInput(dataSet, {
      // `not-closed` is this command's name for the rule.
      report: (found) => report({ entry, ...found, ...(found.rule === "left-open" && { rule: "not-closed" }) }),
    });
    const { cluster } = input;
    const open = openCodeOf(input, report);
    const obstacle = cluster.compressed ? undefined : ineligibilityOf(cluster);
    this.#input = input;
    this.#line = {
      ...unreadLine(entry, catalog.name, open),
      type: (cluster.sam ? "SAMESDS" : cluster.organization) + (cluster.compressed ? "-CMP" : ""),
      records: open === OpenCode.empty ? 0 : null,
      rba: cluster.data.highUsedRba,
      eligible: !obstacle,
      obstacle,
    };
    this.#isReadable = open !== OpenCode.empty && open !== OpenCode.volumeMissing && !input.refusal;
    if (this.#isReadable && !cluster.compressed) {
      const bytesToCount = sample ? 0 : Math.min(usedBytes(cluster.data), limitBytes);
      this.#training = pastDamage(() => startTraining(cluster, bytesToCount, savesDictionary), input.report);
    }
  }

  async finish(options: ClusterOptions): Promise<{ line: ClusterPrediction; dictionary?: Buffer }> {
    const [input, line] = [this.#input, this.#line];
    if (!this.#isReadable) return { line };
    const training = this.#training?.result();
    const meter = new CompressionMeter(input.cluster, training);
    try {
      if (training || input.cluster.compressed) Object.assign(line, await measure(input, meter, options));
    } catch (error) {
      if (!(error instanceof Damage)) throw error;
      input.report(error.toFinding());
    } finally {
      meter.cancel();
    }
    const fault = input.findings.find(isError);
    // Records that could not be read would count as space saved.
    if (fault)
      Object.assign(line, feedbackOf(fault, input.cluster), { space: undefined, records: line.records || null });
    return { line, dictionary: training?.dictionary };
  }

  cancel(): void {
    this.#training?.cancel();
  }
}

function openCodeOf({ dataSet, refusal }: DataSetInput, report: Report): string {
  const { name: entry, cluster, isLeftOpen } = dataSet;
  // OPEN asks for the volumes of an empty file too.
  const failure = dataSet.missingVolumes.length > 0 ? volumesMissing(dataSet) : refusal;
  if (failure) {
    report(failure.toFinding({ entry }));
    return failure.code === "volume-missing" ? OpenCode.volumeMissing : OpenCode.catalogError;
  }
  if (!isEmpty(cluster)) return isLeftOpen ? OpenCode.notClosed : OpenCode.ok;
  const message = "it is empty, so there is nothing to predict from";
  if (!isDefaultModel(entry)) report({ rule: "empty", severity: "warning", message, remedy: "Load it first.", entry });
  return OpenCode.empty;
}

function feedbackOf({ component, ci = 0 }: Finding, { data, index }: Cluster): Partial<ClusterPrediction> {
  if (index && component === index.name) return { feedback: Feedback.indexReadError, rba: ci * index.ciSize };
  return { feedback: Feedback.dataReadError, rba: ci * data.ciSize };
}

/** How much of a file was read. */
interface Coverage extends Pick<ClusterPrediction, "coverage"> {
  share: number;
  margin?: number;
}

async function measure(
  input: DataSetInput,
  meter: CompressionMeter,
  options: ClusterOptions,
): Promise<Partial<ClusterPrediction>> {
  const { cluster } = input;
  const { training } = meter;
  const read = options.sample && !training?.isWhole ? readSample : readSequentially;
  const { coverage, share, margin = options.sample ? 0 : undefined } = await read(input, meter, options);
  meter.flush();
  reportPrefixes(cluster, meter, input.report);

  const { records, bytes, storedBytes } = meter.totals;
  const own = ownCompressionOf(cluster);
  const state = (training ?? own)?.state;
  const status = state ? STATUS_OF[state] : storedStatus(meter);
  const { symbolBits = null, siblingFormat = null } = training ?? own?.dictionary ?? {};
  const measured = {
    status,
    coverage,
    records: coverage === "limit" ? null : Math.round(records / share),
    examined: meter.totals,
    symbolBits,
    siblingFormat,
  };
  if (records === 0) return measured;
  const ratio = bytes / storedBytes;
  const cis = { plain: meter.plainCis.cis / share, compressed: meter.compressedCis.cis / share };
  return {
    ...measured,
    ratio,
    range: margin === undefined ? undefined : { low: ratio / (1 + margin), high: ratio * (1 + margin) },
    averageLength: Math.round(bytes / records),
    space: spaceFor(cluster, cis, training?.state === "CMP-ACTIVE"),
  };
}

async function readSample(input: DataSetInput, meter: CompressionMeter, options: ClusterOptions): Promise<Coverage> {
  const { share, margin } = await sample(input.cluster, meter, { ...options, report: input.report });
  if (share === 1 && !isBlocked(input.cluster)) input.reachedEnd(meter.totals.records);
  return { coverage: share < 1 ? "sample" : "all", share, margin };
}

/** Reads from the first record to the last, or to the one that reaches the limit. */
async function readSequentially(
  input: DataSetInput,
  meter: CompressionMeter,
  { limitBytes, tracker }: ClusterOptions,
): Promise<Coverage> {
  const { cluster } = input;
  for (const batch of input.records({ stored: cluster.compressed, transient: true })) {
    const { length } = bytesOf(batch);
    if (meter.totals.bytes + length < limitBytes) {
      meter.add(batch);
    } else {
      for (let i = 0; i < countOf(batch); i++) {
        if (meter.totals.bytes >= limitBytes) return { coverage: "limit", share: shareRead(cluster, meter) };
        meter.add(sliceBatch(batch, i, i + 1));
      }
    }
    if (tracker.advance(length)) await tracker.yield();
  }
  return { coverage: "all", share: 1 };
}

/** The share of the file that was read: by the catalog's count, or by CIs if that counts SAM blocks or is too low. */
function shareRead(cluster: Cluster, { totals, plainCis, compressedCis }: CompressionMeter): number {
  const { data, compressed } = cluster;
  if (!isBlocked(cluster) && data.statistics.records > totals.records) return totals.records / data.statistics.records;
  return Math.min(((compressed ? compressedCis : plainCis).cis * data.ciSize) / usedBytes(data), 1);
}

/** IBM's control record has no public layout, so the status is taken from the record prefixes. */
function storedStatus({ sawCompressed, totals }: CompressionMeter): CompressionStatus {
  if (sawCompressed) return "CmpActive";
  return totals.bytes < ENOUGH_BYTES ? "Pending" : "CmpReject";
}

function reportPrefixes(
  { data }: Cluster,
  { badPrefixes: { count, firstRba = 0 } }: CompressionMeter,
  report: Report,
): void {
  if (count === 0) return;
  const message = `the compression prefix of ${counted(count, "record")} gives a length that cannot be`;
  report(damage("record-length", message, placeOf(data, firstRba)).toFinding());
}
