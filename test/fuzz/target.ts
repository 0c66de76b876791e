import { Readable, Writable } from "node:stream";
import { VsamkitError } from "../../src/binary/errors.ts";
import { ConditionCode, type Finding } from "../../src/binary/finding.ts";
import { run } from "../../src/cli/run.ts";
import type { Random } from "../support/random.ts";

/** One way to make bad input and use it. A case is all decided by `random`, and fails by throwing. */
export interface Target {
  /** Its share of a run of a million cases. */
  perMillion: number;
  run(random: Random): void | Promise<void>;
}

/** What a message shows when it is made from a value that is not there. */
const GARBLED = /\b(NaN|Infinity)\b|\[object |\bundefined\b(?! (format|record|length))/;
/** All but tab, newline and form feed. */
const CONTROL = /[^\P{Cc}\t\n\f]/u;

/** The `Report` of every target: a finding is the right outcome, if it can be read. */
export function report({ rule, message }: Pick<Finding, "rule" | "message">): void {
  if (GARBLED.test(message)) throw new Error(`a garbled message of ${rule}: ${message.slice(0, 300)}`);
}

/** So is a refusal. Anything else is thrown on. */
export function acceptRefusal(error: unknown): undefined {
  if (!(error instanceof VsamkitError)) throw error;
  report(error.toFinding());
}

export function orRefused<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    return acceptRefusal(error);
  }
}

export function drain(items: Iterable<unknown>): void {
  for (const _ of items);
}

const KEPT_CHARACTERS = 1 << 20;

function screen() {
  const seen = { text: "" };
  const stream = new Writable({
    write(chunk, _encoding, done) {
      if (seen.text.length < KEPT_CHARACTERS) seen.text += chunk;
      done();
    },
  });
  return { seen, stream };
}

/** Runs a whole command, and gives its exit code. */
export async function command(...argv: string[]): Promise<number> {
  if (process.env.FUZZ_VERBOSE) console.error(`vsamkit ${argv.join(" ")}`);
  const [out, err] = [screen(), screen()];
  const io = { stdin: Readable.from([]), stdout: out.stream, stderr: err.stream, env: { VSAMKIT_DEBUG: "1" } };
  const code = await run(argv, io);
  if (code === ConditionCode.bug) throw Object.assign(new Error(), { stack: err.seen.text });
  const writesRecords = argv[0] === "extract" || argv[0] === "decode";
  for (const line of `${writesRecords ? "" : out.seen.text}\n${err.seen.text}`.split("\n")) {
    // VSAMKIT_DEBUG adds the stack of a refusal, and its raw message.
    if (/^(\w*(Error|Damage)\b|\s+at )/.test(line)) continue;
    if (GARBLED.test(line)) throw new Error(`${argv[0]} printed a garbled line: ${line.slice(0, 300)}`);
  }
  if (!writesRecords && !argv.includes("--json") && CONTROL.test(out.seen.text)) {
    throw new Error(`${argv[0]} printed a control character`);
  }
  return code;
}
