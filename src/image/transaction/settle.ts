// Decides what became of a transaction that did not end, and makes the files say so.

import { VsamkitError } from "../../binary/errors.ts";
import type { Finding } from "../../binary/finding.ts";
import { HostFile, realPath, removeFile, statOf, syncFolderOf } from "../../host/file.ts";
import { shellWord } from "../../host/shell.ts";
import { type Journal, oldBytes, readJournal } from "./journal.ts";

/** How much younger than its journal a file can be by our own writing, or by being copied with it. */
const CLOCK_SLACK_MILLISECONDS = 120_000;

/** A file that is complete waits for its leader, whose journal is removed at the moment of commit. */
export function isCommitted({ id, leader }: Journal): boolean {
  return leader !== undefined && statOf(leader) !== undefined && readJournal(leader)?.id !== id;
}

/** Whether another program has written the file since, so that the journal may no longer fit it. */
export function isOvertaken({ id, image, path }: Journal): boolean {
  const [changed, journalled] = [image, path].map((each) => statOf(each)?.mtimeMs ?? 0);
  return id !== undefined && changed > journalled + CLOCK_SLACK_MILLISECONDS;
}

const settleCommand = (image: string): string => `vsamkit settle ${shellWord(image)} --write`;

export function interruptedFinding(journal: Journal): Finding {
  const state = isCommitted(journal)
    ? "it had been committed, and the new state is shown"
    : isOvertaken(journal)
      ? "another program has changed the file since, so it is shown as it stands and may be inconsistent"
      : "the state before it is shown";
  return {
    rule: "interrupted-transaction",
    severity: "warning",
    message: `a change to this file was interrupted; ${state}`,
    remedy: `Run \`${settleCommand(journal.image)}\` before Hercules uses the image.`,
    file: journal.image,
  };
}

export function interruptedError(image: string): VsamkitError {
  const message = `an earlier change to ${image} was interrupted, and has not been settled`;
  return new VsamkitError("interrupted-transaction", message, `Run \`${settleCommand(image)}\` first.`);
}

/** The journals that remain of the transaction that this one is from. */
export function journalsWith(journal: Journal): Journal[] {
  const others = journal.members.filter((member) => member !== realPath(journal.image)).map(readJournal);
  // A journal that was never completed does not say whose it is, but it guards nothing and may go with the rest.
  return [
    journal,
    ...others.filter((other): other is Journal => other !== undefined && (other.id ?? journal.id) === journal.id),
  ];
}

/** Leaves every file in the state that a reader is shown, without its journal. It can be interrupted and run again. */
export function settleJournals(journals: Journal[]): void {
  const committed = journals.map(isCommitted);
  // Files that wait for a leader go first: once the leader's journal is gone, theirs would read as committed.
  const order = [...journals.keys()].sort((a, b) => Number(!journals[a].leader) - Number(!journals[b].leader));
  for (const i of order) {
    if (!committed[i] && journals[i].id) undo(journals[i]);
    removeJournal(journals[i].path);
  }
}

export function removeJournal(path: string): void {
  removeFile(path);
  syncFolderOf(path);
}

function undo(journal: Journal): void {
  const source = HostFile.open(journal.path);
  let file: HostFile | undefined;
  try {
    file = HostFile.open(journal.image, "r+");
    source.touch();
    // Shrinking comes first, and only what differs is written, so that a full disk has room for it.
    if (file.size !== journal.size) file.truncate(journal.size);
    for (const each of journal.undos.toReversed()) {
      const [now, old] = [file.read(each.offset, each.length), oldBytes(source, each)];
      if (now.equals(old)) continue;
      let end = old.length;
      while (now[end - 1] === old[end - 1]) end--;
      source.touch();
      file.write(each.offset, old.subarray(0, end));
    }
    file.sync();
  } finally {
    file?.close();
    source.close();
  }
}
