// Finds the part of the program that lives outside the main bundle. The executable's build swaps this module.
import { createRequire } from "node:module";
import { Worker, type WorkerOptions } from "node:worker_threads";

export const startWorker = (options: WorkerOptions): Worker =>
  new Worker(createRequire(import.meta.url).resolve("#worker"), options);
