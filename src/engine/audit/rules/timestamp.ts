import { hex } from "../../../binary/text.ts";
import { formatTod } from "../../../binary/time.ts";
import type { Catalog } from "../../../catalog/catalog.ts";
import { isSpaceName, type OwnedVolume } from "../../../catalog/owned-volume.ts";
import { volumeRecord } from "../../../catalog/records/layout.ts";
import { fieldAt, startOf } from "../cure.ts";
import type { Fault, Rule } from "../rule.ts";
import type { Survey } from "../survey.ts";
import { eachVolume } from "./volume.ts";

export const timeStampsAgree: Rule = {
  id: "timestamp",
  severity: "warning",
  remedy: "Look for a copy of the volume, or of the catalog, that is of the same age as the other.",
  check: (survey) => eachVolume(survey, (owned) => [stampFault(survey, owned)]),
};

export const otherOwners = (catalog: Catalog, volser: string): Catalog[] =>
  catalog.installation.catalogs.filter((other) => other !== catalog && other.ownedVolume(volser));

/** In VSE several catalogs may own a volume. Only a master catalog tells which others there are. */
export function mayHaveUnseenPeers({ catalog }: Survey): boolean {
  const { catalogs } = catalog.installation;
  const connectors = catalogs
    .find(({ isMaster }) => isMaster)
    ?.entries()
    .filter(({ type }) => type === "U");
  return !catalog.writtenByMvs && !connectors?.every(({ name }) => catalogs.some((given) => given.name === name));
}

function stampFault(survey: Survey, owned: OwnedVolume): Fault | undefined {
  const { entry, volser, volume } = owned;
  if (!volume?.vtoc) return undefined;
  const { VOLTSTMP } = owned.fields;
  // Not every system keeps the second.
  const stamps = volume.vtoc.ownership.timestamps.filter((stamp, i) => i === 0 || stamp !== 0n);
  const found = stamps.find((stamp) => stamp < VOLTSTMP) ?? stamps.find((stamp) => stamp > VOLTSTMP);
  if (found === undefined) return undefined;
  const isNewer = found > VOLTSTMP;
  if (isNewer && !survey.writtenByMvs && otherOwners(survey.catalog, volser).length > 0) return undefined;
  const hasForeignSpace =
    volume.vtoc.files.filter(({ organization, name }) => organization === "vsam" || isSpaceName(name)).length >
    owned.dataSpaces.length;
  if (isNewer && hasForeignSpace && mayHaveUnseenPeers(survey)) return undefined;

  const isInStep = found === 0n || stamps.includes(VOLTSTMP);
  if (!isInStep) survey.outOfStep.add(volser);
  const stamp = isNewer && !isInStep ? found : VOLTSTMP;
  const show = (tod: bigint): string => `${formatTod(tod)} (X'${hex(tod, 16)}')`;
  const older = found === 0n ? "the volume has lost its time stamp" : "the volume is down-level";
  return {
    ...fieldAt(startOf(entry.ci), volumeRecord, "VOLTSTMP"),
    message: `${isNewer ? "the catalog may be down-level" : older}: the VTOC has the time stamp ${show(found)}, the catalog ${show(VOLTSTMP)}`,
    assumed: false,
    cure: {
      kind: "timestamp",
      volser,
      ci: entry.ci,
      stamp,
      action: `give the VTOC and the catalog's record of ${volser} the time stamp ${show(stamp)}`,
      grounds: "it was asked for by name",
    },
  };
}
