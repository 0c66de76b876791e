// The sound files that cases start from. A runner's current folder is its own, for the files of one case.
import { readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";

export const specimenPath = (name: string): string => join("..", "specimens", name);

/** Remembers what `make` gives for each name. */
export function cached<T>(make: (name: string) => T): (name: string) => T {
  const made = new Map<string, T>();
  return (name) => {
    if (!made.has(name)) made.set(name, make(name));
    return made.get(name) as T;
  };
}

export const specimen = cached((name) => readFileSync(specimenPath(name)));

/** The names that match a regular expression. */
export const specimensLike = cached((pattern) =>
  readdirSync(specimenPath("."))
    .filter((name) => new RegExp(pattern).test(name))
    .sort(),
);

export function clearFolder(): void {
  for (const name of readdirSync(".")) rmSync(name, { recursive: true });
}
