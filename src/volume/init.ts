// Labels a new volume, as ICKDSF INIT does for VSE.
import { BLANK, ebcdic } from "../binary/ebcdic.ts";
import { VsamkitError } from "../binary/errors.ts";
import { checkedVolser } from "../binary/names.ts";
import type { CkdImage, FbaImage, Image, Run } from "../image/image.ts";
import { addressOf, formatRun } from "./address.ts";
import { ckdTypeOf, deviceOf, FBA_BLOCK, recordsPerTrack, unitName } from "./devices.ts";
import { extentOf } from "./file-label.ts";
import { ckdVol1, type Format4, fbaVol1, format5, LABEL_DATA, LABEL_KEY, LABEL_SIZE, LABELS, VTOCI } from "./layout.ts";
import { volumeOn } from "./open.ts";
import { MOST_PAGES } from "./read-vtoc.ts";
import { endOf } from "./runs.ts";
import { cchhr, labelsPerCi, vtocCi } from "./slots.ts";
import { type NewRecord, writeRecords } from "./track.ts";
import { labelArea, ownerFor, VOL1_BLOCK } from "./vol1.ts";
import type { Device, Volume } from "./volume.ts";

export interface InitOptions {
  volser: string;
  /** In tracks or blocks. */
  vtoc?: Run;
  /** Needed on FBA where the size does not tell, as with a small SCSI disk. */
  device?: Device;
}

const VTOC_CI_SIZE = 1024;
const BLOCKS_PER_CI = VTOC_CI_SIZE / FBA_BLOCK;
/** About as many labels as a 3390 has in its first cylinder, and ending with a min-CA of generic FBA. */
const DEFAULT_VTOC_CIS = 95;
/** The format 4 and the format 5. */
const VTOC_OWN_LABELS = 2;
/** A PSW that waits with interruptions off, and a no-operation CCW: IPL from this volume stops at once. */
const IPL1 = "000A00000000000F03000000000000010000000000000000";
const IPL2_LENGTH = 144;

/** The rest of cylinder 0 on CKD. On FBA, CIs from block 2, fewer on a very small disk. */
function defaultVtoc(device: Device): Run {
  const first = endOf(labelArea(device));
  if (device.kind === "ckd") return { first, count: device.minCasPerMaxCa - first };
  const cis = Math.max(Math.min(DEFAULT_VTOC_CIS, Math.floor(device.units / 16 / BLOCKS_PER_CI)), 1);
  return { first, count: cis * BLOCKS_PER_CI };
}

/** The default VTOC, made longer if it has no room for this many labels of files. */
export function vtocFor(device: Device, labels: number): Run {
  const { first, count } = defaultVtoc(device);
  const slots = labels + VTOC_OWN_LABELS;
  const needed =
    device.kind === "ckd"
      ? Math.ceil(slots / recordsPerTrack(ckdTypeOf(device), LABEL_KEY, LABEL_DATA))
      : Math.ceil(slots / labelsPerCi(VTOC_CI_SIZE)) * BLOCKS_PER_CI;
  return { first, count: Math.max(count, needed) };
}

function checkVtoc(vtoc: Run, device: Device): void {
  const room = { first: endOf(labelArea(device)), count: device.units - endOf(labelArea(device)) };
  const perPage = device.kind === "ckd" ? 1 : BLOCKS_PER_CI;
  const refuse = (cause: string, remedy: string): VsamkitError =>
    new VsamkitError("vtoc-place", `the VTOC ${cause}`, remedy);
  if (room.count < perPage) throw refuse("does not fit so small a volume", `Give it more ${unitName(device)}s.`);
  if (vtoc.count < 1 || vtoc.count % perPage > 0 || vtoc.count > MOST_PAGES * perPage) {
    const counts = device.kind === "ckd" ? "from 1" : `an even number, since its CIs are ${VTOC_CI_SIZE} bytes, from 2`;
    throw refuse(`cannot have ${vtoc.count} ${unitName(device)}s`, `Give ${counts} to ${MOST_PAGES * perPage}.`);
  }
  if (vtoc.first < room.first || endOf(vtoc) > device.units) {
    throw refuse(`cannot be at ${formatRun(vtoc, device)}`, `Put it within ${formatRun(room, device)}.`);
  }
}

