import { readdirSync } from "node:fs";
import { join } from "node:path";
import { VsamkitError } from "../../binary/errors.ts";
import { onHost } from "../../host/errors.ts";
import { realPath, statOf } from "../../host/file.ts";
import { lock, refuseIfLocked } from "../../host/lock.ts";
import { findImages, hostFilesOf } from "../../image/find.ts";
import { refuseIfInHercules } from "../../image/transaction/files.ts";
import { JOURNAL_SUFFIX, type Journal, readJournal } from "../../image/transaction/journal.ts";
import { isCommitted, isOvertaken, journalsWith, settleJournals } from "../../image/transaction/settle.ts";

export interface SettleOptions {
  /** Without it, only says what would be done. */
  write?: boolean;
  /** Goes on although a file of the transaction is missing, or has been changed since. */
  force?: boolean;
  shadows?: string[];
}

export interface Settled {
  file: string;
  /** Which state the file is left in. */
  state: "old" | "new";
}

/** Settles each interrupted transaction that these images were part of, on all the files that it touched. */
export function settle(paths: readonly string[], options: SettleOptions = {}): Settled[] {
  const settled = new Map<string, Settled>();
  for (const file of candidates(paths, options.shadows)) {
    const journal = settled.has(realPath(file)) ? undefined : readJournal(file);
    for (const each of journal ? settleOne(journal, options) : []) settled.set(realPath(each.file), each);
  }
  return [...settled.values()];
}

function candidates(paths: readonly string[], shadows?: string[]): string[] {
  const journalledIn = (folder: string): string[] =>
    onHost("read", folder, () => readdirSync(folder))
      .filter((name) => name.endsWith(JOURNAL_SUFFIX))
      .map((name) => join(folder, name.slice(0, -JOURNAL_SUFFIX.length)));
  const folders = paths.filter((path) => statOf(path)?.isDirectory());
  return [...findImages(paths, shadows).flatMap(hostFilesOf), ...folders.flatMap(journalledIn)];
}

function settleOne(found: Journal, { write, force }: SettleOptions): Settled[] {
  const releases: (() => void)[] = [];
  try {
    for (const file of write ? [found.image, ...found.members].filter((each) => statOf(each)) : []) {
      releases.push(lock(file));
    }
    // Until the locks were ours, its writer may still have been at work.
    const journal = readJournal(found.image);
    if (!journal) return [];
    if (!write) refuseIfLocked(journal.image);
    const journals = journalsWith(journal);
    if (!force) refuseIfInDoubt(journal, journals);
    const settled = journals.map((each): Settled => ({ file: each.image, state: isCommitted(each) ? "new" : "old" }));
    if (!write) return settled;
    for (const { image } of journals) refuseIfInHercules(image);
    settleJournals(journals);
    return settled;
  } finally {
    for (const release of releases) release();
  }
}

function refuseIfInDoubt({ image, members }: Journal, journals: Journal[]): void {
  const missing = members.find((member) => !statOf(member));
  if (missing) {
    const remedy = "Put it back, with its journal. Or give --force to take the change back on the other files alone.";
    throw new VsamkitError(
      "journal-incomplete",
      `the change to ${image} also took in ${missing}, which is missing`,
      remedy,
    );
  }
  const overtaken = journals.find((journal) => !isCommitted(journal) && isOvertaken(journal));
  if (overtaken) {
    const message = `${overtaken.image} was changed by another program after the interruption`;
    const remedy = `To keep it as it is, remove ${overtaken.path}. To put the old bytes back all the same, give --force.`;
    throw new VsamkitError("journal-overtaken", message, remedy);
  }
}
