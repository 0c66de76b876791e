// Builds dist/: the command, its worker thread, the terminal browser and the library.
import { mkdirSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { commonJs, esModule } from "./bundles.mjs";
import { inlineConstants } from "./inline-constants.mjs";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const parts = [
  { ...commonJs, entryPoints: ["src/cli/main.ts"], outfile: "dist/cli.cjs" },
  { ...commonJs, entryPoints: ["src/worker.ts"], outfile: "dist/worker.cjs" },
  // Ink's layout engine uses top-level await, so the browser cannot be CommonJS.
  { ...esModule, minify: true, entryPoints: ["src/tui/main.tsx"], outfile: "dist/tui.mjs" },
  { ...esModule, entryPoints: ["src/index.ts"], outfile: "dist/index.js" },
];

/** One character beyond ASCII makes a whole bundle slower to read and to parse, and esbuild leaves some in regular expressions. */
const inAscii = (text) =>
  text.replace(/[\u0080-\uffff]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);

const results = await Promise.all(
  parts.map((part) => build({ ...part, plugins: [inlineConstants], metafile: true, write: false })),
);
mkdirSync("dist", { recursive: true });
for (const { path, text } of results.flatMap(({ outputFiles }) => outputFiles)) writeFileSync(path, inAscii(text));

export const bundledFiles = results.flatMap(({ metafile }) => Object.keys(metafile.inputs));
