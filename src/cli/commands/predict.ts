import { predict } from "../../engine/predict/predict.ts";
import { predictionLines } from "../../report/predict.ts";
import { catalogsToRead } from "../catalogs.ts";
import { defineCommand } from "../command.ts";
import * as option from "../options.ts";

export const command = defineCommand({
  options: (yargs) =>
    yargs.positional("images", option.images).options({
      name: option.single("only this cluster; a trailing * is generic"),
      catalog: option.catalog,
      limit: option.wholeNumber("limit", "megabytes to examine of each cluster; 0 is all"),
      sample: option.toggle("read CIs from all along each file, and give a range"),
      dictionaries: option.single("folder to save each cluster's dictionary in"),
      container: option.toggle("also predict each image's size as a Hercules compressed file"),
      force: option.force,
      shadow: option.shadow,
    }),
  examples: [
    ["predict sysw1.cckd", "what compression would save on every cluster"],
    ["predict dasd/ --name 'PAYROLL.*' --limit 8", "judge these clusters by their first 8 MB"],
    ["predict sysw1.cckd --sample", "a quick estimate from all along each file"],
    ["predict sysw1.ckd --container", "also the image's size with zlib and bzip2"],
  ],
  async run(args, context) {
    const { name, catalog, limit, sample, dictionaries, container, force } = args;
    const installation = catalogsToRead(args, context);
    const options = { name, catalog, limit, sample, dictionaries, container, force, ...context.job };
    const { findings, ...json } = await predict(installation, options);
    return {
      findings: [...installation.findings, ...findings],
      json,
      lines: predictionLines({ ...json, findings }, context.style),
    };
  },
});
