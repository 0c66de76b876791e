// The checks that read a cluster's data. Their rules are listed in rules.ts.
import { Damage } from "../binary/errors.ts";
import { type Finding, isError, type Place, type Severity } from "../binary/finding.ts";
import { countOf, type RecordBatch, recordAt } from "../binary/records.ts";
import { counted, grouped } from "../binary/text.ts";
import { type IndexSurvey, pastEnd, surveyFindings, surveyIndex } from "./check-index.ts";
import type { Cluster } from "./cluster.ts";
import { attempt } from "./index-tree.ts";
import { KeyedFile } from "./keyed-file.ts";
import { KeyedReader } from "./keyed-reader.ts";
import { keySpans, lengthLimits, sameRange } from "./keys.ts";
import { cisOfCa, remnantAt, usedCas } from "./remnants.ts";
import { type ClusterRule, finding, placeOf } from "./rules.ts";
import { sequenceSet } from "./sequence-set.ts";
import { entrySequenced, slotCis, slotRuns } from "./sequential-reader.ts";
import { isFormatted } from "./verify.ts";
import { deblock, isBlocked } from "./views.ts";
import type { Work } from "./work.ts";
import { ClusterWriter, isEmpty, isUsed } from "./writer.ts";

export interface CheckOptions {
  /** The record count is not kept up, as in a catalog's own entry, and is not checked. */
  staleCount?: boolean;
  /** The catalog says that it was not closed, so marks and counts that are behind are only warnings. */
  leftOpen?: boolean;
  /** Given the stored records that can be reached, in logical order, with their RBAs or numbers. */
  onRecords?: (batch: RecordBatch) => void;
}

/** A finding, or a number of data bytes that have been checked, to pace by. */
export type CheckStep = Finding | number;

export const findingsOf = (steps: Iterable<CheckStep>): Finding[] => {
  const findings: Finding[] = [];
  for (const step of steps) if (typeof step !== "number") findings.push(step);
  return findings;
};

/**
 * Reads every used CI of a cluster. What could merely follow from a fault already found, such as a wrong count, is
 * not reported. Throws only if a volume was not given.
 */
export function* checkCluster(cluster: Cluster, options: CheckOptions = {}): Generator<CheckStep> {
  if (cluster.sam?.format === "NOCIFORMAT") return;
  const check = new Check(cluster, options);
  try {
    for (const bytes of check.run()) {
      if (check.pending.length > 0) yield* check.pending.splice(0);
      yield bytes;
    }
  } catch (error) {
    if (!(error instanceof Damage)) throw error;
    if (check.sound) check.report(error.toFinding());
  }
  yield* check.pending;
}

/** Like faults all over a cluster, which make one finding. */
interface Tally {
  first: Finding;
  count: number;
}

class Check {
  readonly pending: Finding[] = [];
  sound = true;
  readonly #rules = new Set<string>();
  readonly #tallies = new Map<ClusterRule, Tally>();
  readonly #writer: ClusterWriter;
  #records = 0;
  #highestNumber = 0;

  constructor(
    readonly cluster: Cluster,
    readonly options: CheckOptions,
  ) {
    this.#writer = new ClusterWriter(cluster);
  }

  readonly report = (found: Finding): void => {
    // Where a compressed record has its key is only assumed.
    const assumed = this.cluster.compressed && (found.rule === "key-order" || found.rule === "record-length");
    const behind = this.options.leftOpen && (found.rule === "high-used-rba" || found.rule === "statistics");
    this.pending.push({ entry: this.cluster.name, ...found, ...((assumed || behind) && { severity: "warning" }) });
    this.#rules.add(found.rule);
    if (isError(found)) this.sound = false;
  };

