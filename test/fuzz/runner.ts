// The process that runs the cases. It may be killed at any moment, so it notes each case in a file before it starts.
import { openSync, writeSync } from "node:fs";
import { Worker } from "node:worker_threads";
import { crc32 } from "node:zlib";
import { seeded } from "../support/random.ts";
import { acceptRefusal } from "./target.ts";
import { TARGETS } from "./targets.ts";

export const progressFileOf = (folder: string): string => `${folder}.progress`;

/** The cases of a target with the seeds from `first` up to `end`. */
export interface Order {
  target: string;
  first: number;
  end: number;
}

export type Message = { seed: number; failure: string } | { peakMb: number };

export function serve(script: string): void {
  const cases = new Int32Array(new SharedArrayBuffer(4));
  new Worker(script, { workerData: cases }).unref();
  const progress = openSync(progressFileOf(process.cwd()), "w");
  const send = (message: Message) => new Promise((sent) => process.send?.(message, sent));
  process.on("message", async ({ target, first, end }: Order) => {
    for (let seed = first; seed < end; seed++) {
      Atomics.add(cases, 0, 1);
      writeSync(progress, `${seed}`.padEnd(16), 0);
      try {
        await Promise.resolve()
          .then(() => TARGETS[target].run(seeded(crc32(`${target} ${seed}`))))
          .catch(acceptRefusal);
      } catch (error) {
        await send({ seed, failure: (error as Error)?.stack ?? String(error) });
      }
      // Files are closed and memory is freed only between tasks.
      if (seed % 16 === 0) await new Promise(setImmediate);
    }
    await send({ peakMb: process.resourceUsage().maxRSS / 1024 });
  });
}
