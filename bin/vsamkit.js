#!/usr/bin/env node
// Starts the built command, from V8's compiled form of it where the build has left one that this Node can use.
const { existsSync, readFileSync, writeFileSync } = require("node:fs");
const { createRequire } = require("node:module");
const { join } = require("node:path");
const { Script } = require("node:vm");

const folder = join(__dirname, "../dist/cli");
const bundle = [/^[a-z]+$/.exec(process.argv[2] ?? "")?.[0], "all"]
  .map((name) => join(folder, `${name}.js`))
  .find(existsSync);
if (!bundle) {
  console.error("vsamkit has not been built. Run `npm install` in its folder.");
  process.exit(12);
}
const cache = `${bundle}.cache`;
const script = new Script(readFileSync(bundle, "latin1"), {
  filename: bundle,
  cachedData: existsSync(cache) ? readFileSync(cache) : undefined,
});
if (process.env.VSAMKIT_SAVE_CODE_CACHE) process.on("exit", () => writeFileSync(cache, script.createCachedData()));
script.runInThisContext()(createRequire(bundle), bundle, folder);
