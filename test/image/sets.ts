// Image sets that last as long as the running test.
import { onTestFinished } from "vitest";
import { createImage } from "../../src/image/create.ts";
import type { OpenOptions } from "../../src/image/image.ts";
import { openImages } from "../../src/image/open.ts";
import { writeUnit } from "./containers.ts";

/** A set that is closed when the test ends, if not before. */
export function opened(paths: string | string[], options?: OpenOptions) {
  const set = openImages([paths].flat(), options);
  onTestFinished(() => set.close());
  return set;
}

export function created(...args: Parameters<typeof createImage>) {
  const set = createImage(...args);
  onTestFinished(() => set.close());
  return set;
}

/** Writes units to an existing image in one transaction. */
export function change(path: string, units: Map<number, Buffer>, options?: OpenOptions) {
  const set = opened(path, { ...options, access: "write" });
  for (const [unit, bytes] of units) writeUnit(set.images[0], unit, bytes);
  set.commit();
  set.close();
}
