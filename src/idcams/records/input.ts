// The records that REPRO and PRINT read.
import { VsamkitError } from "../../binary/errors.ts";
import { ConditionCode, type Finding, type Report } from "../../binary/finding.ts";
import { batchOf, type RecordBatch } from "../../binary/records.ts";
import type { DataSet } from "../../catalog/data-set.ts";
import { clusterDefinitionOf } from "../../catalog/definition-of.ts";
import { FixedCi } from "../../catalog/records/layout.ts";
import { scanPath } from "../../cluster/aix/path.ts";
import { limited, type Range, scan } from "../../cluster/scan.ts";
import { isEmpty } from "../../cluster/write/writer.ts";
import type { FileFormat } from "../../tape/format.ts";
import { framingOf, guessFraming } from "../../tape/framing.ts";
import { withNumbersFrom } from "../../tape/numbers.ts";
import { filePartsNamed, formatOfFile, readSequential } from "../../volume/sequential.ts";
import type { DiskLabel } from "../deck/labels.ts";
import type { Dd } from "../host-files.ts";
import type { Session } from "../session.ts";
import { dispose, isReusable } from "./disposition.ts";
import { type Location, locate, openVsam, type VsamFile } from "./locate.ts";
import { type Environment, type FileReference, formatOf, INPUT_TAPE, tapeUse } from "./parameters.ts";

export interface RecordInput {
  name: string;
  /** Each is valid only until the next is asked for. */
  batches: Iterable<RecordBatch>;
  /** The key that they come in the order of. */
  key?: { offset: number; length: number };
  /** What is known of their lengths. */
  fixedLength?: number;
  longest?: number;
  /** Roughly, for a progress bar. */
  bytes: number;
  dataSet?: DataSet;
  /** When all has gone well. */
  finish?(): void;
  close?(): void;
}

const CARDS = "SYSIPT";
const CARD_LENGTH = 80;
const HOW_TO_DESCRIBE =
  "Say what it holds in --dd: recfm=F,lrecl=N; recfm=V for records that each follow their length; or recfm=VB.";

/** @param likelyLength is tried for a host file of which nothing is said, and that has no lengths in it. */
export function openInput(
  reference: FileReference,
  range: Range,
  session: Session,
  likelyLength?: number,
): RecordInput {
  const { file, environment } = "file" in reference ? reference : { file: "", environment: undefined };
  if (file === CARDS && !session.files.named(file)) return inOrder(cardInput(session), range);
  const isUnnamed = file !== "" && !session.files.named(file, INPUT_TAPE) && !session.labels.get(file);
  const dd = isUnnamed ? session.files.besideDeck(file) : undefined;
  const location: Location = dd ? { kind: "host", dd } : locate(reference, INPUT_TAPE, session);
  if (location.kind === "vsam") return vsamInput(location, range, environment !== undefined, session);
  if (location.kind === "disk") return inOrder(diskInput(location.name, location.label, environment, session), range);
  return inOrder(hostInput(location.dd, file, environment, session, likelyLength), range);
}

function inOrder(input: RecordInput, range: Range): RecordInput {
  if (Object.keys(range).every((bound) => bound === "skip" || bound === "count")) {
    return { ...input, batches: limited(input.batches, range) };
  }
  input.close?.();
  const message = `${input.name} is a sequential file, whose records have no keys, addresses or numbers`;
  throw new VsamkitError("invalid-request", message, "Choose them with SKIP and COUNT.");
}

function vsamInput(location: VsamFile, range: Range, bySam: boolean, session: Session): RecordInput {
  const { target, via, entry, label } = openVsam(location);
  const { cluster } = target;
  const { name } = entry;
  if (entry.type === "I")
    throw new VsamkitError("wrong-type", `${name} is an index`, "`vsamkit dump` shows its records.");
  if (target.entry.ci === FixedCi.cluster && !session.showPasswords) {
    const remedy = "Add --show-passwords; `vsamkit dump` masks them, and `vsamkit migrate` copies a catalog.";
    throw new VsamkitError("passwords", `${name} is a catalog, whose records hold passwords in clear`, remedy);
  }
  if (label?.atOpen === "NEW" && isReusable(target)) {
    throw new VsamkitError("disposition", `DISP=NEW would empty ${name} before it is read`, "Give DISP=OLD.");
  }
  // Decks rely on this failure to tell whether a file has been loaded.
  if (isEmpty(cluster) && !(bySam && cluster.sam)) {
    throw new VsamkitError(
      "empty",
      `${name} is empty, and VSAM does not open an empty file for input`,
      "Load it first.",
    );
  }
  if (target.isLeftOpen) session.listing.report(leftOpen(name));
  const options = { range, report: session.listing.report, transient: true };
  const findings = session.listing.findings.length;
  const aix = via?.asAlternateIndex();
  const ownKey = cluster.organization === "KSDS" ? { offset: cluster.keyOffset, length: cluster.keyLength } : undefined;
  return {
    name,
    batches: aix ? scanPath(cluster, aix, options) : scan(cluster, options),
    key: aix ? { offset: aix.baseKeyOffset, length: aix.cluster.keyLength } : ownKey,
    fixedLength: fixedLengthOf(target),
    longest: cluster.maxRecordSize,
    bytes: cluster.data.highUsedRba,
    dataSet: target,
    finish() {
      // Records that were not read, or not taken, would otherwise be lost.
      if (session.listing.conditionCodeSince(findings) < ConditionCode.damage) dispose(target, label, bySam, session);
      else if (label?.atClose && label.atClose !== "KEEP")
        session.listing.say(`${name} is kept, because of the errors.`);
    },
  };
}

