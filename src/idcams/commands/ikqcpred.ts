import { VsamkitError } from "../../binary/errors.ts";
import { predict } from "../../engine/predict/predict.ts";
import { predictionLines } from "../../report/predict.ts";
import { catalogFor, type Session } from "../session.ts";

/** `// EXEC IKQCPRED,PARM='catalog/cluster/LIMIT=m'`. The cluster's name may be generic, and the limit left out. */
export async function ikqcpred(parm: string | undefined, session: Session): Promise<void> {
  const { installation, listing, job } = session;
  const [catalog, name, limitText = "LIMIT=0", ...rest] = (parm ?? "").split("/").map((part) => part.trim());
  if (!catalog || !name || name.startsWith("LIMIT=")) throw badParm("needs a catalog and a cluster in its PARM");
  const limit = /^LIMIT *= *(\d+)$/.exec(limitText)?.[1];
  if (!limit || rest.length > 0) throw badParm("takes only LIMIT, in whole megabytes, after the cluster");

  const options = { ...job, catalog: catalogFor(session, catalog).name, name, limit: Number(limit) };
  const prediction = await predict(installation, options);
  await listing.print(predictionLines(prediction, listing.style));
  for (const finding of prediction.findings) listing.report(finding);
}

const badParm = (cause: string): VsamkitError =>
  new VsamkitError("usage", `IKQCPRED ${cause}`, "Write PARM='catalog/cluster*' or PARM='catalog/cluster*/LIMIT=8'.");
