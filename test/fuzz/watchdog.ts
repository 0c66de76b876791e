// A thread that ends its process when a case passes a cap. The case itself may be in a loop that never yields.
import { writeSync } from "node:fs";
import { Session } from "node:inspector";

/** Processor time, so that a busy machine fails no case. */
export const MOST_SECONDS = 10;
/** For a case that waits rather than works. */
const MOST_WALL_SECONDS = 120;
export const MOST_MEGABYTES = 1024;

const GLANCE_MILLISECONDS = 50;

export function processorSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/** Says where the main thread is, if it can be paused, and ends the process. */
function stop(cause: string): void {
  const end = (frames: string[]): void => {
    writeSync(2, [cause, ...frames].join("\n    at "));
    process.kill(process.pid, "SIGKILL");
  };
  const session = new Session();
  session.connectToMainThread();
  session.on("Debugger.paused", ({ params }) => end(params.callFrames.map(({ functionName }) => functionName || "?")));
  session.post("Debugger.enable");
  session.post("Debugger.pause");
  setTimeout(() => end([]), 5000);
}

/** @param cases counts those that the main thread has begun. */
export function watch(cases: Int32Array): void {
  let start = { count: -1, processor: 0, wall: 0 };
  const timer = setInterval(() => {
    const now = { count: Atomics.load(cases, 0), processor: processorSeconds(), wall: performance.now() / 1000 };
    if (now.count !== start.count) start = now;
    const isLate = now.processor - start.processor > MOST_SECONDS || now.wall - start.wall > MOST_WALL_SECONDS;
    if (!isLate && process.memoryUsage.rss() < MOST_MEGABYTES * 2 ** 20) return;
    clearInterval(timer);
    stop(isLate ? "it passed the cap on time" : "it passed the cap on memory");
  }, GLANCE_MILLISECONDS);
}
