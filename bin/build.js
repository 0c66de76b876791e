// Builds dist/: the command, its worker thread, the terminal browser and the library.
import { spawnSync } from "node:child_process";
import { existsSync, rmSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { commonJs, esModule } from "./bundles.js";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const bundles = [
  { ...commonJs, entryPoints: ["src/cli/main.ts"], outfile: "dist/cli.cjs" },
  { ...commonJs, entryPoints: ["src/worker.ts"], outfile: "dist/worker.cjs" },
  // Ink's layout engine uses top-level await, so the browser cannot be CommonJS.
  { ...esModule, minify: true, entryPoints: ["src/tui/main.tsx"], outfile: "dist/tui.mjs" },
  { ...esModule, entryPoints: ["src/index.ts"], outfile: "dist/index.js" },
];

rmSync("dist/cli.cache", { force: true });
const results = await Promise.all(
  bundles.filter(({ entryPoints }) => existsSync(entryPoints[0])).map((bundle) => build({ ...bundle, metafile: true })),
);

export const bundledFiles = results.flatMap(({ metafile }) => Object.keys(metafile.inputs));

// An audit runs most of the code that any command starts with, so it is what the cache is taken from.
spawnSync(process.execPath, ["bin/vsamkit.js", "check", "samples/tern01.cckd"], {
  env: { ...process.env, VSAMKIT_SAVE_CODE_CACHE: "1" },
});
