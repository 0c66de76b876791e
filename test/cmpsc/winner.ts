import { type BuildOptions, type Contender, contest } from "../../src/cmpsc/builder/build.ts";

/** The winner of a whole contest. */
export const buildDictionary = (records: readonly Uint8Array[], options?: BuildOptions) =>
  ([...contest(records, options)].at(-1) as Contender).dictionary;
