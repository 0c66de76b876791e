import { spawnSync } from "node:child_process";
import { Readable, Writable } from "node:stream";
import { fileURLToPath } from "node:url";
import { run } from "../../src/cli/run.ts";

export const BUILT_COMMAND = fileURLToPath(new URL("../../bin/vsamkit.js", import.meta.url));

function result(code: number | null, bytes: Buffer, stderr: string) {
  return {
    code,
    /** Standard output, raw. */
    bytes,
    stderr,
    get stdout() {
      return bytes.toString();
    },
    get json() {
      return JSON.parse(bytes.toString());
    },
  };
}

function collector(chunks: Buffer[]) {
  return new Writable({
    write(chunk, _encoding, done) {
      chunks.push(Buffer.from(chunk));
      done();
    },
  });
}

/** Runs the command in this process, with something on standard input or a signal. Our own bug fails the test. */
export async function vsamkitWith(
  { input = "", signal }: { input?: string | Buffer; signal?: AbortSignal },
  ...argv: string[]
) {
  const [out, err]: Buffer[][] = [[], []];
  const stdin = Readable.from([Buffer.from(input)], { objectMode: false });
  const code = await run(argv, { stdin, stdout: collector(out), stderr: collector(err), env: process.env, signal });
  if (code === 16) throw new Error(`vsamkit ${argv.join(" ")}\n${Buffer.concat([...err, ...out]).subarray(0, 4000)}`);
  return result(code, Buffer.concat(out), Buffer.concat(err).toString());
}

export const vsamkit = (...argv: string[]) => vsamkitWith({}, ...argv);

/** Runs the built command in a process of its own. */
export function built(...argv: string[]) {
  const { status, stdout, stderr } = spawnSync(process.execPath, [BUILT_COMMAND, ...argv], { maxBuffer: 1 << 30 });
  return result(status, stdout, stderr.toString());
}
