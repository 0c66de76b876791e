// Ways to damage a catalog and its volumes, below everything that would keep them consistent.
import { createHash } from "node:crypto";
import { VsamkitError } from "../../src/binary/errors.ts";
import { bytesOf } from "../../src/binary/records.ts";
import type { Catalog } from "../../src/catalog/catalog.ts";
import { dataSetsOf } from "../../src/catalog/data-set.ts";
import type { Installation } from "../../src/catalog/installation.ts";
import type { Component } from "../../src/cluster/cluster.ts";
import { scan } from "../../src/cluster/scan.ts";
import { ComponentStore } from "../../src/cluster/store.ts";
import { ckdSlots, fbaSlots } from "../../src/volume/slots.ts";
import type { Label, Volume } from "../../src/volume/volume.ts";

export type Change = (bytes: Buffer) => unknown;

/** Writes bytes, given in hex or as they are, at an offset. */
export const put =
  (offset: number, bytes: string | Buffer): Change =>
  (into) =>
    (typeof bytes === "string" ? Buffer.from(bytes, "hex") : bytes).copy(into, offset);
export const zero: Change = (bytes) => bytes.fill(0);

/** Changes a CI of any component, and all its copies. */
export function changeCi(component: Component, ci: number, change: Change) {
  const store = new ComponentStore(component);
  const bytes = store.read(ci * component.ciSize);
  change(bytes);
  store.write(ci * component.ciSize, bytes);
}

export const changeRecord = (catalog: Catalog, ci: number, change: Change) =>
  changeCi(catalog.cluster.data, ci, change);

export function changeLabel({ image, device, label: vol1 }: Volume, label: Label, change: Change) {
  const bytes = Buffer.from(label.bytes);
  change(bytes);
  (image.kind === "ckd" ? ckdSlots(image, device, vol1) : fbaSlots(image, vol1)).write(label, bytes);
}

/** For each cluster that its name still leads to, a digest of the records that can be read. */
export function digests(installation: Installation) {
  const found: Record<string, string> = {};
  for (const catalog of installation.catalogs) {
    for (const { name, cluster } of dataSetsOf(catalog, () => {})) {
      const hash = createHash("sha256");
      try {
        for (const batch of scan(cluster, { report: () => {} }))
          hash.update(bytesOf(batch)).update(`${Array.from(batch.bounds, (at) => at - batch.bounds[0])}`);
        found[name] = hash.digest("hex");
      } catch (error) {
        if (!(error instanceof VsamkitError)) throw error;
      }
    }
  }
  return found;
}