/** The length of a file's records, if its definition says that they all have one. */
export function fixedLengthOf(dataSet: DataSet): number | undefined {
  const { sam, recordSize } = clusterDefinitionOf(dataSet);
  if (sam && sam.format !== "FIXUNB") return sam.format === "FIXBLK" ? sam.recordLength : undefined;
  return recordSize?.average === recordSize?.maximum ? recordSize?.maximum : undefined;
}

const leftOpen = (name: string): Finding => ({
  rule: "left-open",
  severity: "warning",
  message: `${name} was not closed, so it may have records beyond what the catalog knows`,
  remedy: "Run VERIFY on it first.",
});

function cardInput({ takeCards, page }: Session): RecordInput {
  const records = takeCards().map(({ text, line }) => {
    if (text.length <= CARD_LENGTH) return page.encode(text, CARD_LENGTH);
    throw new VsamkitError("record-length", `line ${line} is longer than a card`, "Give such records with --dd.");
  });
  return { name: CARDS, batches: [batchOf(records)], fixedLength: CARD_LENGTH, bytes: records.length * CARD_LENGTH };
}

function diskInput(
  name: string,
  label: DiskLabel | undefined,
  environment: Environment | undefined,
  session: Session,
): RecordInput {
  const { installation, labels, listing } = session;
  const volsers = label?.extents.flatMap((extent) => labels.volumeOf(extent) ?? []) ?? [];
  const volumes =
    volsers.length > 0
      ? [...new Set(volsers)].map((volser) => installation.requireVolume(volser))
      : installation.volumes;
  const parts = filePartsNamed(volumes, name);
  if (parts.length === 0) {
    const remedy = `If it is a VSAM file, its DLBL needs VSAM; if it is a file of the host, give --dd ${label?.name ?? "NAME"}=FILE.`;
    throw new VsamkitError("not-found", `no volume has a label for ${name}`, remedy);
  }
  const format = formatOf(environment);
  const { recordFormat, recordLength } = formatOfFile(parts[0].file, format);
  const report: Report = (finding) =>
    listing.report(
      finding.rule === "record-format" ? { ...finding, remedy: "Give its format with ENVIRONMENT." } : finding,
    );
  const batches = readSequential(parts, { format, report });
  return { name, batches, fixedLength: recordFormat.startsWith("F") ? recordLength : undefined, bytes: 0 };
}

/** `--dd` describes the file that is really there, so it goes before ENVIRONMENT. */
export function hostFormat(dd: Dd, environment: Environment | undefined): Partial<FileFormat> {
  const given = formatOf(environment);
  const recordFormat = dd.recordFormat ?? (dd.recordLength && !given.recordFormat ? "FB" : given.recordFormat);
  if (dd.recordFormat && dd.recordFormat[0] !== (given.recordFormat ?? dd.recordFormat)[0])
    return { ...dd, recordFormat };
  return {
    recordFormat,
    recordLength: dd.recordLength ?? given.recordLength,
    blockSize: dd.blockSize ?? given.blockSize,
  };
}

function hostInput(
  dd: Dd,
  file: string,
  environment: Environment | undefined,
  session: Session,
  likelyLength?: number,
): RecordInput {
  const { listing, files } = session;
  const source = files.read(dd, tapeUse(file, environment, session));
  const { recordFormat, recordLength: stated } = hostFormat(dd, environment);
  const isBare = !source.tapeFile && source.head.bytes.length > 0 && !guessFraming(source.head);
  const isFixed = recordFormat ? recordFormat.startsWith("F") : isBare && (stated ?? likelyLength) !== undefined;
  const recordLength = isFixed ? (stated ?? likelyLength) : undefined;
  if (recordLength && !stated && !source.tapeFile?.label) {
    const message = `${source.name} is taken to hold records of ${recordLength} bytes, as the output does`;
    listing.report({ rule: "record-format", severity: "info", message, remedy: HOW_TO_DESCRIBE });
  }
  // Whether a transfer kept the blocks of variable records is not the deck's to say.
  const framing = isFixed ? "fixed" : dd.recordFormat ? framingOf(dd.recordFormat) : undefined;
  const isOfFormat = (rule: string, remedy: string): boolean =>
    rule === "record-format" || remedy.includes("--framing");
  const report: Report = (finding) =>
    listing.report(isOfFormat(finding.rule, finding.remedy) ? { ...finding, remedy: HOW_TO_DESCRIBE } : finding);
  function* batches(): Generator<RecordBatch> {
    try {
      const records = source.records({ framing, recordLength, report, transient: true });
      yield* dd.numbers ? withNumbersFrom(dd.numbers, records) : records;
    } catch (error) {
      if (!(error instanceof VsamkitError) || !isOfFormat(error.code, error.remedy)) throw error;
      throw new VsamkitError(error.code, `${source.name}: ${error.message}`, HOW_TO_DESCRIBE);
    }
  }
  const labelled = source.tapeFile?.label?.format;
  const fixedLength = labelled?.recordFormat.startsWith("F") ? labelled.recordLength : recordLength;
  return { name: source.name, batches: batches(), fixedLength, bytes: source.size ?? 0, close: () => source.close() };
}
