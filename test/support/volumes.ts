// Small, empty, labelled volumes.
import { onTestFinished } from "vitest";
import { createImage } from "../../src/image/create.ts";
import type { Run } from "../../src/image/image.ts";
import { type DeviceSize, deviceNamed, geometryOf } from "../../src/volume/devices.ts";
import { initVolume } from "../../src/volume/init.ts";
import { openVolumes, vtocOf } from "../../src/volume/open.ts";
import { scratch } from "./scratch.ts";

export interface VolumeSpec extends DeviceSize {
  /** A type (`3390`, `9336`, `scsi`) is small unless it is given a size. A model (`3390-9`) has its own. */
  device?: string;
  volser?: string;
  vtoc?: Run;
}

const SMALL_MAX_CAS = 50;

function deviceFor({ device = "3390", cylinders, blocks }: VolumeSpec) {
  const named = deviceNamed(device, { cylinders, blocks });
  if (cylinders || blocks || device.includes("-")) return named;
  if (named.kind === "ckd") return deviceNamed(device, { cylinders: SMALL_MAX_CAS });
  return deviceNamed(device, { blocks: SMALL_MAX_CAS * named.minCasPerMaxCa * named.unitsPerMinCa });
}

/** Makes an image, compressed unless its extension says otherwise, and gives its path back. */
export function makeVolume(path: string, spec: VolumeSpec = {}) {
  const device = deviceFor(spec);
  const set = createImage(path, geometryOf(device));
  try {
    initVolume(set.images[0], { volser: spec.volser ?? "VOL001", vtoc: spec.vtoc, device });
    set.commit();
  } finally {
    set.close();
  }
  return path;
}

/** Opens images for writing until the running test ends. Call `set.close()` before opening them again. */
export function writableVolumes(...paths: string[]) {
  const set = openVolumes(paths, { access: "write" });
  onTestFinished(() => set.close());
  return set;
}

/** Volumes VOL001, VOL002 and so on, open for writing as one transaction, for the running test. */
export function freshVolumes(...specs: VolumeSpec[]) {
  const folder = scratch();
  const paths = specs.map((spec, i) => {
    const volser = spec.volser ?? `VOL00${i + 1}`;
    return makeVolume(folder.path(`${volser}.img`), { ...spec, volser });
  });
  const set = writableVolumes(...paths);
  return { set, volumes: set.volumes, paths, dir: folder.dir };
}

/** `freshVolume("3380")`, `freshVolume("scsi", { blocks: 100_000 })`. */
export function freshVolume(device = "3390", spec: VolumeSpec = {}) {
  const { set, volumes, paths, dir } = freshVolumes({ device, ...spec });
  return { set, volume: volumes[0], vtoc: vtocOf(volumes[0]), path: paths[0], dir };
}
