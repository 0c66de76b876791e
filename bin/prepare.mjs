// Makes the package: the build, the library's types, and the licences of the code that the bundles contain.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import "./ready.mjs";

const { bundledFiles } = await import("./build.mjs");

rmSync("dist/types", { recursive: true, force: true });
execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "bin/types.json"], {
  stdio: ["ignore", 2, 2],
});

const packages = new Set(bundledFiles.flatMap((file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []));
const notices = [...packages].sort().map((folder) => {
  const { name, version, license } = JSON.parse(readFileSync(`${folder}/package.json`, "utf8"));
  const texts = readdirSync(folder).filter((file) => /^licen[cs]e/i.test(file));
  return [
    `${name} ${version} (${license})`,
    ...texts.map((file) => readFileSync(`${folder}/${file}`, "utf8").trim()),
  ].join("\n\n");
});
writeFileSync("dist/LICENSES.txt", `${notices.join(`\n\n${"-".repeat(80)}\n\n`)}\n`);
