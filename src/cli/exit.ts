import { setFlagsFromString } from "node:v8";

/**
 * At exit, Node waits for V8's background compiler, which may itself be waiting for this thread to collect garbage:
 * then the process hangs with its work done, and `process.exit` does no better.
 * V8's own way to wait lets the compiler go on without this thread.
 */
export function awaitCompiler(): void {
  setFlagsFromString("--allow-natives-syntax");
  try {
    new Function("%WaitForBackgroundOptimization()")();
  } catch {
    // A V8 without that function ends as it otherwise would.
  }
  // A code cache is good only under the flags that it was saved with.
  setFlagsFromString("--no-allow-natives-syntax");
}
