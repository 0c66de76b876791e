// What ALTER and DELETE share: the entries that a name stands for, and the labels of non-VSAM files.
import { isGeneric, matchesName } from "../binary/names.ts";
import type { Catalog } from "../catalog/catalog.ts";
import { plainVolumesOf } from "../catalog/definition-of.ts";
import type { Entry } from "../catalog/records/entry.ts";
import { FixedCi } from "../catalog/records/layout.ts";
import type { FileLabel, Vtoc } from "../volume/volume.ts";
import { notFound } from "./session.ts";

/** A generic name stands for no catalog, volume or component. A plain name is given back as it is. */
export function namesMatching(catalog: Catalog, pattern: string, types = "CGRABX"): string[] {
  if (!isGeneric(pattern)) return [pattern];
  const entries = catalog
    .entries()
    .filter(({ ci, type, name }) => ci > FixedCi.cluster && types.includes(type) && matchesName(name, pattern));
  if (entries.length === 0) throw notFound(catalog, pattern);
  return entries.sort((a, b) => a.key.compare(b.key)).map(({ name }) => name);
}

/** The labels that a non-VSAM entry has on the volumes that were given. */
export function labelsOf({ installation }: Catalog, entry: Entry): { vtoc: Vtoc; file: FileLabel }[] {
  return plainVolumesOf(entry).flatMap(({ volser }) => {
    const vtoc = installation.volume(volser)?.vtoc;
    const file = vtoc?.fileNamed(entry.name);
    return vtoc && file && file.organization !== "vsam" ? [{ vtoc, file }] : [];
  });
}
