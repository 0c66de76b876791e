// Makes a checkout ready to run: installs what it lacks, then builds.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const readJson = (path) => JSON.parse(readFileSync(path, "utf8"));
const locked = readJson("package-lock.json").packages;
const isPresent = (path) =>
  existsSync(`${path}/package.json`) && readJson(`${path}/package.json`).version === locked[path].version;

/** A tool's machine code is an optional package, and npm says nothing when the download of one fails. */
function hasItsBinary({ optionalDependencies = {} }) {
  const forThisHost = Object.keys(optionalDependencies)
    .map((name) => `node_modules/${name}`)
    .filter((path) => locked[path]?.os?.includes(process.platform) && locked[path].cpu?.includes(process.arch));
  return forThisHost.length === 0 || forThisHost.some(isPresent);
}

const isComplete = () =>
  Object.keys(locked[""].devDependencies).every((name) => isPresent(`node_modules/${name}`)) &&
  Object.values(locked).every(hasItsBinary);

// A global install from git passes --global down to us, and would bring no development dependencies.
const INSTALL = "npm ci --global=false --prefix . --include=dev --include=optional --ignore-scripts";

// The second try does not trust npm's cache, whose lists of versions may be old.
for (const preferOffline of [true, false, true]) {
  if (isComplete()) break;
  spawnSync(`${INSTALL} --prefer-offline=${preferOffline}`, { shell: true, stdio: ["ignore", 2, 2] });
}
if (!isComplete()) {
  console.error("The dependencies could not be installed. Check the connection to the npm registry, and try again.");
  process.exit(1);
}
await import("./build.mjs");
