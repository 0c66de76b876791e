import { ebcdic } from "../../src/binary/ebcdic.ts";
import type { Run } from "../../src/image/image.ts";
import { COUNT_BYTES } from "../../src/image/units.ts";
import { patchTrack, recordsOn } from "../../src/volume/track.ts";
import type { Volume } from "../../src/volume/volume.ts";

/** `count` extents of one unit, a unit apart. */
export const scattered = (count: number, from = 300): Run[] =>
  Array.from({ length: count }, (_, i) => ({ first: from + 2 * i, count: 1 }));

/** Overwrites bytes of label `number` behind the VTOC's back, and reads the labels again. */
export function patchLabel(volume: Volume, number: number, offset: number, bytes: number[] | Buffer | string) {
  const { image, vtoc } = volume;
  const { track = 0, block = 0, record = 0 } = vtoc?.labels[number - 1].place ?? {};
  const patch = typeof bytes === "string" ? ebcdic.encode(bytes) : Buffer.from(bytes);
  if (image.kind === "ckd") {
    patchTrack(image, track, recordsOn(image, track)[record - 1].offset + COUNT_BYTES + offset, patch);
  } else {
    const ci = Buffer.from(image.readBlocks(block, 2));
    patch.copy(ci, (record - 1) * 140 + offset);
    image.writeBlocks(block, ci);
  }
  volume.refresh();
}
