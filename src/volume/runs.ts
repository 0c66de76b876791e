import type { Run } from "../image/image.ts";

/** The first unit past a run. */
export const endOf = ({ first, count }: Run): number => first + count;

export const totalOf = (runs: readonly Run[]): number => runs.reduce((sum, { count }) => sum + count, 0);

export const holds = (run: Run, unit: number): boolean => unit >= run.first && unit < endOf(run);

/** What two runs share, if anything. */
export function overlapOf(a: Run, b: Run): Run | undefined {
  const first = Math.max(a.first, b.first);
  const count = Math.min(endOf(a), endOf(b)) - first;
  return count > 0 ? { first, count } : undefined;
}

/** The parts of `whole` that none of `taken` covers, ascending. */
export function without(whole: Run, taken: readonly Run[]): Run[] {
  const left: Run[] = [];
  let next = whole.first;
  for (const run of [...taken.toSorted((a, b) => a.first - b.first), { first: endOf(whole), count: 0 }]) {
    const end = Math.min(run.first, endOf(whole));
    if (end > next) left.push({ first: next, count: end - next });
    next = Math.max(next, endOf(run));
  }
  return left;
}
