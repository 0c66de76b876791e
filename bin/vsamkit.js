#!/usr/bin/env node
// Starts the built command, from V8's compiled form of it where the build has left one that this Node can use.
const { existsSync, readFileSync, writeFileSync } = process.getBuiltinModule("node:fs");
const { createRequire } = process.getBuiltinModule("node:module");
const { dirname } = process.getBuiltinModule("node:path");
const { fileURLToPath } = process.getBuiltinModule("node:url");
const { Script } = process.getBuiltinModule("node:vm");

const [filename, cache] = ["cjs", "cache"].map((kind) =>
  fileURLToPath(new URL(`../dist/cli.${kind}`, import.meta.url)),
);

if (!existsSync(filename)) {
  console.error("vsamkit has not been built. Run `npm install` in its folder.");
  process.exit(12);
}
const script = new Script(`(function(require,__filename,__dirname){${readFileSync(filename, "utf8")}\n})`, {
  filename,
  cachedData: existsSync(cache) ? readFileSync(cache) : undefined,
});
if (process.env.VSAMKIT_SAVE_CODE_CACHE) process.on("exit", () => writeFileSync(cache, script.createCachedData()));
script.runInThisContext()(createRequire(filename), filename, dirname(filename));
