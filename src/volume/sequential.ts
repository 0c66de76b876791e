// Plain sequential files: those that SAM wrote, outside VSAM.
import { Damage, pastDamage, VsamkitError } from "../binary/errors.ts";
import type { Finding, Report } from "../binary/finding.ts";
import type { RecordBatch } from "../binary/records.ts";
import { counted } from "../binary/text.ts";
import type { CkdImage, Run } from "../image/image.ts";
import { deblockPastGaps, type ReadFormat } from "../tape/deblock.ts";
import { ciBlocks } from "./fba-file.ts";
import { LABELS } from "./layout.ts";
import { unitsOf } from "./read-vtoc.ts";
import { endOf, overlapOf, totalOf } from "./runs.ts";
import { isOverflowSegment, walkTrack } from "./track.ts";
import type { FileLabel, Volume } from "./volume.ts";

/** As much of a file as lies on one volume. */
export interface FilePart {
  volume: Volume;
  file: FileLabel;
}

export interface SequentialOptions {
  /** Overrides the label. VSE keeps a file's format in its programs, so its labels state none. */
  format?: Partial<ReadFormat>;
  /** On FBA. Without it the label's is taken, or else the one that the first CI shows. */
  ciSize?: number;
  report: Report;
}

/** The parts of the file with this name, in order. None if there is no such label. */
export function filePartsNamed(volumes: readonly Volume[], name: string): FilePart[] {
  const parts = volumes
    .flatMap((volume) => {
      const file = volume.vtoc?.fileNamed(name);
      return file ? [{ volume, file }] : [];
    })
    .sort((a, b) => a.file.volumeSequence - b.file.volumeSequence);
  const follows = (earlier: FileLabel, file: FileLabel): boolean =>
    !earlier.lastVolume && file.firstVolser === earlier.firstVolser && file.volumeSequence > earlier.volumeSequence;
  if (parts.every(({ file }, i) => i === 0 || follows(parts[i - 1].file, file))) return parts;
  const volsers = parts.map(({ volume }) => volume.volser).join(", ");
  throw new VsamkitError(
    "ambiguous",
    `different files are called ${parts[0].file.name}, on ${volsers}`,
    "Give only the volumes of the one you mean.",
  );
}

/** The format that a file will be read in. With nothing to go by, each block is a record. */
export function formatOfFile(file: FileLabel, given: Partial<ReadFormat> = {}): ReadFormat {
  const recordLength = given.recordLength ?? file.recordLength;
  const recordFormat = given.recordFormat ?? file.recordFormat ?? (recordLength ? "FB" : "U");
  return { recordFormat: recordFormat.toUpperCase(), recordLength };
}

/** The records of a sequential file. One of another kind is refused at once. */
export function readSequential(parts: readonly FilePart[], options: SequentialOptions): Iterable<RecordBatch> {
  const [{ file, volume }] = parts;
  if (["vsam", "isam", "partitioned"].includes(file.organization)) {
    const remedy =
      file.organization === "vsam"
        ? "Name a cluster, and give its catalog's volume too."
        : "`vsamkit dump` shows its tracks.";
    throw new VsamkitError(
      "wrong-type",
      `${file.name} on ${volume.volser} is not sequential but ${file.organization}`,
      remedy,
    );
  }
  const report: Report = (finding) => options.report({ entry: file.name, volser: volume.volser, ...finding });
  for (const finding of missingParts(parts)) report(finding);
  if (!file.recordFormat && !options.format?.recordFormat && !options.format?.recordLength) {
    const message = "its label states no record format, so each block is taken for one record";
    report({
      rule: "record-format",
      severity: "warning",
      message,
      remedy: "Give the format with --recfm and --lrecl.",
    });
  }
  const blocks = (noteGap = report): Iterable<Buffer> => blocksOf(parts, { ...options, report: noteGap });
  return deblockPastGaps(blocks, formatOfFile(file, options.format), report);
}

