import { spawnSync } from "node:child_process";
import { closeSync, existsSync, fsyncSync, mkdirSync, openSync, readFileSync, rmSync, writeSync } from "node:fs";
import { join, resolve } from "node:path";
import { RECORD_LENGTH } from "../support/business.ts";
import { benchRecords } from "./records.ts";

export interface Timing {
  seconds: number;
  peakMb: number;
}

/** A job's time against a peer's. */
export interface Race {
  job: string;
  against: string;
  ours: Timing;
  peer: Timing;
  /** The highest ratio that meets the target. */
  target?: number;
  memoryTargetMb?: number;
}

/** A race, or a figure that is no time. */
export type Result = Race | { what: string; figure: number; target?: number };

/** A shell line to time, the files to remove before each run of it, and what else to do before that run. */
export type Task = string | { line: string; makes: string[]; prepare?: () => unknown };

export type Benchmark = (bench: Bench) => Iterable<Result>;

/** For a short race in which the disk counts, whose times vary most. */
export const DISK_BOUND_RUNS = 9;

export const quote = (path: string) => `'${path.replaceAll("'", "'\\''")}'`;

export const VSAMKIT = `${quote(process.execPath)} ${quote(resolve("bin/vsamkit.js"))}`;
export const BARE_NODE = `${quote(process.execPath)} -e 0`;

// Node reads these certificates at every start, which would flatter our start-up ratios. Nor may a shell run a start-up file.
const { NODE_EXTRA_CA_CERTS: _, BASH_ENV: __, ...env } = process.env;

function median(values: number[]) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** A folder to work in, and a stopwatch. */
export class Bench {
  constructor(
    readonly dir: string,
    readonly megabytes: number,
    readonly runs: number,
    /** A race starts no further run that would take it past this. */
    readonly raceSeconds: number,
  ) {}

  get records() {
    return Math.round((this.megabytes * 1e6) / RECORD_LENGTH);
  }

  /** A bench with fewer or more records, in a folder of its own. */
  scaled(factor: number) {
    const megabytes = this.megabytes * factor;
    mkdirSync(this.path(`${megabytes}mb`), { recursive: true });
    return new Bench(this.path(`${megabytes}mb`), megabytes, this.runs, this.raceSeconds);
  }

  path(name: string) {
    return join(this.dir, name);
  }

  /** Runs a shell line in the folder. Anything worse than a warning is a failure. */
  shell(line: string) {
    const { status, stdout, stderr } = spawnSync("bash", ["--norc", "-c", line], {
      cwd: this.dir,
      env,
      maxBuffer: 1 << 28,
    });
    if (status !== 0 && status !== 4)
      throw new Error(`${line.slice(0, 500)}\nended with ${status}: ${stderr}${stdout.subarray(-2000)}`);
    return stdout.toString();
  }

  /** A file that several benchmarks use, made on first request. Gives its name in the folder. */
  fixture(name: string, make: () => unknown) {
    if (existsSync(this.path(name))) return name;
    try {
      make();
    } catch (error) {
      this.remove(name);
      throw error;
    }
    return name;
  }

  /** The business records, back to back. */
  recordFile() {
    return this.fixture("records.dat", () => {
      const file = openSync(this.path("records.dat"), "w");
      for (const bytes of benchRecords(this.records)) writeSync(file, bytes);
      fsyncSync(file);
      closeSync(file);
    });
  }

  /** Times the tasks in turn, several times over, and gives each one's median time and highest memory. */
  race(tasks: Task[], runs = this.runs): Timing[] {
    const started = performance.now();
    const rounds: Timing[][] = [];
    const secondsWithAnother = () => ((performance.now() - started) / 1000) * (1 + 1 / rounds.length);
    do rounds.push(tasks.map((task) => this.#time(task)));
    while (rounds.length < runs && secondsWithAnother() <= this.raceSeconds);
    return tasks.map((_, i) => ({
      seconds: median(rounds.map((round) => round[i].seconds)),
      peakMb: Math.max(...rounds.map((round) => round[i].peakMb)),
    }));
  }

  remove(...names: string[]) {
    for (const name of names) rmSync(this.path(name), { recursive: true, force: true });
  }

  #time(task: Task): Timing {
    const { line, makes, prepare } = typeof task === "string" ? { line: task, makes: [], prepare: undefined } : task;
    this.remove(...makes);
    prepare?.();
    // The shell reads the clock itself, so that its own start is not counted.
    const timed = `from=$EPOCHREALTIME; { ${line}; } >/dev/null; code=$?; echo $from $EPOCHREALTIME; exit $code`;
    const clock = this.shell(`LC_ALL=C /usr/bin/time -q -f %M -o peak bash --norc -c ${quote(timed)}`);
    const [from, to] = clock.split(" ").map(Number);
    return { seconds: to - from, peakMb: Number(readFileSync(this.path("peak"), "utf8")) / 1024 };
  }
}
