// An undo file keeps what committed transactions overwrote, with the states of the files to which that applies.

import { VsamkitError } from "../../binary/errors.ts";
import type { ByteSource } from "../../host/file.ts";
import { newSha256 } from "../../host/sha256.ts";
import { CHECKSUM_BYTES, LONGEST_UNDO, UNDO_MAGIC, UNDO_VERSION, UndoFileKind, undoFileHeader } from "./layout.ts";
import { isSealed, isSoundUndo, recordsIn, type Stretch } from "./records.ts";

export interface FileState {
  size: number;
  sha256: string;
}

export interface SavedFile {
  /** As it was called. Files are matched by their contents, so this only serves messages and breaks ties. */
  name: string;
  before: FileState;
  /** One for each transaction. The undos take any of them back to `before`. */
  after: FileState[];
  /** Oldest first. */
  undos: Stretch[];
}

/** All the files of a changed image, changed or not: its base or pieces, then its shadows. */
export type SavedImage = SavedFile[];

export function stateOf(file: ByteSource): FileState {
  const hash = newSha256();
  const room = Buffer.allocUnsafeSlow(LONGEST_UNDO);
  for (let at = 0; at < file.size; at += room.length) hash.update(file.read(at, room.length, room));
  return { size: file.size, sha256: hash.digest("hex") };
}

export const statesOf = ({ before, after }: SavedFile): FileState[] => [before, ...after];

export const isSameState = (a: FileState, b: FileState): boolean => a.size === b.size && a.sha256 === b.sha256;

export function damagedUndoFile(path: string, cause: string): VsamkitError {
  return new VsamkitError(
    "undo-file-damaged",
    `the undo file ${path} cannot be used: ${cause}`,
    "Use another copy of it.",
  );
}

/** Checks every record. The undos point into the file, which has to stay open while they are used. */
export function readUndoFile(file: ByteSource): SavedImage[] {
  const images: SavedImage[] = [];
  let name: string | undefined;
  for (const { kind, stretch, payload } of recordsIn(file, readHeader(file))) {
    const image = images.at(-1);
    const saved = image?.at(-1);
    const state = (): FileState => ({ size: stretch.offset, sha256: payload.toString("hex") });
    if (kind === UndoFileKind.end && images.every(({ length }) => length > 0)) return images;
    if (kind === UndoFileKind.image) images.push([]);
    else if (kind === UndoFileKind.file) name = payload.toString();
    else if (kind === UndoFileKind.before && image && name) image.push({ name, before: state(), after: [], undos: [] });
    else if (kind === UndoFileKind.after && saved) saved.after.push(state());
    else if (kind === UndoFileKind.undo && saved && isSoundUndo(stretch, saved.before.size)) saved.undos.push(stretch);
    else throw damagedUndoFile(file.path, `the record before offset ${stretch.at} makes no sense`);
  }
  throw damagedUndoFile(file.path, "it is cut short, or a record fails its checksum");
}

/** Gives its length. */
function readHeader(file: ByteSource): number {
  const bytes = file.read(0, undoFileHeader.size + CHECKSUM_BYTES);
  if (bytes.toString("latin1", 0, UNDO_MAGIC.length) !== UNDO_MAGIC) {
    const remedy = "Name the file that was given as the undo file when the change was made.";
    throw new VsamkitError("not-an-undo-file", `${file.path} is not an undo file`, remedy);
  }
  const version = bytes.length < undoFileHeader.size ? 0 : undoFileHeader.decode(bytes).version;
  if (version > UNDO_VERSION) {
    const message = `${file.path} is an undo file of version ${version}, from a newer vsamkit`;
    throw new VsamkitError("undo-file-version", message, "Use the vsamkit that wrote it.");
  }
  if (!isSealed(bytes, undoFileHeader.size)) throw damagedUndoFile(file.path, "its header is damaged");
  return bytes.length;
}
