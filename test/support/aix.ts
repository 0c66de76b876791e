import { buildingAlternateIndex } from "../../src/cluster/aix/build.ts";
import { complete } from "../../src/cluster/work.ts";

export const buildAlternateIndex = (...args: Parameters<typeof buildingAlternateIndex>) =>
  complete(buildingAlternateIndex(...args));
