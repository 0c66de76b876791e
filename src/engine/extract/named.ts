// From a name on some volumes to its records: a cluster, a component, an alternate index, a path or a sequential file.
import { Damage, pastDamage, VsamkitError } from "../../binary/errors.ts";
import type { Report } from "../../binary/finding.ts";
import { closest } from "../../binary/names.ts";
import { countOf, type RecordBatch } from "../../binary/records.ts";
import { counted, grouped } from "../../binary/text.ts";
import { associated, type DataSet, routeOf } from "../../catalog/data-set.ts";
import type { Installation, Located } from "../../catalog/installation.ts";
import { FixedCi } from "../../catalog/records/layout.ts";
import { scanPath } from "../../cluster/aix/path.ts";
import type { Cluster, IndexComponent } from "../../cluster/cluster.ts";
import { keyStart } from "../../cluster/keys.ts";
import { limited, type Range, type ScanOptions, scan } from "../../cluster/scan.ts";
import { ComponentStore } from "../../cluster/store.ts";
import { type FilePart, filePartsNamed, readSequential, type SequentialOptions } from "../../volume/sequential.ts";
import type { Records } from "./records.ts";

export interface NamedOptions extends SequentialOptions, Pick<ScanOptions, "transient"> {
  catalog?: string;
  range?: Range;
  /** Records as they are stored: compressed, in the blocks of a SAM file, after the numbers of a VRDS. */
  raw?: boolean;
  /** Allows a catalog's own records, which hold its passwords in clear. */
  showPasswords?: boolean;
}

/** A name that cannot give records is refused at once. Damage met while reading goes to `options.report`. */
export function recordsNamed(installation: Installation, name: string, options: NamedOptions): Records {
  const located = entryNamed(installation, name, options.catalog);
  if (located && "CDIGR".includes(located.entry.type)) return vsamRecords(located, options);
  const parts = filePartsNamed(installation.volumes, located?.entry.name ?? name);
  if (parts.length > 0) return fileRecords(parts, options);
  if (!located) throw notFound(installation, name, options.catalog);
  const remedy =
    located.entry.type === "A"
      ? "None of these volumes has its label. `vsamkit listcat --all` says where it lies."
      : "Name a cluster, a path or a sequential file.";
  throw new VsamkitError("wrong-type", `${located.entry.title} has no records here`, remedy);
}

/** An alias stands for its entry. A damaged catalog does not hide a file that has a label of its own. */
function entryNamed(installation: Installation, name: string, catalog?: string): Located | undefined {
  try {
    const located = installation.lookup(name, catalog);
    if (located?.entry.type !== "X") return located;
    const [entry = located.entry] = associated(located.catalog, located.entry, "A");
    return { ...located, entry };
  } catch (error) {
    const parts = error instanceof Damage ? filePartsNamed(installation.volumes, name) : [];
    if (parts.some(({ file }) => file.organization !== "vsam")) return undefined;
    throw error;
  }
}

function notFound(installation: Installation, name: string, catalog?: string): VsamkitError {
  if (name.endsWith("*")) {
    const remedy = "Name one file. `vsamkit listcat --name` shows those that match, and `vsamkit backup` saves many.";
    return new VsamkitError("usage", `${name.toUpperCase()} is generic, but records come from one file`, remedy);
  }
  const entries = installation.catalogsNamed(catalog).flatMap((each) => each.names());
  const labels = installation.volumes.flatMap(({ vtoc }) => vtoc?.files ?? []).map((file) => file.name);
  const guess = closest(name, [...entries, ...labels]);
  const damage = installation.findings.find(({ severity }) => severity === "error");
  const advice =
    installation.catalogs.length > 0
      ? "`vsamkit listcat` and `vsamkit vtoc` show the names."
      : "For a cluster, give its catalog's volume too; without one, try `vsamkit recover`.";
  const remedy = guess ? `Did you mean ${guess}?` : advice;
  const cause = damage ? `, where ${damage.message}` : "";
  return new VsamkitError(
    "not-found",
    `${name.toUpperCase()} is in no catalog or VTOC of these volumes${cause}`,
    remedy,
  );
}

