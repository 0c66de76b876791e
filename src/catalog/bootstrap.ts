// From a label in the VTOC to a catalog that can be read: its first ten records describe where the rest lie.
import { Damage, pastDamage, unlessDamaged } from "../binary/errors.ts";
import type { Finding } from "../binary/finding.ts";
import type { Cluster } from "../cluster/cluster.ts";
import { ComponentStore } from "../cluster/store.ts";
import type { Run } from "../image/image.ts";
import { endOf } from "../volume/runs.ts";
import type { FileLabel, Volume } from "../volume/volume.ts";
import { describeCluster, describeIndex, noStatistics, type StoredCluster, type Surroundings } from "./description.ts";
import { adoptMarks, type ControlFields, catalogCaOf, LOW_RANGE, ownAreas } from "./own-cluster.ts";
import { adoptCaSizes } from "./owned-volume.ts";
import { assembleEntry, type Entry, keyIn, nameIn } from "./records/entry.ts";
import { CI_SIZE, controlRecord, FixedCi, KEY_LENGTH, RECORD_SIZE, recordKey, volumeRecord } from "./records/layout.ts";
import { parseRecord, recordDamage, typeOf } from "./records/record.ts";

const FIRST_RECORDS = FixedCi.volume + 1;

/** Where a catalog's first records were found. */
export interface Foothold {
  volume: Volume;
  /** The label of its data space. */
  label: FileLabel;
  /** The first extent of that space, in min-CAs. */
  space: Run;
  /** The min-CA that starts with CI 0. */
  minCa: number;
}

/** What the first records tell. Whatever of it was damaged is absent, and `findings` says why. */
export interface Bootstrap {
  name?: string;
  /** Always good for reading the low range. */
  cluster: Cluster;
  /** The same object, if both components could be described from their own records. */
  described?: StoredCluster;
  control?: ControlFields;
  findings: Finding[];
}

export const isCatalogLabel = ({ name, organization }: FileLabel): boolean =>
  organization === "vsam" && /^Z999999[46]\.VSAMDSPC\./.test(name);

function firstRecords(volume: Volume, minCa: number): Buffer[] {
  const blocking = { blockSize: CI_SIZE, blocksPerMinCa: volume.device.blocksPerMinCa(CI_SIZE) };
  const bytes = volume.readBlocks(minCa, 0, FIRST_RECORDS, blocking);
  return Array.from({ length: FIRST_RECORDS }, (_, ci) => bytes.subarray(ci * CI_SIZE, (ci + 1) * CI_SIZE));
}

/** An FBA image does not name its device, but the catalog's record of its own volume gives the sizes of its CAs. */
function learnCaSizes(volume: Volume, firstBlock: number): void {
  const read = () => volume.readBlocks(firstBlock, FixedCi.volume, 1, { blockSize: CI_SIZE, blocksPerMinCa: 1 });
  const bytes = unlessDamaged(read);
  if (bytes && typeOf(bytes) === "V") adoptCaSizes(volume, volumeRecord.decode(bytes));
}

/** Looks behind an imbedded sequence set, then at the very start, then through the rest of the space. */
export function findFoothold(volume: Volume, label: FileLabel): Foothold | undefined {
  const [extent = { first: 0, count: 0 }] = label.extents;
  if (volume.device.kind === "fba") learnCaSizes(volume, extent.first);
  const { unitsPerMinCa, minCas } = volume.device;
  const first = Math.ceil(extent.first / unitsPerMinCa);
  const space = { first, count: Math.min(Math.floor(endOf(extent) / unitsPerMinCa), minCas) - first };
  for (let i = 0; i < space.count; i++) {
    const minCa = first + (i < 2 ? 1 - i : i);
    const records = unlessDamaged(() => firstRecords(volume, minCa)) ?? [];
    const inPlace = records.filter((bytes, ci) => typeOf(bytes) && bytes.readUInt32BE(0) === ci);
    if (inPlace.length >= FIRST_RECORDS / 2) return { volume, label, space, minCa };
  }
  return undefined;
}

export const isMvsLabel = ({ systemCode }: FileLabel): boolean => systemCode.startsWith("IBMOSVS");

/** A catalog lies where it was found, even if the volume has been relabelled since. */
export function surroundingsAt({ volume, label }: Pick<Foothold, "volume" | "label">): Surroundings {
  return { writtenByMvs: isMvsLabel(label), volumeNamed: () => volume, shapeOf: () => volume.device };
}

