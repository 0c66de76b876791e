// npm run bench -- [NAME...] [--megabytes 400] [--runs 3]
import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { plain } from "../../src/report/style.ts";
import { table } from "../../src/report/table.ts";
import { Bench, type Result } from "./harness.ts";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { megabytes: { type: "string", default: "400" }, runs: { type: "string", default: "3" } },
});
const all = readdirSync("test/bench/cases").map((file) => file.slice(0, -3));
// That one needs 15 GB of disk, so it runs only by name.
const names = positionals.length ? positionals : all.filter((name) => name !== "scale");
const dir = mkdtempSync(join(tmpdir(), "vsamkit-bench-"));
process.on("exit", () => rmSync(dir, { recursive: true, force: true }));
process.on("SIGINT", () => process.exit(130));

function row({
  name,
  ours,
  peer,
  target,
  memoryTargetMb,
  ratio = ours && peer && ours.seconds / peer.seconds,
}: Result) {
  const missed = (ratio ?? 0) > (target ?? Infinity) || (ours?.peakMb ?? 0) > (memoryTargetMb ?? Infinity);
  const verdict = missed ? "MISSED" : "met";
  const figures = [
    ours?.seconds.toFixed(3),
    peer?.seconds.toFixed(3),
    ratio?.toFixed(2),
    target,
    ours?.peakMb.toFixed(0),
  ];
  return [name, ...figures.map((figure) => String(figure ?? "")), (target ?? memoryTargetMb) ? verdict : ""];
}

const bench = new Bench(dir, Number(values.megabytes), Number(values.runs));
const rows = [];
for (const name of names) {
  console.error(`${name}...`);
  const { benchmark } = await import(`./cases/${name}.ts`);
  rows.push(...(await benchmark(bench)).map(row));
}
const headings = ["Benchmark", ">Ours, s", ">Peer, s", ">Ratio", ">Target", ">Peak MB", ""];
console.log(table(headings, rows, plain).join("\n"));
