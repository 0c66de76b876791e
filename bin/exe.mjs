// Builds out/vsamkit, one executable that needs no Node, from the Node that runs this script.
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { build } from "esbuild";
import { commonJs } from "./bundles.mjs";
import { inlineConstants } from "./inline-constants.mjs";

const WORK = resolve("out/exe");
const output = resolve(process.platform === "win32" ? "out/vsamkit.exe" : "out/vsamkit");
const textOf = (path) => JSON.stringify(readFileSync(path, "utf8"));

/** An executable has no files beside it, so the worker and the browser go in as text. */
const embeddedParts = {
  name: "embedded-parts",
  setup(bundle) {
    bundle.onLoad({ filter: /src[\\/]host[\\/]parts\.ts$/ }, () => ({
      contents: `
        import { Worker } from "node:worker_threads";
        export const startWorker = (options) => new Worker(${textOf("dist/worker.cjs")}, { ...options, eval: true });
        export const loadBrowser = () =>
          import("data:text/javascript;base64," + Buffer.from(${textOf("dist/tui.mjs")}).toString("base64"));`,
    }));
  },
};

rmSync(output, { force: true });
mkdirSync(WORK, { recursive: true });
await build({
  ...commonJs,
  entryPoints: ["src/cli/main.ts"],
  outfile: `${WORK}/main.cjs`,
  plugins: [embeddedParts, inlineConstants],
});

// pkg runs `npx postject` in the temporary folder. Within the project, npx finds our own copy.
for (const name of ["TMPDIR", "TEMP", "TMP"]) process.env[name] = WORK;
// pkg's command line always downloads a Node to start from; its module for single executables takes ours.
const { default: singleExecutable } = createRequire(import.meta.url)("@yao-pkg/pkg/lib-es5/sea.js");
const platform = { darwin: "macos", win32: "win" }[process.platform] ?? process.platform;
const nodeRange = `node${Number.parseInt(process.versions.node, 10)}`;
await singleExecutable(`${WORK}/main.cjs`, {
  nodePath: process.execPath,
  targets: [{ nodeRange, platform, arch: process.arch, output }],
});
rmSync(WORK, { recursive: true });

// When the injection fails, pkg says nothing and leaves a plain copy of Node.
const version = execFileSync(output, ["--version"], { encoding: "utf8" }).trim();
if (version !== JSON.parse(readFileSync("package.json", "utf8")).version) {
  throw new Error(`${output} is not vsamkit: it gives its version as ${version}`);
}
console.log(`Built ${output}`);
