import { VsamkitError } from "../binary/errors.ts";
import { ConditionCode } from "../binary/finding.ts";
import { Cancelled } from "../engine/job.ts";
import { DeckError } from "./deck/card.ts";
import type { Session } from "./session.ts";

/** Runs one command or program, all or nothing, and gives its condition code. */
export async function attempt({ installation, listing }: Session, work: () => Promise<void>): Promise<number> {
  const [findings, notices] = [listing.findings.length, installation.notices.length];
  const savepoint = installation.savepoint();
  try {
    await work();
    savepoint.keep();
  } catch (error) {
    const hadWritten = savepoint.rollBack();
    if (!(error instanceof VsamkitError) || error instanceof Cancelled) throw error;
    listing.report(error.toFinding(), error instanceof DeckError ? error.at : undefined);
    if (hadWritten) listing.say("All that it had changed on the volumes is undone.");
    return ConditionCode.notDone;
  }
  for (const notice of installation.notices.splice(notices)) listing.reportOnce(notice);
  return listing.conditionCodeSince(findings);
}