export function bootstrap(foothold: Foothold): Bootstrap {
  const records = firstRecords(foothold.volume, foothold.minCa);
  const around = surroundingsAt(foothold);
  const findings: Finding[] = [];
  const attempt = <T>(read: () => T): T | undefined =>
    pastDamage(read, (finding) => findings.push({ ...finding, rule: "bootstrap", volser: foothold.volume.volser }));

  function recordAt(ci: number) {
    if (ci >= FIRST_RECORDS) throw recordDamage(ci, undefined, "that is not among the self-describing records");
    return parseRecord(records[ci], ci);
  }
  const entryAt = (ci: number, type: string): Entry => assembleEntry(recordAt(checkType(records, ci, type)), recordAt);

  const name = attempt(() => nameIn(keyIn(records[checkType(records, FixedCi.cluster, "C")])));
  const control = attempt(() => controlRecord.decode(records[checkType(records, FixedCi.control, "L")]));
  const own = attempt(() => {
    const cluster = describeCluster(name ?? "", entryAt(FixedCi.data, "D"), undefined, around);
    return checkLeadsBack(cluster, records[FixedCi.data]);
  });
  const index = attempt(() => describeIndex(entryAt(FixedCi.index, "I"), around));
  if (own) own.index = index;
  if (own && control) adoptMarks(own, control);
  return { name, cluster: own ?? standardCluster(foothold), described: own?.index && own, control, findings };
}

function checkType(records: Buffer[], ci: number, type: string): number {
  if (typeOf(records[ci]) === type) return ci;
  const message = `the catalog's self-describing record ${ci} is not of type ${type}`;
  throw recordDamage(ci, recordKey.offsetOf("ENTYPE"), message);
}

/** A description that does not lead back to the record that it came from would misread every other. */
function checkLeadsBack(cluster: StoredCluster, first: Buffer): StoredCluster {
  const { data, keyLength, keyOffset } = cluster;
  const { low, high } = ownAreas(cluster);
  const fault = (message: string) => recordDamage(FixedCi.data, undefined, `the catalog's own description ${message}`);
  if (data.ciSize !== CI_SIZE || keyLength !== KEY_LENGTH || keyOffset !== 0) throw fault("has a wrong CI size or key");
  if (!low?.extents.length || !high?.extents.length) throw fault("lacks one of its two key ranges");
  const dataMinCas = low.minCasPerCa - (data.placement === "imbedded" ? 1 : 0);
  if (dataMinCas < 1 || data.cisPerCa !== dataMinCas * low.blocksPerMinCa)
    throw fault("has an impossible control area");
  try {
    if (new ComponentStore(data).read(0).equals(first)) return cluster;
  } catch (error) {
    if (!(error instanceof Damage)) throw error;
  }
  throw fault("does not lead back to its first record");
}

/** Without its own description, the low range is taken to start where it was found, in CAs of the usual size. */
function standardCluster({ volume, space, minCa }: Foothold): Cluster {
  const imbedded = minCa > space.first;
  const { minCasPerCa, cisPerCa } = catalogCaOf(volume.device, imbedded);
  const first = imbedded ? minCa - 1 : minCa;
  const cas = Math.floor((endOf(space) - first) / minCasPerCa);
  const endRba = cas * cisPerCa * CI_SIZE;
  const area = {
    volser: volume.volser,
    volume,
    blockSize: CI_SIZE,
    blocksPerMinCa: volume.device.blocksPerMinCa(CI_SIZE),
    minCasPerCa,
    sequenceSet: false,
    keyRange: LOW_RANGE,
    extents: [{ first, count: cas * minCasPerCa, lowRba: 0, endRba }],
    highUsedRba: endRba,
    highKeyRba: 0,
  };
  return {
    name: "",
    organization: "KSDS",
    keyOffset: 0,
    keyLength: KEY_LENGTH,
    maxRecordSize: RECORD_SIZE,
    spanned: false,
    compressed: false,
    freeBytesPerCi: 0,
    freeCisPerCa: 0,
    highestNumber: 0,
    data: {
      name: "the catalog",
      ciSize: CI_SIZE,
      cisPerCa,
      placement: imbedded ? "imbedded" : "plain",
      areas: [area],
      highUsedRba: endRba,
      statistics: noStatistics(),
    },
  };
}
