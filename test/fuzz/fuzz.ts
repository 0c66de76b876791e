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

function request() {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      cases: { type: "string", default: "1000000" },
      seed: { type: "string", default: "0" },
      jobs: { type: "string", default: "1" },
      keep: { type: "string" },
    },
  });
  const [total, first, jobs] = [values.cases, values.seed, values.jobs].map(Number);
  const names = positionals.length > 0 ? positionals : Object.keys(TARGETS);
  const isSound = [total - 1, first, jobs - 1].every((number) => Number.isInteger(number) && number >= 0);
  if (!isSound || !names.every((name) => Object.hasOwn(TARGETS, name))) {
    console.error("usage: npm run fuzz -- [TARGET...] [--cases N] [--seed N] [--jobs N] [--keep DIR]");
    console.error(`targets: ${Object.keys(TARGETS).join(" ")}`);
    process.exit(2);
  }
  const shares = names.reduce((sum, name) => sum + TARGETS[name].perMillion, 0);
  const orders = names.map((target) => {
    const cases = Math.ceil((total * TARGETS[target].perMillion) / shares);
    return { target, first, end: first + cases, cases, failures: 0, seconds: 0 };
  });
  return { orders, jobs, keep: values.keep, isVerbose: total === 1 };
}

export async function fuzz(script: string): Promise<void> {
  const { orders, jobs, keep, isVerbose } = request();
  await prepare(keep);
  // A case sees nothing else of the environment, since a configuration file can name its variables.
  const env = { SOURCE_DATE_EPOCH, TMPDIR: tmpdir(), FUZZ_VERBOSE: isVerbose ? "1" : "" };
  const supervisors = Array.from({ length: jobs }, (_, i) => new Supervisor(script, resolve(`../case${i || ""}`), env));
  for (const supervisor of supervisors) process.prependListener("exit", () => supervisor.close());
  process.on("SIGINT", () => process.exit(130));

  // The dearest are last in the list, and start first.
  const waiting = [...orders];
  const kinds = new Set<string>();
  async function work(supervisor: Supervisor): Promise<void> {
    const order = waiting.pop();
    if (!order) return;
    const started = performance.now();
    await supervisor.run(order, (seed, failure) => {
      order.failures++;
      if (kinds.has(kindOf(failure))) return;
      kinds.add(kindOf(failure));
      console.log(`npm run fuzz -- ${order.target} --seed ${seed} --cases 1\n${failure.split("\n", 12).join("\n")}\n`);
    });
    order.seconds = (performance.now() - started) / 1000;
    console.error(`${order.target}: ${counted(order.cases, "case")}, ${counted(order.failures, "failure")}`);
    await work(supervisor);
  }
  await Promise.all(supervisors.map(work));

  const rows = orders.map((each) => [
    each.target,
    grouped(each.cases),
    grouped(each.failures),
    each.seconds.toFixed(1),
  ]);
  const sum = (key: "cases" | "failures"): number => orders.reduce((all, order) => all + order[key], 0);
  const peakMb = Math.max(...supervisors.map((supervisor) => supervisor.peakMb)).toFixed(0);
  console.log(table(["Target", ">Cases", ">Failures", ">Seconds"], rows, plain).join("\n"));
  console.log(`${counted(sum("cases"), "case")}, ${counted(sum("failures"), "failure")}, peak ${peakMb} MB`);
  process.exit(sum("failures") > 0 ? 1 : 0);
}
