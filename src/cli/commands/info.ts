import { Installation } from "../../catalog/installation.ts";
import { describeVolume } from "../../engine/info/volume.ts";
import { volumeInfoLines } from "../../report/info.ts";
import { paragraphs } from "../../report/paragraphs.ts";
import { defineCommand } from "../command.ts";
import { openToRead } from "../open.ts";
import * as option from "../options.ts";

export const command = defineCommand({
  options: (yargs) => yargs.positional("images", option.images).options({ shadow: option.shadow }),
  examples: [
    ["info syswk1.cckd", "the container, device, label and catalogs of an image"],
    ["info hercules.cnf", "the same for every disk of a Hercules system"],
  ],
  run(args, context) {
    const set = openToRead(args, context);
    const installation = new Installation(set, context);
    const findings = [...installation.findings, ...set.duplicates.flatMap((volume) => volume.findings)];
    const volumes = [...set.volumes, ...set.duplicates].map((volume) =>
      describeVolume(installation, volume, (finding) => findings.push(finding)),
    );
    return {
      findings,
      json: { volumes },
      lines: paragraphs(volumes.map((volume) => volumeInfoLines(volume, context.style))),
    };
  },
});
