// What others wrote: the corpus, and the programs of Hercules.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { describe, it } from "vitest";

/** A path in the reference material beside the checkout. */
export const shared = (path: string) => fileURLToPath(new URL(`../../../shared/${path}`, import.meta.url));
export const corpus = (path: string) => shared(`corpus/${path}`);

export const DOS_VOLUME = corpus("volumes/dos-vsamin.3350.cckd");
export const MVS_VOLUMES = [corpus("volumes/mvs-tso001.3390.cckd"), corpus("volumes/mvs-tso003.3390.cckd")];

const onPath = (program: string) => !spawnSync(program, ["-V"], { stdio: "ignore" }).error;

const PRESENT = {
  corpus: () => existsSync(corpus("README.md")),
  hercules: () => onPath("dasdls"),
  tmux: () => onPath("tmux"),
  iconv: () => onPath("iconv"),
};

/** A `describe` that is skipped, with its reason, where something is absent. In CI the absence is a failure. */
export function describeWith(needs: (keyof typeof PRESENT)[], title: string, body: () => void) {
  const missing = needs.filter((need) => !PRESENT[need]());
  if (missing.length === 0) return describe(title, body);
  const reason = `needs ${missing.join(" and ")}`;
  return it(title, (context) => {
    if (process.env.VSAMKIT_TEST_EVERYTHING) throw new Error(reason);
    console.warn(`Skipped "${title}": ${reason}`);
    context.skip(reason);
  });
}

/** Runs a program of Hercules. They end with 0 even on damage, so look at what they print. */
export function hercules(program: string, args: string[], cwd?: string) {
  const { stdout, stderr, error } = spawnSync(program, args, { cwd, encoding: "utf8", input: "", maxBuffer: 1 << 28 });
  if (error) throw error;
  return stdout + stderr;
}
