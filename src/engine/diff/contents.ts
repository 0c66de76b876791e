// What the clusters and files that both states have hold.

import type { Report } from "../../binary/finding.ts";
import type { RecordBatch } from "../../binary/records.ts";
import type { DataSet } from "../../catalog/data-set.ts";
import { RECORD_TYPES } from "../../catalog/records/layout.ts";
import { keyStart } from "../../cluster/keys.ts";
import { scan } from "../../cluster/scan.ts";
import { isEmpty } from "../../cluster/write/writer.ts";
import { physicalRecords } from "../../volume/physical-records.ts";
import { totalOf } from "../../volume/runs.ts";
import { type FilePart, readSequential } from "../../volume/sequential.ts";
import type { Subject } from "./facts.ts";
import type { RecordKey } from "./records.ts";

/** Something that holds records. */
export interface Holder extends Subject {
  key?: RecordKey;
  /** For a progress bar. */
  bytes: number;
  /** Why it cannot be read, if it cannot. */
  obstacle?: string;
  read(report: Report): Iterable<RecordBatch>;
}

export function dataSetHolder(dataSet: DataSet, within: string): Holder {
  const { name, entry, cluster } = dataSet;
  const { organization, keyLength, compressed } = cluster;
  return {
    kind: RECORD_TYPES[entry.type],
    name,
    within,
    key: organization === "KSDS" ? { offset: keyStart(cluster), length: keyLength } : undefined,
    bytes: cluster.data.highUsedRba,
    obstacle: obstacleTo(dataSet),
    read: (report) => (isEmpty(cluster) ? [] : scan(cluster, { report, stored: compressed })),
  };
}

function obstacleTo({ missingVolumes, cluster }: DataSet): string | undefined {
  if (missingVolumes.length > 0) return `it lies on ${missingVolumes.join(" and ")}, which was not given`;
  return cluster.sam?.format === "NOCIFORMAT" && !isEmpty(cluster) ? "it is NOCIFORMAT, and has no records" : undefined;
}

export function fileHolder(part: FilePart, within: string): Holder {
  const { file, volume } = part;
  const isWhole = file.organization === "sequential" && file.firstVolser === volume.volser && file.lastVolume;
  return {
    kind: "file",
    name: file.name,
    within,
    bytes: (totalOf(file.extents) / volume.device.unitsPerMinCa) * volume.device.minCaBytes,
    read: (report) => (isWhole ? readSequential([part], { report }) : physicalRecords(part, report)),
  };
}
