// Builds dist/: the command, its worker thread, the terminal browser and the library.
import { spawnSync } from "node:child_process";
import { copyFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { commonJs, esModule } from "./bundles.mjs";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const SAMPLE = resolve("samples/tern01.cckd");

/**
 * Loading all the commands takes longer than a small job, so those that are often small get a bundle to themselves.
 * Each bundle's code cache is taken from one run, which compiles what most runs need.
 */
const COMMAND_BUNDLES = {
  all: ["listcat", SAMPLE],
  check: ["check", SAMPLE],
  init: ["init", "new.cckd", "--device", "3390-3", "--volser", "NEW001"],
  convert: ["convert", SAMPLE, "-o", "copy.cckd"],
  extract: ["extract", SAMPLE, "--name", "TERN.CUSTOMER.MASTER", "--format", "fixed", "-o", "records"],
};

const onlyCommand = (name) => ({
  name: "only-command",
  setup(bundle) {
    bundle.onLoad({ filter: /cli[\\/]commands[\\/]\w+\.ts$/ }, ({ path }) =>
      name === "all" || basename(path) === `${name}.ts` ? undefined : { contents: "" },
    );
  },
});

/** yargs wants two functions of `assert`, whose loading sets up standard error and much else. */
const lightAssert = {
  name: "light-assert",
  setup(bundle) {
    bundle.onResolve({ filter: /^assert$/ }, () => ({ path: "assert", namespace: "light" }));
    bundle.onLoad({ filter: /^assert$/, namespace: "light" }, () => ({
      contents: `
        exports.strictEqual = (a, b, message) => a === b || require("node:assert").strictEqual(a, b, message);
        exports.notStrictEqual = (a, b, message) => a !== b || require("node:assert").notStrictEqual(a, b, message);`,
    }));
  },
};

const bzip2Beside = {
  name: "bzip2-beside",
  setup(bundle) {
    copyFileSync("node_modules/bzip2-wasm/bzip2-1.0.8/bzip2.wasm", "dist/cli/bzip2.wasm");
    bundle.onLoad({ filter: /bzip2-code\.ts$/ }, () => ({
      contents: 'export const bzip2Code = () => require("node:fs").readFileSync(__dirname + "/bzip2.wasm");',
    }));
  },
};

/** A function that bin/vsamkit.js calls. In ASCII, it is read without decoding. */
async function buildCommand(name) {
  const result = await build({
    ...commonJs,
    entryPoints: ["src/cli/main.ts"],
    plugins: [onlyCommand(name), lightAssert, bzip2Beside],
    write: false,
    metafile: true,
  });
  const ascii = result.outputFiles[0].text.replace(
    /[^\0-\x7f]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
  writeFileSync(`dist/cli/${name}.js`, `(function(require,__filename,__dirname){${ascii}})`);
  return result;
}

const parts = [
  { ...commonJs, entryPoints: ["src/worker.ts"], outfile: "dist/worker.cjs" },
  // Ink's layout engine uses top-level await, so the browser cannot be CommonJS.
  { ...esModule, minify: true, entryPoints: ["src/tui/main.tsx"], outfile: "dist/tui.mjs" },
  { ...esModule, entryPoints: ["src/index.ts"], outfile: "dist/index.js" },
];

rmSync("dist/cli", { recursive: true, force: true });
mkdirSync("dist/cli", { recursive: true });
const results = await Promise.all([
  ...Object.keys(COMMAND_BUNDLES).map(buildCommand),
  ...parts.map((part) => build({ ...part, metafile: true })),
]);

export const bundledFiles = results.flatMap(({ metafile }) => Object.keys(metafile.inputs));

const cwd = mkdtempSync(join(tmpdir(), "vsamkit-build-"));
for (const args of Object.values(COMMAND_BUNDLES)) {
  spawnSync(process.execPath, [resolve("bin/vsamkit.js"), ...args], {
    cwd,
    env: { ...process.env, VSAMKIT_SAVE_CODE_CACHE: "1" },
  });
}
rmSync(cwd, { recursive: true });
