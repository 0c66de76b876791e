// Fails if a folder of src/ imports from its own row or a higher one, or if jobs of the engine form a cycle.
import { readdirSync, readFileSync } from "node:fs";
import { posix, sep } from "node:path";

const ROWS = [
  ["binary", "host"],
  ["image", "tape", "cmpsc", "copybook"],
  ["volume"],
  ["cluster"],
  ["catalog"],
  ["engine"],
  ["report"],
  ["idcams"],
  ["cli", "tui", "library", "index.ts", "worker.ts"],
];
const WITHIN_A_ROW = new Set(["host -> binary", "cli -> tui", "index.ts -> library"]);

const source = process.argv[2] ?? "src";
const rowOf = (folder) => ROWS.findIndex((row) => row.includes(folder));
const jobOf = (path) => /^engine\/([^/]+)\//.exec(path)?.[1];
const faults = [];
const jobUses = new Map();

for (const native of readdirSync(source, { recursive: true }).filter((name) => /\.tsx?$/.test(name))) {
  const file = native.replaceAll(sep, "/");
  const [from] = file.split("/");
  if (rowOf(from) < 0) faults.push(`${file}: ${from} has no row`);
  const text = readFileSync(`${source}/${file}`, "utf8");
  for (const [, specifier] of text.matchAll(/(?:from |import ?\(?)"(\.[^"]*)"/g)) {
    const target = posix.join(posix.dirname(file), specifier);
    const [to] = target.split("/");
    if (to !== from && rowOf(to) >= rowOf(from) && !WITHIN_A_ROW.has(`${from} -> ${to}`)) {
      faults.push(`${file}: ${from} may not import ${target}`);
    }
    const [user, used] = [jobOf(file), jobOf(target)];
    if (user && used && user !== used) jobUses.set(user, (jobUses.get(user) ?? new Set()).add(used));
  }
}

function findCycles(path) {
  for (const next of jobUses.get(path.at(-1)) ?? []) {
    if (next === path[0]) faults.push(`engine jobs form a cycle: ${[...path, next].join(" -> ")}`);
    else if (next > path[0] && !path.includes(next)) findCycles([...path, next]);
  }
}
for (const job of jobUses.keys()) findCycles([job]);

for (const fault of faults) console.error(fault);
process.exitCode = faults.length > 0 ? 1 : 0;
