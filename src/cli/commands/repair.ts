import { Installation } from "../../catalog/installation.ts";
import { repair } from "../../engine/repair/repair.ts";
import { repairLines } from "../../report/repair.ts";
import { defineCommand } from "../command.ts";
import { conclude, openToChange } from "../open.ts";
import * as option from "../options.ts";

export const command = defineCommand({
  options: (yargs) =>
    yargs.positional("images", option.images).options({
      write: option.write,
      timestamps: option.toggle("also make the time stamps of volumes and catalogs equal"),
      "skip-data": option.toggle("mend catalogs and labels only, without reading every cluster"),
      catalog: option.catalog,
      "assume-layout": option.assumeLayout,
      shadow: option.shadow,
    }),
  examples: [
    ["repair syswk1.cckd", "show what can be mended, and why"],
    ["repair dasd/ --write", "mend it, on all the volumes in a folder at once"],
    ["repair dasd/ --timestamps --write", "also accept volumes that were restored apart from their catalog"],
  ],
  async run(args, context) {
    const { catalog, timestamps, skipData, assumeLayout, write = false } = args;
    const set = openToChange(args, context);
    const installation = new Installation(set, { trace: context.trace, assumeLayout });
    const result = await repair(installation, { ...context.job, catalog, timestamps, data: !skipData });
    const { findings, ...json } = result;
    return conclude(set, { findings, json, lines: repairLines(result, write, context.style), showsFindings: true });
  },
});
