import { chmodSync, copyFileSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { afterAll, onTestFinished } from "vitest";

function folder(removeWhen: (remove: () => void) => void) {
  const dir = mkdtempSync(join(tmpdir(), "vsamkit-test-"));
  removeWhen(() => rmSync(dir, { recursive: true, force: true }));
  return {
    dir,
    path: (name: string) => join(dir, name),
    /** Copies a file in, writable, and gives its new path. */
    copy(source: string, name = basename(source)) {
      copyFileSync(source, join(dir, name));
      chmodSync(join(dir, name), 0o644);
      return join(dir, name);
    },
  };
}

/** A folder that goes when the running test ends. */
export const scratch = () => folder(onTestFinished);

/** A folder that goes when the enclosing `describe`, or the file, ends. */
export const suiteScratch = () => folder(afterAll);
