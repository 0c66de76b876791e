// The true names, read CI by CI without the index, so that a fault in one does not pass for a fault in the other.
import { Damage } from "../../binary/errors.ts";
import { CI_SIZE, KEY_LENGTH, trueNameRecord } from "../../catalog/layout.ts";
import { ownAreas } from "../../catalog/own-cluster.ts";
import { parseCi } from "../../cluster/ci.ts";
import type { Cluster } from "../../cluster/cluster.ts";
import { attempt } from "../../cluster/rules.ts";
import type { NamedCi, Spot } from "./cure.ts";
import type { Records } from "./records.ts";

export interface StoredName extends NamedCi {
  place: Spot;
}

/** Those of one CI, unless it holds anything else. */
function namesIn(records: Records, ci: number): StoredName[] | undefined {
  const bytes = records.bytesAt(ci);
  const parsed = bytes && attempt(() => parseCi(bytes));
  if (!bytes || !parsed || parsed instanceof Damage) return undefined;
  if (parsed.bounds.some((offset, i) => offset !== i * trueNameRecord.size)) return undefined;
  return parsed.bounds.slice(0, -1).map((offset) => ({
    key: bytes.subarray(offset, offset + KEY_LENGTH),
    ci: bytes.readUIntBE(offset + KEY_LENGTH, trueNameRecord.size - KEY_LENGTH),
    place: { ci, offset },
  }));
}

/** Like VERIFY, it goes on past the high-used RBA until it meets the end-of-file mark. */
export function storedNames(
  cluster: Cluster | undefined,
  records: Records,
): { names: StoredName[]; incomplete: boolean } {
  const area = cluster && ownAreas(cluster).high;
  const found = { names: [] as StoredName[], incomplete: !area };
  const cisPerCa = cluster?.data.cisPerCa;
  if (!area || !cisPerCa) return found;
  for (const { lowRba, endRba } of area.extents) {
    for (let first = lowRba / CI_SIZE; first < endRba / CI_SIZE; first += cisPerCa) {
      if (first * CI_SIZE >= area.highUsedRba && !namesIn(records, first)) return found;
      const cis = Array.from({ length: cisPerCa }, (_, i) => namesIn(records, first + i));
      found.names.push(...cis.flatMap((names) => names ?? []));
      found.incomplete ||= cis.includes(undefined);
      if (cis.every((names) => !names)) return found;
    }
  }
  return found;
}
