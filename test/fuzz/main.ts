// npm run fuzz -- [TARGET...] [--cases 1000000] [--seed 0] [--jobs 1] [--keep DIR]
// This one script is the supervisor, the process that runs the cases, and the thread that watches that.
import { fileURLToPath } from "node:url";
import { isMainThread, workerData } from "node:worker_threads";

const script = fileURLToPath(import.meta.url);

if (!isMainThread) (await import("./watchdog.ts")).watch(workerData);
else if (process.send) (await import("./runner.ts")).serve(script);
else await (await import("./fuzz.ts")).fuzz(script);
