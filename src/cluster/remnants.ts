// What lies in the CIs of a KSDS that its index does not lead to.
import { Damage } from "../binary/errors.ts";
import { recordsOf } from "../binary/records.ts";
import type { Component, KeyRange } from "./cluster.ts";
import type { KeyedFile } from "./keyed-file.ts";
import { recordKey } from "./keys.ts";
import { readCi } from "./reading.ts";
import { attempt } from "./rules.ts";
import { ComponentStore } from "./store.ts";

/** `copies` are the same as live records, as an interrupted split leaves them. `records` are not. */
export type Remnant = "nothing" | "copies" | "records" | "unformatted";

export function remnantAt(file: KeyedFile, rba: number): Remnant {
  const ci = attempt(() => readCi(file.writer.data, rba));
  if (ci instanceof Damage) return "unformatted";
  if (ci.bounds.length === 1) return "nothing";
  return !ci.segment && [...recordsOf([ci])].every((record) => isLive(file, record)) ? "copies" : "records";
}

/** Whether the index leads to a record that is the same as this one. */
export function isLive(file: KeyedFile, record: Buffer): boolean {
  const live = attempt(() => file.get(recordKey(file.cluster, record)));
  return !(live instanceof Damage) && live?.record.equals(record) === true;
}

/** The CAs below the high-used RBAs. Throws `Damage` at one that cannot be where the catalog says. */
export function* usedCas(component: Component): Generator<{ rba: number; range?: KeyRange }> {
  const { areas, ciSize, cisPerCa } = component;
  const store = new ComponentStore(component);
  for (const { extents, highUsedRba } of areas) {
    for (const { lowRba, endRba } of extents) {
      const end = Math.min(endRba, highUsedRba);
      for (let rba = lowRba; rba < end; rba += ciSize * cisPerCa) yield { rba, range: store.locate(rba).area.keyRange };
    }
  }
}

export const cisOfCa = ({ ciSize, cisPerCa }: Component, caRba: number): number[] =>
  Array.from({ length: cisPerCa }, (_, ci) => caRba + ci * ciSize);
