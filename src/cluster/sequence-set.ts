import { Damage } from "../binary/errors.ts";
import type { Report } from "../binary/finding.ts";
import { lastEntry } from "./index-record.ts";
import { above, attempt, type IndexNode, type IndexTree } from "./index-tree.ts";
import { type Key, keySpans } from "./keys.ts";
import { isEmpty } from "./writer.ts";

export interface SequenceSetNode extends IndexNode {
  /** The bound of the record before it, where that is known. */
  low?: Key;
}

/** A sequence-set record as the level above names it. */
interface Lead {
  rba: number;
  low?: Key;
  bound: Key;
}

/**
 * The sequence-set records in key order, from the one that covers `from`. Two ways lead to each, the horizontal
 * chain and the index set, so it goes on where one is broken and notices where one leaves a record out.
 */
export function sequenceSet(tree: IndexTree, report: Report, from: Key = ""): Iterable<SequenceSetNode> {
  return isEmpty(tree.cluster) ? [] : new Walk(tree, report).from(from);
}

class Walk {
  readonly #visited = new Set<number>();
  /** Index CIs that have had their finding. */
  readonly #blamed = new Set<number | undefined>();

  constructor(
    readonly tree: IndexTree,
    readonly report: Report,
  ) {}

  *from(key: Key): Generator<SequenceSetNode> {
    let previous: IndexNode | undefined;
    let low: Key | undefined;
    let chained: number | undefined = this.tree.index.firstSequenceSetRba;
    for (let wanted = key, first = true; ; first = false) {
      const lead = this.#lead(wanted);
      if (first && lead && key !== "") [chained, low] = [undefined, lead.low];
      const rbas: number[] = [...new Set([lead?.rba, chained])].filter((rba) => rba !== undefined);
      const [node] = rbas.flatMap((rba) => this.#read(rba, previous) ?? []).sort(byFirstBound);
      // The level above may lag behind a split, and then names the record that was just read.
      const agreed =
        !lead || lead.rba === chained || lead.rba === previous?.rba || (!previous && chained === undefined);
      if (node && !agreed) this.#blameLink(node.rba === chained ? undefined : previous, node, lead.rba);

      if (node && (node.rba === lead?.rba || node.rba === chained)) {
        this.#visited.add(node.rba);
        if (lastEntry(node.record).bound >= key) yield { ...node, low };
        if (previous) this.tree.forget(previous.rba);
        previous = node;
        low = lastEntry(node.record).bound;
        chained = node.record.nextRba || undefined;
      } else if (lead) {
        if (lead.rba === previous?.rba) this.#blame(this.tree.fault(lead.rba, "it ends before its keys do", "IXHHP"));
        else if (this.#visited.has(lead.rba)) this.#blame(this.tree.fault(lead.rba, "the index leads to it twice"));
        [previous, low, chained] = [undefined, lead.bound, undefined];
      } else {
        return this.#checkEnd(previous);
      }
      if (above(low) > wanted) wanted = above(low);
    }
  }

  #lead(key: Key): Lead | undefined {
    const { tree } = this;
    const lead = attempt(() => {
      const root = tree.read(tree.index.rootRba);
      const { bound } = lastEntry(root);
      if (root.level === 1) return bound >= key ? { rba: tree.index.rootRba, bound } : undefined;
      const step = tree.search(key, 2).at(-1);
      const entry = step?.record.entries[step.at];
      return entry && { rba: entry.pointers[0] * tree.index.ciSize, low: step.low, bound: entry.bound };
    });
    return lead instanceof Damage ? this.#blame(lead) : lead;
  }

  #read(rba: number, previous?: IndexNode): IndexNode | undefined {
    if (this.#visited.has(rba)) return undefined;
    const record = attempt(() => this.tree.read(rba, 1, this.report));
    if (!(record instanceof Damage)) return { rba, record };
    // The pointer is at fault as much as its target, so neither is blamed again.
    this.#blame(record);
    if (previous) this.#blamed.add(previous.rba / this.tree.index.ciSize);
    return undefined;
  }

  #blameLink(previous: IndexNode | undefined, taken: IndexNode, leadRba: number): void {
    const ci = taken.rba / this.tree.index.ciSize;
    if (previous) {
      this.#blame(this.tree.fault(previous.rba, `its horizontal pointer does not lead to CI ${ci}`, "IXHHP"));
    } else if (taken.rba !== leadRba && !this.#blamed.has(leadRba / this.tree.index.ciSize)) {
      this.#blame(this.tree.fault(taken.rba, "the level above does not lead to it"));
    }
  }

  #checkEnd(last?: IndexNode): void {
    if (!last || this.#blamed.size > 0) return;
    const high = keySpans(this.tree.cluster).at(-1)?.high ?? "";
    if (lastEntry(last.record).bound >= high) return;
    this.#blame(this.tree.fault(last.rba, "the sequence set ends here, before the highest key", "IXHHP"));
  }

  #blame(fault: Damage): undefined {
    if (!this.#blamed.has(fault.place.ci)) this.report(fault.toFinding({ entry: this.tree.cluster.name }));
    this.#blamed.add(fault.place.ci);
  }
}

const byFirstBound = (a: IndexNode, b: IndexNode): number =>
  a.record.entries[0].bound < b.record.entries[0].bound ? -1 : 1;
