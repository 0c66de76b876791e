import { existsSync, mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { counted, grouped } from "../../src/binary/text.ts";
import { plain } from "../../src/report/style.ts";
import { table } from "../../src/report/table.ts";
import { makeSpecimens } from "./make-specimens.ts";
import { specimenPath } from "./specimens.ts";
import { Supervisor } from "./supervisor.ts";
import { TARGETS } from "./targets.ts";

const SOURCE_DATE_EPOCH = `${Date.UTC(2025, 5, 2, 9) / 1000}`;

/** Failures with the same cause and the same innermost function are shown once. */
function kindOf(failure: string): string {
  const [cause] = failure.replace(/-?\d[\d,_]*/g, "N").split("\n");
  const frames = failure.match(/^ +at (?!.*node:).*/gm) ?? [];
  return `${cause.slice(0, 50)} ${frames[0]}`;
}

/** Moves into a folder for the cases, beside that of the specimens. */
async function prepare(keep?: string): Promise<void> {
  const samples = resolve("samples");
  const dir = keep ? resolve(keep) : mkdtempSync(join(tmpdir(), "vsamkit-fuzz-"));
  if (!keep) process.on("exit", () => rmSync(dir, { recursive: true, force: true }));
  mkdirSync(join(dir, "case"), { recursive: true });
  process.chdir(join(dir, "case"));
  process.env.SOURCE_DATE_EPOCH = SOURCE_DATE_EPOCH;
  if (!existsSync(specimenPath("."))) await makeSpecimens(samples);
}

export async function fuzz(script: string): Promise<void> {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      cases: { type: "string", default: "1000000" },
      seed: { type: "string", default: "0" },
      keep: { type: "string" },
    },
  });
  const [total, first] = [Number(values.cases), Number(values.seed)];
  const names = positionals.length > 0 ? positionals : Object.keys(TARGETS);
  if (!Number.isInteger(total + first) || !names.every((name) => Object.hasOwn(TARGETS, name))) {
    console.error("usage: npm run fuzz -- [TARGET...] [--cases N] [--seed N] [--keep DIR]");
    console.error(`targets: ${Object.keys(TARGETS).join(" ")}`);
    process.exit(2);
  }
  await prepare(values.keep);
  const supervisor = new Supervisor(script, {
    SOURCE_DATE_EPOCH,
    TMPDIR: tmpdir(),
    FUZZ_VERBOSE: total === 1 ? "1" : "",
  });
  process.on("exit", () => supervisor.close()).on("SIGINT", () => process.exit(130));

  const shares = names.reduce((sum, name) => sum + TARGETS[name].perMillion, 0);
  const kinds = new Set<string>();
  const rows = [];
  const sum = { cases: 0, failures: 0 };
  for (const target of names) {
    const [cases, started] = [Math.ceil((total * TARGETS[target].perMillion) / shares), performance.now()];
    let failures = 0;
    await supervisor.run({ target, first, end: first + cases }, (seed, failure) => {
      failures++;
      if (kinds.has(kindOf(failure))) return;
      kinds.add(kindOf(failure));
      console.log(`npm run fuzz -- ${target} --seed ${seed} --cases 1\n${failure.split("\n", 12).join("\n")}\n`);
    });
    rows.push([target, grouped(cases), grouped(failures), ((performance.now() - started) / 1000).toFixed(1)]);
    if (process.stderr.isTTY) console.error(`${target} is done`);
    sum.cases += cases;
    sum.failures += failures;
  }
  console.log(table(["Target", ">Cases", ">Failures", ">Seconds"], rows, plain).join("\n"));
  console.log(
    `${counted(sum.cases, "case")}, ${counted(sum.failures, "failure")}, peak ${supervisor.peakMb.toFixed(0)} MB`,
  );
  process.exit(sum.failures > 0 ? 1 : 0);
}
