// What EXPORT and BACKUP ask of a data set before they read it.
import { VsamkitError } from "../../binary/errors.ts";
import type { Finding } from "../../binary/finding.ts";
import type { DataSet } from "../../catalog/data-set.ts";
import { Attr2, componentRecord, FixedCi } from "../../catalog/records/layout.ts";
import { requireRecords } from "../../cluster/views.ts";

/** Refuses a data set whose stored records cannot be read. */
export function requireReadable(dataSet: DataSet): void {
  const { name, entry, missingVolumes, components, cluster } = dataSet;
  if (entry.ci === FixedCi.cluster) {
    throw new VsamkitError("wrong-type", `${name} is a catalog`, "Save its files, or move it with `vsamkit migrate`.");
  }
  if (missingVolumes.length > 0) {
    const message = `${name} lies on ${missingVolumes.join(" and ")}, which was not given`;
    throw new VsamkitError("volume-missing", message, "Add the image of each of its volumes.");
  }
  if (components.some((component) => component.fields(componentRecord).ATTR2 & Attr2.NOTUSABLE)) {
    throw new VsamkitError("not-usable", `${name} is marked as not usable`, "`vsamkit extract` gets what can be read.");
  }
  requireRecords(cluster, true);
}

export function leftOpenWarning(entry: string): Finding {
  return {
    rule: "left-open",
    severity: "warning",
    message: "it was never closed, so it may have records beyond those that are saved",
    remedy: "Run VERIFY on it, or `vsamkit repair`, and save it again.",
    entry,
  };
}

export function passwordNotice(file: string): Finding {
  const remedy = "Guard it as you would the volume.";
  return { rule: "passwords", severity: "info", message: "the file holds passwords in clear", remedy, file };
}