/** Writes the volume label and an empty VTOC. */
export function initVolume(image: Image, options: InitOptions): Volume {
  const { device = deviceOf(image), vtoc = defaultVtoc(device) } = options;
  const volser = checkedVolser(options.volser);
  checkVtoc(vtoc, device);
  if (image.kind === "ckd") labelCkd(image, device, volser, vtoc);
  else labelFba(image, device, volser, vtoc);
  return volumeOn(image);
}

/** For a VTOC with this many slots, none of which holds a file. */
export function newFormat4(device: Device, vtoc: Run, slots: number): Buffer {
  return LABELS[device.kind].format4.encode({
    DS4DSREC: Math.min(slots - 2, 0xffff),
    DS4VTOCI: VTOCI.noFormat5,
    DS4VTOCE: extentOf(vtoc, 0, device),
    ...(device.kind === "ckd" ? ckdConstants(device, vtoc) : fbaConstants(device)),
  });
}

function ckdConstants(device: Device, vtoc: Run): Partial<Format4> {
  const type = ckdTypeOf(device);
  return {
    DS4HPCHR: cchhr(vtoc.first, 2, device),
    DS4HCCHH: addressOf(device.units, device),
    DS4DEVSZ: { cylinder: device.maxCas, head: type.heads },
    DS4DEVTK: type.trackBytes,
    DS4DEVOV: Buffer.from(type.constants, "hex"),
    DS4DEVDT: recordsPerTrack(type, LABEL_KEY, LABEL_DATA),
    DS4DEVDB: recordsPerTrack(type, 8, 256),
  };
}

const fbaConstants = (device: Device): Partial<Format4> => ({
  DS4HPCHR: Buffer.of(0, 0, 0, 0, 2),
  DS4SMSFG: Buffer.alloc(2, BLANK),
  DS4DEVSZ: addressOf(device.units, device),
  DS4DEVDT: labelsPerCi(VTOC_CI_SIZE),
});

/** The format 4, and the empty format 5 whose place VSE keeps. */
const firstLabels = (device: Device, vtoc: Run, slots: number): Buffer[] => [
  newFormat4(device, vtoc, slots),
  format5.encode(),
];

function labelCkd(image: CkdImage, device: Device, volser: string, vtoc: Run): void {
  const keyed = (key: string, data: Buffer): NewRecord => ({ key: ebcdic.encode(key), data });
  const vol1 = ckdVol1.encode({
    VOLSERNO: volser,
    VOLSEC: 0xf0,
    VOLVTOC: cchhr(vtoc.first, 1, device),
    VOLOWNER: ownerFor(device),
  });
  writeRecords(image, device, 0, [
    keyed("IPL1", Buffer.from(IPL1, "hex")),
    keyed("IPL2", Buffer.alloc(IPL2_LENGTH)),
    keyed("VOL1", vol1),
  ]);

  const perTrack = recordsPerTrack(ckdTypeOf(device), LABEL_KEY, LABEL_DATA);
  const labels = firstLabels(device, vtoc, perTrack * vtoc.count);
  const free = Buffer.alloc(LABEL_SIZE);
  for (let i = 0; i < vtoc.count; i++) {
    const page = Array.from({ length: perTrack }, (_, slot) => labels[i * perTrack + slot] ?? free);
    writeRecords(
      image,
      device,
      vtoc.first + i,
      page.map((label) => ({ key: label.subarray(0, LABEL_KEY), data: label.subarray(LABEL_KEY) })),
    );
  }
}

function labelFba(image: FbaImage, device: Device, volser: string, vtoc: Run): void {
  const [perCi, cis] = [labelsPerCi(VTOC_CI_SIZE), vtoc.count / BLOCKS_PER_CI];
  const vol1 = fbaVol1.encode({
    VOLSERNO: volser,
    VOLSEC: 0xc0,
    VOLVTOC: vtoc.first,
    VOLCISZ: VTOC_CI_SIZE,
    VOLBLKCI: BLOCKS_PER_CI,
    VOLLABCI: perCi,
    VOLOWNER: ownerFor(device),
  });
  image.writeBlocks(VOL1_BLOCK, Buffer.concat([vol1], FBA_BLOCK));
  const labels = firstLabels(device, vtoc, perCi * cis);
  const rest = Buffer.alloc((cis - 1) * VTOC_CI_SIZE, vtocCi(VTOC_CI_SIZE, []));
  image.writeBlocks(vtoc.first, Buffer.concat([vtocCi(VTOC_CI_SIZE, labels), rest]));
}
