// Checks an index by itself, from the root down.
import { attempt, Damage } from "../../binary/errors.ts";
import type { Finding } from "../../binary/finding.ts";
import { counted, grouped } from "../../binary/text.ts";
import type { Component } from "../cluster.ts";
import { lastEntry } from "../index/record.ts";
import type { IndexNode, IndexTree } from "../index/tree.ts";
import { highest, type Key, type KeySpan, keySpans, sameRange, showKey } from "../keys.ts";
import { damage, finding, placeOf } from "../rules.ts";
import { ComponentStore } from "../store.ts";
import type { Work } from "../work.ts";

export interface IndexSurvey {
  /** The first fault. Others are not looked for: they may follow from it, and its remedy is a whole new index. */
  fault?: Damage;
  /** A record that only the horizontal chain leads to, since a split did not reach the level above. */
  lagging?: number;
  /** Records whose copies differ. */
  unequal: number[];
  /** The RBAs of the index records, and of the data CAs that they govern. */
  records: Set<number>;
  cas: Set<number>;
  /** For each key range, by its low key: the RBA of its last entry's CI. */
  lastCis: Map<Key, number>;
}

/** What the level above says of a record. */
interface Expected {
  rba: number;
  bound: Key;
}

export function* surveyIndex(tree: IndexTree): Work<IndexSurvey> {
  const survey: IndexSurvey = { unequal: [], records: new Set(), cas: new Set(), lastCis: new Map() };
  try {
    yield* new Surveyor(tree, survey).run();
  } catch (error) {
    if (!(error instanceof Damage)) throw error;
    survey.fault = error;
  }
  return survey;
}

class Surveyor {
  readonly #spans: KeySpan[];
  readonly #data: ComponentStore;

  constructor(
    readonly tree: IndexTree,
    readonly survey: IndexSurvey,
  ) {
    this.#spans = keySpans(tree.cluster);
    this.#data = new ComponentStore(tree.cluster.data);
  }

  *run(): Work {
    const { tree } = this;
    const { rootRba, levels, firstSequenceSetRba } = tree.index;
    const root = tree.read(rootRba);
    if (root.level !== levels) {
      throw tree.fault(rootRba, `the root is on level ${root.level}, but the catalog counts ${levels}`, "IXHLV");
    }
    let expected: Expected[] = [{ rba: rootRba, bound: highest("", tree.cluster.keyLength) }];
    for (let level = levels; level > 1; level--) expected = yield* this.#level(level, expected);
    yield* this.#level(1, expected);
    if (expected[0].rba === firstSequenceSetRba) return;
    throw tree.fault(expected[0].rba, `the sequence set starts here, not at RBA ${grouped(firstSequenceSetRba)}`);
  }

  /** Goes along one level's chain, which must pass the expected records, and gives those of the level below. */
  *#level(level: number, expected: Expected[]): Work<Expected[]> {
    const { tree, survey } = this;
    const below: Expected[] = [];
    const lastHigh = this.#spans[this.#spans.length - 1].high;
    let low: Key | undefined;
    for (let i = 0, { rba } = expected[0]; i < expected.length; ) {
      if (survey.records.has(rba)) throw tree.fault(rba, "the index leads to it twice");
      const record = this.#read(rba, level);
      const [{ bound }, { nextRba, entries }, next] = [lastEntry(record), record, expected[i + 1]?.rba ?? 0];
      if (low !== undefined && entries[0].bound <= low) throw tree.fault(rba, "its keys overlap the previous record's");
      if (level === 1) this.#checkCa({ rba, record });
      else if (record.base !== 0 || record.free.length > 0)
        throw tree.fault(rba, "it is above level 1, yet names a CA");
      else for (const entry of entries) below.push({ rba: entry.pointers[0] * tree.index.ciSize, bound: entry.bound });

      if (bound === expected[i].bound || (next === 0 && bound >= lastHigh)) {
        if (nextRba !== next) {
          throw tree.fault(rba, `its horizontal pointer is ${grouped(nextRba)}, not ${grouped(next)}`, "IXHHP");
        }
        i++;
      } else if (bound < expected[i].bound && nextRba !== 0 && nextRba !== next) {
        survey.lagging ??= nextRba;
      } else {
        const { key } = lastEntry(record);
        throw tree.fault(
          rba,
          `it ends at the key ${showKey(key)}, which is not the one that the level above has for it`,
        );
      }
      if (level === 1 && nextRba !== 0) tree.forget(rba);
      [low, rba] = [bound, nextRba];
      yield 0;
    }
    return below;
  }

  #read(rba: number, level: number): IndexNode["record"] {
    const { store } = this.tree;
    const record = this.tree.read(rba, level);
    this.survey.records.add(rba);
    const { copies } = store.locate(rba);
    const first = copies > 1 ? attempt(() => store.readCopy(rba, 0)) : undefined;
    for (let copy = 1; first && copy < copies; copy++) {
      const other = attempt(() => store.readCopy(rba, copy));
      if (!(first instanceof Damage) && !(other instanceof Damage) && first.equals(other)) continue;
      this.survey.unequal.push(rba);
      break;
    }
    return record;
  }

  #checkCa(node: IndexNode): void {
    const { tree, survey } = this;
    const { rba, record } = node;
    const fault = tree.caFault(node);
    if (fault) throw fault;
    const caRba = tree.caRba(record);
    if (survey.cas.has(caRba)) throw tree.fault(rba, `another record has its CA, at RBA ${grouped(caRba)}`, "IXHBRBA");
    survey.cas.add(caRba);
    const { area, minCa } = this.#data.locate(caRba);
    if (tree.cluster.data.placement === "imbedded" && tree.store.rbaAt(area.volser, minCa - 1) !== rba) {
      throw tree.fault(rba, `it is not imbedded in the CA that it names, at RBA ${grouped(caRba)}`, "IXHBRBA");
    }
    const { bound, pointers } = lastEntry(record);
    const span = this.#spans.findLast(({ low }) => low <= bound);
    if (!span || !sameRange(span.range, area.keyRange))
      throw tree.fault(rba, "its CA is in another key range than its keys");
    survey.lastCis.set(span.low, caRba + pointers[0] * tree.cluster.data.ciSize);
  }
}

/** What a survey shows, other than its fault. */
export function* surveyFindings({ index }: IndexTree, { lagging, unequal }: IndexSurvey): Generator<Finding> {
  if (unequal.length > 0) {
    const place = placeOf(index, unequal[0]);
    const more = unequal.length > 1 ? `; likewise ${counted(unequal.length - 1, "more CI")}` : "";
    yield finding("index-replica", "error", `CI ${place.ci} of ${index.name}: its copies differ${more}`, place);
  }
  if (lagging !== undefined) {
    const place = placeOf(index, lagging);
    const message = `CI ${place.ci} of ${index.name}: it was made by a split that did not reach the level above`;
    yield finding("interrupted-split", "warning", message, place);
  }
}

/** The fault of a component whose used part ends before something that the index leads to. */
export function pastEnd(component: Component, rbas: Iterable<number>): Damage | undefined {
  const store = new ComponentStore(component);
  for (const rba of rbas) {
    const end = Math.min(store.locate(rba).area.highUsedRba, component.highUsedRba);
    if (rba < end) continue;
    const message = `the index leads to RBA ${grouped(rba)} of ${component.name}, past its high-used RBA ${grouped(end)}`;
    return damage("high-used-rba", message, placeOf(component, rba));
  }
  return undefined;
}
