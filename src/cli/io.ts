import type { Readable, Writable } from "node:stream";
import { hostError } from "../host/errors.ts";

export type Output = Writable & { isTTY?: boolean; columns?: number };

/** All that a command may touch of its process, so that a test can run it as a function. */
export interface Io {
  readonly stdin: Readable & { isTTY?: boolean };
  readonly stdout: Output;
  readonly stderr: Output;
  readonly env: Record<string, string | undefined>;
  /** Ctrl-C. */
  readonly signal?: AbortSignal;
}

/** Writes, and waits until the stream has taken it. */
export function write(output: Output, chunk: string | Uint8Array): Promise<void> {
  return new Promise((resolve, reject) =>
    output.write(chunk, (error) => (error ? reject(hostError(error, "write", "the output")) : resolve())),
  );
}

const CHARACTERS_AT_ONCE = 1 << 16;

export async function writeLines(output: Output, lines: Iterable<string>): Promise<void> {
  let text = "";
  for (const line of lines) {
    text += `${line}\n`;
    if (text.length < CHARACTERS_AT_ONCE) continue;
    await write(output, text);
    text = "";
  }
  if (text) await write(output, text);
}

export const takesColour = (output: Output, { env }: Io): boolean =>
  output.isTTY === true && !env.NO_COLOR && env.TERM !== "dumb";