function* missingParts(parts: readonly FilePart[]): Generator<Finding> {
  const missing = (severity: Finding["severity"], { volume }: FilePart, message: string): Finding => ({
    rule: "volume-missing",
    severity,
    message,
    remedy: "Give every volume of the file.",
    volser: volume.volser,
  });
  // DOS counts a file's volumes from 0 or from 1.
  let expected = Math.min(parts[0].file.volumeSequence, 1);
  for (const part of parts) {
    const gap = part.file.volumeSequence - expected;
    if (gap > 0)
      yield missing(
        "error",
        part,
        `the file has ${counted(gap, "volume")} before this one that ${gap === 1 ? "was" : "were"} not given`,
      );
    expected = part.file.volumeSequence + 1;
  }
  const last = parts[parts.length - 1];
  if (!last.file.lastVolume) yield missing("warning", last, "the label does not mark this volume as the file's last");
}

function* blocksOf(parts: readonly FilePart[], options: SequentialOptions): Generator<Buffer> {
  for (const { volume, file } of parts) {
    const { image, volser } = volume;
    const report: Report = (finding) => options.report({ ...finding, volser });
    // An extent that leaves the volume is among the volume's findings.
    const extents = file.extents
      .filter(({ first }) => first !== file.userLabels?.first)
      .flatMap((run) => overlapOf(run, { first: 0, count: unitsOf(image) }) ?? []);
    if (image.kind === "ckd") yield* trackBlocks(image, extents, lastTrackOf(file, extents), report);
    else yield* ciBlocks(image, extents, options.ciSize ?? file.ciSize, report);
  }
}

/** OS notes the last track in use, counted through the extents; -1 in a file that was never written. DOS does not. */
function lastTrackOf({ systemCode, labels }: FileLabel, extents: Run[]): number | undefined {
  if (!systemCode.startsWith("IBMOS") || totalOf(extents) > 0xffff) return undefined;
  const { DS1LSTAR } = LABELS.ckd.format1.decode(labels[0].bytes);
  return DS1LSTAR.readUIntBE(0, 3) === 0 ? -1 : DS1LSTAR.readUInt16BE(0);
}

function* tracksIn(image: CkdImage, extents: Run[]): Generator<number> {
  for (const extent of extents) {
    image.expect(extent);
    for (let track = extent.first; track < endOf(extent); track++) yield track;
  }
}

/** The blocks up to the end-of-file record. Past that lie the remains of older files. */
function* trackBlocks(
  image: CkdImage,
  extents: Run[],
  lastTrack: number | undefined,
  report: Report,
): Generator<Buffer> {
  let passed = 0;
  let segments: Buffer[] = [];
  for (const track of tracksIn(image, extents)) {
    if (lastTrack !== undefined && passed > lastTrack) return;
    passed++;
    const read = pastDamage(() => dataOn(image, track), report, { track });
    if (!read) segments = [];
    for (const { data, goesOn } of read ?? []) {
      if (data.length === 0) break;
      if (!goesOn) yield segments.length > 0 ? Buffer.concat([...segments, data]) : data;
      segments = goesOn ? [...segments, data] : [];
    }
    if (!read || (read.length > 0 && read.every(({ data }) => data.length > 0))) continue;
    const early = lastTrack === undefined ? read.length === 0 && passed > 1 : passed <= lastTrack;
    if (early) report(endsEarly(track, read.length > 0));
    return;
  }
}

function dataOn(image: CkdImage, track: number): { data: Buffer; goesOn: boolean }[] {
  const bytes = image.readTrack(track);
  return [...walkTrack(bytes, track)]
    .slice(1)
    .map(({ data, offset }) => ({ data, goesOn: isOverflowSegment(image, bytes, offset) }));
}

function endsEarly(track: number, marked: boolean): Finding {
  const message = marked
    ? "the file ends here, before the last track that its label names"
    : "the file breaks off at an empty track";
  return new Damage("file-end", message, "Records may be missing. Try another copy of the volume.", {
    track,
  }).toFinding();
}
