import { audit } from "../../engine/audit/audit.ts";
import { auditLines } from "../../report/audit.ts";
import { catalogFor, type Session } from "../session.ts";

/** `// EXEC IKQVCHK,PARM='catalog/password'`. Without PARM it checks the default catalog. */
export async function ikqvchk(parm: string | undefined, session: Session): Promise<void> {
  const { installation, listing, job } = session;
  const { name } = catalogFor(session, parm?.split("/")[0].trim() || undefined);
  const result = await audit(installation, { ...job, catalog: name });
  await listing.print(auditLines(result, listing.style));
  for (const finding of result.findings) listing.note(finding);
}
