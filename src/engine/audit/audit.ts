import { type Finding, isError } from "../../binary/finding.ts";
import { bytesOf } from "../../binary/records.ts";
import type { Catalog } from "../../catalog/catalog.ts";
import { dataSetsOf } from "../../catalog/data-set.ts";
import type { Installation } from "../../catalog/installation.ts";
import { RECORD_TYPES, type RecordType } from "../../catalog/layout.ts";
import { typeOf } from "../../catalog/record.ts";
import { scan } from "../../cluster/scan.ts";
import { type JobOptions, Pace } from "../job.ts";

export interface AuditOptions extends JobOptions {
  /** Also read every cluster, and every track that the containers store. */
  data?: boolean;
  /** Only the catalogs with this name, which may be generic. */
  catalog?: string;
}

/** IKQVCHK's three summaries. Only a repair can give `corrected`. */
export type Verdict = "sound" | "corrected" | "damaged";

/** The figures of IKQVCHK's report. */
export interface CatalogAudit {
  name: string;
  volser: string;
  trueNames: number;
  formattedRecords: number;
  counts: Record<RecordType, number>;
  /** Formatted records that cannot be read, or that nothing leads to. They are in none of the counts. */
  unavailable: number;
  verdict: Verdict;
}

export interface Audit {
  catalogs: CatalogAudit[];
  findings: Finding[];
}

export async function audit(installation: Installation, options: AuditOptions = {}): Promise<Audit> {
  const findings = [...installation.findings];
  for (const image of installation.images.images) findings.push(...image.check(options.data ?? false));
  const catalogs: CatalogAudit[] = [];
  for (const catalog of installation.catalogsNamed(options.catalog)) {
    catalogs.push(await auditCatalog(catalog, findings, options));
  }
  return { catalogs, findings };
}

async function auditCatalog(catalog: Catalog, findings: Finding[], options: AuditOptions): Promise<CatalogAudit> {
  const report = (finding: Finding): number => findings.push({ ...finding, catalog: catalog.name });
  const counts = Object.fromEntries(Object.keys(RECORD_TYPES).map((type) => [type, 0])) as CatalogAudit["counts"];
  const cis = catalog.formattedCis();
  const types = cis.flatMap((ci) => typeOf(catalog.ciBytes(ci)) ?? []);
  for (const type of types) counts[type]++;
  const trueNames = catalog.trueNames(report).length;
  for (const { cluster, name, missingVolumes } of dataSetsOf(catalog, report)) {
    if (!options.data || missingVolumes.length > 0) continue;
    const pace = new Pace(options, `Checking ${name}`, cluster.data.highUsedRba);
    for (const batch of scan(cluster, { report, stored: true })) {
      if (pace.advance(bytesOf(batch).length)) await pace.breathe();
    }
  }
  const damaged = findings.some((finding) => finding.catalog === catalog.name && isError(finding));
  return {
    name: catalog.name,
    volser: catalog.volume.volser,
    trueNames,
    formattedRecords: cis.length,
    counts,
    unavailable: cis.length - types.length,
    verdict: damaged ? "damaged" : "sound",
  };
}
