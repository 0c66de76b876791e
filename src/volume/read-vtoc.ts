// Finds the VTOC and reads its slots, going on past pages that are lost.
import { Damage } from "../binary/errors.ts";
import type { Finding } from "../binary/finding.ts";
import { counted } from "../binary/text.ts";
import type { Image, Run } from "../image/image.ts";
import { placeOf } from "./address.ts";
import { remedyFor } from "./dadsm.ts";
import { unitName } from "./devices.ts";
import { runsOf } from "./file-label.ts";
import { LABELS } from "./layout.ts";
import { endOf, holds } from "./runs.ts";
import { ckdSlots, fbaSlots, type Slot, type Slots } from "./slots.ts";
import type { Device, Label, VolumeLabel } from "./volume.ts";

export interface VtocContents {
  slots: Slots;
  extent: Run;
  /** The format 4 is the first. */
  labels: Label[];
  /** Why some labels may be missing. */
  losses: Finding[];
}

/** After this many pages in a row without labels, the extent is taken to be wrong and no more are read. */
const MOST_LOST_PAGES = 16;
/** Far more than any real VTOC has. It bounds the work that a damaged extent can ask for. */
export const MOST_PAGES = 10_000;

export const unitsOf = (image: Image): number => (image.kind === "ckd" ? image.cylinders * image.heads : image.blocks);

/** Throws `Damage` if there is no format-4 label where the volume label says. */
export function readVtoc(image: Image, device: Device, vol1: VolumeLabel): VtocContents {
  const noVtoc = (cause: string): Damage =>
    new Damage("no-vtoc", `the volume has a VOL1 label but no VTOC: ${cause}`, remedyFor("no-vtoc"));
  const slots = image.kind === "ckd" ? ckdSlots(image, device, vol1) : fbaSlots(image, vol1);
  if (!slots || slots.start.record === 0) throw noVtoc("the label points to none");
  const { unit, record } = slots.start;
  const at = `${unitName(device)} ${unit}`;
  if (unit + slots.unitsPerPage > unitsOf(image)) throw noVtoc(`the label points to ${at}, past the end of the image`);
  const page = readPage(slots, unit);
  if (typeof page === "string") {
    throw new Damage(
      "vtoc-unreadable",
      `the VTOC cannot be read: ${page}`,
      remedyFor("vtoc-unreadable"),
      placeOf(unit, device),
    );
  }
  const format4 = page.find(({ place, format }) => place.record === record && format === 4);
  if (!format4) throw noVtoc(`there is no format-4 label at ${at}, record ${record}`);

  const [stated] = runsOf(LABELS[device.kind].format4.decode(format4.bytes).DS4VTOCE, device);
  const sound =
    stated && holds(stated, unit) && endOf(stated) <= unitsOf(image) && stated.count <= MOST_PAGES * slots.unitsPerPage;
  const read = sound ? readExtent(slots, stated, device) : readOnwards(slots, unitsOf(image), device);
  const labels = [format4, ...read.found.filter((slot) => slot.format !== 4 || !slot.address.equals(format4.address))];
  return {
    slots,
    extent: read.extent,
    losses: read.losses,
    labels: labels.map((slot, i) => Object.assign(slot, { number: i + 1 })),
  };
}

/** The slots of a page, or why it cannot be read. */
function readPage(slots: Slots, unit: number): Slot[] | string {
  try {
    return slots.read(unit);
  } catch (error) {
    if (error instanceof Damage) return error.message;
    throw error;
  }
}

const holdsLabels = (page: Slot[] | string): page is Slot[] =>
  typeof page !== "string" && page.some(({ format }) => format !== undefined);

interface Reading {
  extent: Run;
  found: Slot[];
  losses: Finding[];
}

function readExtent(slots: Slots, extent: Run, device: Device): Reading {
  const found: Slot[] = [];
  const lost: { unit: number; cause: string }[] = [];
  let inARow = 0;
  for (
    let unit = slots.start.unit;
    unit + slots.unitsPerPage <= endOf(extent) && inARow < MOST_LOST_PAGES;
    unit += slots.unitsPerPage
  ) {
    const page = readPage(slots, unit);
    if (holdsLabels(page)) found.push(...page);
    else lost.push({ unit, cause: typeof page === "string" ? page : "it holds no labels" });
    inARow = holdsLabels(page) ? 0 : inARow + 1;
  }
  if (lost.length === 0) return { extent, found, losses: [] };
  const pages = `${inARow === MOST_LOST_PAGES ? "at least " : ""}${counted(lost.length, device.kind === "ckd" ? "track" : "CI")}`;
  const message = `${pages} of the VTOC cannot be read, so files may be missing: ${lost[0].cause}`;
  const loss = new Damage("vtoc-unreadable", message, remedyFor("vtoc-unreadable"), placeOf(lost[0].unit, device));
  return { extent, found, losses: [loss.toFinding()] };
}

/** Without an extent to go by, the VTOC is as long as its pages hold labels. */
export function readOnwards(slots: Slots, units: number, device: Device): Reading {
  const found: Slot[] = [];
  const extent = { first: slots.start.unit, count: 0 };
  while (endOf(extent) + slots.unitsPerPage <= units && extent.count < MOST_PAGES) {
    const page = readPage(slots, endOf(extent));
    if (!holdsLabels(page) || (extent.count > 0 && !slots.isFormatted(endOf(extent)))) break;
    found.push(...page);
    extent.count += slots.unitsPerPage;
  }
  const message = "the format-4 label gives the VTOC an impossible extent; it was read as far as it holds labels";
  const place = { ...found[0].place, offset: LABELS[device.kind].format4.offsetOf("DS4VTOCE") };
  return {
    extent,
    found,
    losses: [new Damage("vtoc-extent", message, remedyFor("vtoc-unreadable"), place).toFinding()],
  };
}