  *run(): Work {
    const { cluster } = this;
    if (!isEmpty(cluster)) {
      if (cluster.organization === "ESDS") yield* this.#entries();
      else if (cluster.organization === "RRDS") yield* this.#slots();
      else yield* this.#keyed();
    }
    for (const [rule, { first, count }] of this.#tallies) {
      if (!this.sound || this.#rules.has(rule)) continue;
      this.report({ ...first, message: first.message + (count > 1 ? `; likewise ${grouped(count - 1)} more` : "") });
    }
    if (this.sound && !isEmpty(cluster)) this.#checkEndMarks();
    if (this.sound && !this.options.staleCount) this.#checkCounts();
  }

  #tally(rule: ClusterRule, severity: Severity, rba: number, message: string, place: Place = {}): void {
    const { data } = this.cluster;
    const known = this.#tallies.get(rule);
    const where = { ...placeOf(data, rba), ...place };
    if (known) known.count++;
    else
      this.#tallies.set(rule, {
        first: finding(rule, severity, `CI ${where.ci} of ${data.name}: ${message}`, where),
        count: 1,
      });
  }

  #take(batch: RecordBatch): void {
    const { bounds, rba = 0 } = batch;
    const [, most] = lengthLimits(this.cluster);
    for (let i = 1; i < bounds.length; i++) {
      const length = bounds[i] - bounds[i - 1];
      if (length <= most) continue;
      const message = `a record has ${counted(length, "byte")}, but the maximum is ${grouped(most)}`;
      this.#tally("record-length", "error", rba, message, { offset: bounds[i - 1] });
    }
    this.#records += countOf(batch);
    this.options.onRecords?.(batch);
  }

  *#entries(): Work {
    const { cluster } = this;
    let done = 0;
    for (const batch of entrySequenced(cluster, this.report)) {
      const { rba = 0, bounds } = batch;
      this.#take(batch);
      for (let i = 0; isBlocked(cluster) && i < countOf(batch); i++) {
        const fault = attempt(() => deblock(cluster, recordAt(batch, i), rba + bounds[i]));
        if (fault instanceof Damage) this.#tallyFault("sam-block", fault);
      }
      yield rba - done;
      done = rba;
    }
  }

  #tallyFault(rule: ClusterRule, fault: Damage): void {
    const { first = fault.toFinding(), count = 0 } = this.#tallies.get(rule) ?? {};
    this.#tallies.set(rule, { first, count: count + 1 });
  }

  *#slots(): Work {
    const { maxRecordSize: length, data } = this.cluster;
    const zeros = Buffer.alloc(length);
    for (const ci of slotCis(this.cluster, this.report)) {
      for (const batch of slotRuns(this.cluster, ci)) {
        this.#take(batch);
        this.#highestNumber = (batch.firstNumber ?? 1) + countOf(batch) - 1;
      }
      for (let slot = ci.occupied.indexOf(false); slot >= 0; slot = ci.occupied.indexOf(false, slot + 1)) {
        if (zeros.compare(ci.bytes, slot * length, (slot + 1) * length) === 0) continue;
        this.#tally("free-ci", "warning", ci.rba, "a slot that is marked empty holds data", { offset: slot * length });
      }
      yield data.ciSize;
    }
  }

  *#keyed(): Work {
    const { cluster } = this;
    const { data } = cluster;
    let survey: IndexSurvey | undefined;
    const report = (found: Finding): void => {
      const ofIndex = found.component === cluster.index?.name && found.rule !== "interrupted-split";
      // The survey has spoken for the index, and a wrong index makes right CIs look wrong.
      if (!ofIndex && !(survey?.fault && ["key-order", "spanned", "rba"].includes(found.rule))) this.report(found);
    };
    const reader = new KeyedReader(cluster, report);
    const { tree } = reader;
    survey = yield* surveyIndex(tree);
    for (const found of survey.fault ? [survey.fault.toFinding()] : surveyFindings(tree, survey)) this.report(found);

    const file = new KeyedFile(this.#writer);
    const usedRbas = new Set(Array.from(usedCas(data), ({ rba }) => rba));
    const lastFilled = new Map<string | undefined, number>();
    for (const node of sequenceSet(tree, report)) {
      const caRba = tree.caRba(node.record);
      if (survey.fault && !usedRbas.has(caRba)) continue;
      let last: number | undefined;
      for (const batch of reader.entries(node, [...node.record.entries.keys()])) {
        this.#take(batch);
        last = batch.rba;
      }
      if (last !== undefined) lastFilled.set(this.#writer.data.locate(caRba).area.keyRange?.low.toString("hex"), last);
      if (!survey.fault) for (const ci of node.record.free) this.#checkUnused(file, caRba + ci * data.ciSize);
      yield data.ciSize * data.cisPerCa;
    }
    reader.faults.finish();
    if (!this.sound) return;

    const fault = pastEnd(data, survey.cas) ?? pastEnd(tree.index, survey.records);
    if (fault) throw fault;
    for (const caRba of usedRbas) {
      if (survey.cas.has(caRba)) continue;
      if (!isFormatted(cluster, this.#writer.data, caRba)) {
        this.#tally("high-used-rba", "error", caRba, "its CA is below the high-used RBA, but was never used");
      } else for (const rba of cisOfCa(data, caRba)) this.#checkUnused(file, rba);
      yield data.ciSize * data.cisPerCa;
    }
    for (const { highUsedRba } of tree.index.areas.filter(isUsed)) {
      const last = highUsedRba - tree.index.ciSize;
      if (survey.records.has(last) || !(attempt(() => tree.read(last)) instanceof Damage)) continue;
      const message = `${tree.index.name} has no record just below its high-used RBA ${grouped(highUsedRba)}`;
      if (usedRbas.size === survey.cas.size)
        this.report(finding("high-used-rba", "error", message, placeOf(tree.index, last)));
    }
    if (this.sound) this.#checkHighKeys(survey, lastFilled);
  }

  #checkUnused(file: KeyedFile, rba: number): void {
    const remnant = remnantAt(file, rba);
    if (remnant === "copies")
      this.#tally("interrupted-split", "warning", rba, "it still has records that a split moved");
    if (remnant === "records")
      this.#tally("free-ci", "warning", rba, "it has records, but the index does not lead to it");
    if (remnant === "unformatted") this.#tally("free-ci", "warning", rba, "it is unused, but is not an empty CI");
  }

  /** Erasing may have emptied a range's last CI, so the last one with records will do as well. */
  #checkHighKeys({ lastCis }: IndexSurvey, lastFilled: Map<string | undefined, number>): void {
    const { areas } = this.cluster.data;
    for (const { range, low } of keySpans(this.cluster)) {
      const last = lastCis.get(low);
      const right = [last, lastFilled.get(range?.low.toString("hex"))];
      const marks = areas.filter(({ keyRange }) => sameRange(keyRange, range)).map(({ highKeyRba }) => highKeyRba);
      if (last === undefined || marks.some((mark) => right.includes(mark))) continue;
      const message = `it is the CI for the highest key, but the high-key RBA is ${grouped(Math.max(...marks))}`;
      this.#tally("high-key-rba", "warning", last, message);
    }
  }

  #checkEndMarks(): void {
    const { cluster } = this;
    const { data } = this.#writer;
    for (const { range } of keySpans(cluster)) {
      const rba = data.firstUnused(range);
      if (rba === undefined || !isFormatted(cluster, data, rba)) continue;
      const message = `${cluster.data.name} goes on past its high-used RBA ${grouped(rba)}`;
      // The index of a KSDS has shown that nothing there is live, and a SAM ESDS need not have an end-of-file mark.
      const severity = cluster.index || cluster.sam ? "warning" : "error";
      this.report(finding("high-used-rba", severity, message, placeOf(cluster.data, rba)));
    }
  }

  #checkCounts(): void {
    const { data, name, highestNumber } = this.cluster;
    const { records } = data.statistics;
    const place = { component: data.name };
    if (records !== this.#records) {
      const message = `${name} has ${counted(this.#records, "record")}, but the catalog counts ${grouped(records)}`;
      this.report(finding("statistics", records > this.#records ? "error" : "warning", message, place));
    } else if (this.#highestNumber > highestNumber) {
      const message = `${name} has record number ${grouped(this.#highestNumber)}, but the catalog ends at ${grouped(highestNumber)}`;
      this.report(finding("statistics", "warning", message, place));
    }
  }
}
