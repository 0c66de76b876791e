// What a report for an audit file says of its inputs.

import { closeSync, openSync, readSync, statSync } from "node:fs";
import { onHost } from "../../../host/errors.ts";
import { newSha256 } from "../../../host/sha256.ts";
import { type JobOptions, ProgressTracker } from "../../job.ts";

export interface InputDigest {
  path: string;
  bytes: number;
  sha256: string;
}

const BYTES_AT_ONCE = 1 << 20;

export async function digestsOf(paths: readonly string[], options: JobOptions): Promise<InputDigest[]> {
  const sizes = paths.map((path) => onHost("read", path, () => statSync(path).size));
  const total = sizes.reduce((sum, size) => sum + size, 0);
  const tracker = new ProgressTracker(options, "Hashing the inputs", total);
  const buffer = Buffer.allocUnsafe(BYTES_AT_ONCE);
  const digests: InputDigest[] = [];
  for (const [i, path] of paths.entries()) {
    const hash = newSha256();
    const file = onHost("read", path, () => openSync(path, "r"));
    try {
      const read = () => onHost("read", path, () => readSync(file, buffer));
      for (let length = read(); length > 0; length = read()) {
        hash.update(buffer.subarray(0, length));
        if (tracker.advance(length)) await tracker.yield();
      }
    } finally {
      closeSync(file);
    }
    digests.push({ path, bytes: sizes[i], sha256: hash.digest("hex") });
  }
  return digests;
}