function vsamRecords({ catalog, entry }: Located, options: NamedOptions): Records {
  const { range = {}, raw: stored, report, transient } = options;
  const { target, via } = routeOf(catalog, entry);
  const { cluster } = target;
  if (options.format?.recordFormat || options.format?.recordLength || options.ciSize) {
    const message = `the catalog gives the record format of ${entry.name}`;
    throw new VsamkitError("usage", message, "--recfm, --lrecl and --ci-size are for sequential files.");
  }
  for (const dataSet of via ? [target, via] : [target]) checkReadable(dataSet, options);
  const common = { name: entry.name, place: { entry: entry.name }, skipped: range.skip ?? 0 };
  const total = Math.min(range.count ?? Infinity, cluster.data.statistics.records);
  const described = { ...common, longest: cluster.maxRecordSize, expected: { total, unit: "records" } } as const;
  if (entry.type === "I" && cluster.index) {
    const batches = limited(indexRecords(cluster.index, report), onlyCounted(range, entry.title));
    return { ...described, kind: "index", longest: cluster.index.ciSize, batches };
  }
  if (via) {
    const aix = via.asAlternateIndex();
    const key = { offset: aix.baseKeyOffset, length: aix.cluster.keyLength };
    return { ...described, kind: "path", key, batches: scanPath(cluster, aix, { range, report, stored }) };
  }
  const key = cluster.organization === "KSDS" ? { offset: keyStart(cluster), length: cluster.keyLength } : undefined;
  const kind = target.isAlternateIndex ? "AIX" : cluster.sam ? "SAM ESDS" : cluster.organization;
  const scanning = { range, report, stored, transient };
  // The catalog counts a SAM ESDS's blocks, and its own records only on the day that it is made.
  const isCountable =
    Object.values(range).every((limit) => limit === undefined) && !cluster.sam && entry.ci > FixedCi.cluster;
  return { ...described, kind, key, batches: isCountable ? wholeScan(cluster, scanning) : scan(cluster, scanning) };
}

/** A wrong high-used RBA, or an index that ends early, shows only in the count. */
function wholeScan(cluster: Cluster, options: ScanOptions): Iterable<RecordBatch> {
  let isExplained = false;
  const report: Report = (finding) => {
    isExplained = true;
    options.report(finding);
  };
  const batches = scan(cluster, { ...options, report });
  function* counting(): Generator<RecordBatch> {
    let found = 0;
    for (const batch of batches) {
      found += countOf(batch);
      yield batch;
    }
    const { records } = cluster.data.statistics;
    if (isExplained || found >= records) return;
    const message = `the catalog counts ${counted(records, "record")}, but ${grouped(found)} were found`;
    const remedy = "`vsamkit check --data` says whether any are lost.";
    options.report({ rule: "statistics", severity: "warning", message, remedy, entry: cluster.name });
  }
  return counting();
}

function checkReadable(dataSet: DataSet, { report, showPasswords }: NamedOptions): void {
  const { name, entry, missingVolumes, isLeftOpen } = dataSet;
  if (entry.ci === FixedCi.cluster && !showPasswords) {
    const remedy = "`vsamkit listcat` lists its entries. Give --show-passwords to get the records as they are.";
    throw new VsamkitError("passwords", `${name} is the catalog itself, whose records hold passwords in clear`, remedy);
  }
  const areas = dataSet.cluster.data.areas.filter(({ extents }) => extents.length > 0);
  if (areas.length > 0 && areas.every(({ volume }) => !volume)) {
    const message = `${name} lies on ${missingVolumes.join(" and ")}, which the command does not give`;
    throw new VsamkitError("volume-missing", message, "Add the image of each of its volumes.");
  }
  if (!isLeftOpen) return;
  const message = "it was open for output when the image was made, so its newest records may be missing";
  const remedy = "`vsamkit check --data` says whether there are records past its recorded end.";
  report({ rule: "left-open", severity: "warning", message, remedy, entry: name });
}

/** Each CI of an index that is in use, as one record. */
function* indexRecords(index: IndexComponent, report: Report): Generator<RecordBatch> {
  const store = new ComponentStore(index);
  const runs = index.areas.flatMap(({ extents, highUsedRba }) =>
    extents.map(({ lowRba, endRba }) => [lowRba, Math.min(endRba, highUsedRba)]),
  );
  for (const [from, to] of runs.sort(([a], [b]) => a - b)) {
    for (let rba = from; rba < to; rba += index.ciSize) {
      const bytes = pastDamage(() => store.read(rba), report);
      if (!bytes) break;
      yield { bytes, bounds: [0, bytes.length], rba };
    }
  }
}

function fileRecords(parts: FilePart[], options: NamedOptions): Records {
  const [{ file, volume }] = parts;
  const range = onlyCounted(options.range ?? {}, `the sequential file ${file.name}`);
  const format = options.raw ? { recordFormat: "U" } : options.format;
  const bytes = parts.flatMap(({ file: { extents }, volume: { device } }) =>
    extents.map(({ count }) => (count / device.unitsPerMinCa) * device.minCaBytes),
  );
  return {
    name: file.name,
    kind: "sequential file",
    place: { entry: file.name, volser: volume.volser },
    batches: limited(readSequential(parts, { ...options, format }), range),
    skipped: range.skip ?? 0,
    expected: { total: bytes.reduce((sum, each) => sum + each, 0), unit: "bytes" },
  };
}

function onlyCounted({ skip, count, ...places }: Range, what: string): Range {
  if (Object.values(places).every((limit) => limit === undefined)) return { skip, count };
  const message = `the records of ${what} cannot be chosen by key, RBA or number`;
  throw new VsamkitError("invalid-request", message, "Choose them with --skip and --count.");
}
