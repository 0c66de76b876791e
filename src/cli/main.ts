import type { Io } from "./io.ts";
import { fail, run } from "./run.ts";
import { keepHeapSmall, prepareToExit } from "./v8.ts";

const interrupt = new AbortController();

// The first signal asks the job to stop and tidy up; a second one ends the process as usual.
for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => interrupt.abort());

// A failed write is also reported to its callback, which is where we handle it.
process.stdout.on("error", () => {});

/** Node sets a stream up when it is first touched, and most runs need only one of them. */
const io: Io = {
  get stdin() {
    return process.stdin;
  },
  stdout: process.stdout,
  get stderr() {
    return process.stderr;
  },
  env: process.env,
  signal: interrupt.signal,
};

// Even an error from a timer or a worker is told in two lines.
process.on("uncaughtException", (error) => fail(error, false, io).finally(prepareToExit).then(process.exit));

keepHeapSmall();
run(process.argv.slice(2), io).then((code) => {
  process.exitCode = code;
  prepareToExit();
});
