// DLBL's DISP, which applies to reusable files only (the manual's figures 12 to 16).
import { isUnexpired } from "../../binary/time.ts";
import { deleteEntry } from "../../catalog/change/delete.ts";
import { resetDataSet } from "../../catalog/change/reset.ts";
import { DataSet } from "../../catalog/data-set.ts";
import { clusterDefinitionOf } from "../../catalog/definition-of.ts";
import type { DiskLabel } from "../deck/labels.ts";
import { reportNotHonoured } from "../define/remarks.ts";
import type { Session } from "../session.ts";

export const isReusable = (dataSet: DataSet): boolean => clusterDefinitionOf(dataSet).data.reuse === true;

/** @param bySam the command gave ENVIRONMENT, and so closes the file as SAM would. */
export function dispose(
  { catalog, entry }: DataSet,
  label: DiskLabel | undefined,
  bySam: boolean,
  session: Session,
): void {
  if (label?.atClose !== "DELETE" && label?.atClose !== "DATE") return;
  const dataSet = new DataSet(catalog, catalog.entryAt(entry.ci));
  const { name, expires, noAllocation, sam, data } = clusterDefinitionOf(dataSet);
  if (label.atClose === "DATE" && isUnexpired(expires)) return;
  if (!data.reuse) {
    reportNotHonoured(`${name} is kept in spite of its DISP, since it is not reusable`, "Use DELETE.", session);
  } else if (bySam && sam?.implicit) {
    deleteEntry(catalog, dataSet.entry, { purge: true });
    session.listing.say(`${name} is deleted, as its DISP says.`);
  } else {
    resetDataSet(dataSet, { deallocate: noAllocation });
    session.listing.say(`${name} is emptied, as its DISP says.`);
  }
}
