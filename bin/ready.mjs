// Makes a checkout ready to run: installs what it lacks, then builds.
import { execSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const manifest = (folder) => JSON.parse(readFileSync(`${folder}/package.json`, "utf8"));
const isInstalled = ([name, version]) =>
  existsSync(`node_modules/${name}/package.json`) && manifest(`node_modules/${name}`).version === version;

if (!Object.entries(manifest(".").devDependencies).every(isInstalled)) {
  // A global install from git passes --global down to us, and would bring no development dependencies.
  execSync("npm ci --global=false --prefix . --include=dev --ignore-scripts", { stdio: ["ignore", 2, 2] });
}
await import("./build.mjs");
