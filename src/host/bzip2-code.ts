import wasm from "bzip2-wasm/bzip2-1.0.8/bzip2.wasm";

/** The command's build swaps this module for one that reads a file, so that a run without bzip2 never loads it. */
export const bzip2Code = (): Uint8Array => wasm;
