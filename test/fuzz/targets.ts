import type { Target } from "./target.ts";
import { commands } from "./targets/commands.ts";
import { containers } from "./targets/containers.ts";
import { definition } from "./targets/definitions.ts";
import { engine } from "./targets/engine.ts";
import { files } from "./targets/files.ts";
import { structures } from "./targets/structures.ts";

export const TARGETS: Record<string, Target> = {
  ...structures,
  ...files,
  ...containers,
  ...engine,
  definition,
  ...commands,
};
