// Takes from a volume what `recover` must do without.
import { dataSetsOf } from "../../src/catalog/data-set.ts";
import { openInstallation } from "../../src/catalog/installation.ts";
import type { Run } from "../../src/image/image.ts";
import { openVolumes } from "../../src/volume/open.ts";
import { endOf } from "../../src/volume/runs.ts";
import { writeRecords } from "../../src/volume/track.ts";
import type { Volume } from "../../src/volume/volume.ts";

/** Changes an image. */
export function change(image: string, edit: (volume: Volume) => void) {
  const set = openVolumes([image], { access: "write" });
  try {
    edit(set.volumes[0]);
    set.images.commit();
  } finally {
    set.close();
  }
}

/** Empties tracks, or zeroes FBA blocks. */
export function wipe({ image, device }: Volume, run: Run) {
  if (image.kind === "fba") image.writeBlocks(run.first, Buffer.alloc(run.count * 512));
  else for (let track = run.first; track < endOf(run); track++) writeRecords(image, device, track, []);
}

/** The clusters of some images by name, and the units of each image's catalog. */
export function described(...images: string[]) {
  const installation = openInstallation(images);
  try {
    const dataSets = installation.catalogs.flatMap((catalog) => dataSetsOf(catalog, () => {}));
    const catalogRuns = installation.catalogs.flatMap(({ cluster, volume }) =>
      [...cluster.data.areas, ...(cluster.index?.areas ?? [])]
        .flatMap(({ extents }) => extents)
        .map((run) => ({ path: volume.image.path, ...inUnits(volume, run) })),
    );
    return { clusters: new Map(dataSets.map(({ name, cluster }) => [name, cluster])), catalogRuns };
  } finally {
    installation.close();
  }
}

export const inUnits = ({ device: { unitsPerMinCa } }: Volume, { first, count }: Run) => ({
  first: first * unitsPerMinCa,
  count: count * unitsPerMinCa,
});

export function wipeLabels(volume: Volume) {
  if (volume.vtoc) wipe(volume, volume.vtoc.extent);
  wipe(volume, { first: 0, count: volume.image.kind === "fba" ? 2 : 1 });
}

/** Wipes the catalogs, the VTOCs and the volume labels. */
export function wipeAll(...images: string[]) {
  const { catalogRuns } = described(...images);
  for (const image of images) {
    change(image, (volume) => {
      for (const run of catalogRuns.filter(({ path }) => path === image)) wipe(volume, run);
      wipeLabels(volume);
    });
  }
}
