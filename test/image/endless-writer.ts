// Rewrites the images that it is given, in one transaction that it never commits, and says when the disk has had some.
import { writeSync } from "node:fs";
import type { CkdImage } from "../../src/image/image.ts";
import { openImages } from "../../src/image/open.ts";

const { images } = openImages(process.argv.slice(2), { access: "write" });
for (let pass = 1; pass < 10_000; pass++) {
  for (const image of images as CkdImage[]) {
    for (let track = 0; track < image.cylinders * image.heads; track++) {
      const bytes = Buffer.from(image.readTrack(track));
      image.writeTrack(track, bytes.fill(pass, 29, bytes.length - 8));
    }
  }
  if (pass === 3) writeSync(1, "under way\n");
}
