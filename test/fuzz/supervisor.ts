import { type ChildProcess, fork } from "node:child_process";
import { mkdirSync, readFileSync } from "node:fs";
import { type Message, type Order, progressFileOf } from "./runner.ts";

export type OnFailure = (seed: number, failure: string) => void;

/** Has cases run in another process, and starts a new one behind a case that killed it. */
export class Supervisor {
  peakMb = 0;
  #runner?: ChildProcess;
  #lastWords = "";

  constructor(
    readonly script: string,
    readonly folder: string,
    readonly env: Record<string, string>,
  ) {
    mkdirSync(folder, { recursive: true });
  }

  async run(order: Order, onFailure: OnFailure): Promise<void> {
    for (let { first } = order; first < order.end; ) first = await this.#attempt({ ...order, first }, onFailure);
  }

  close(): void {
    this.#runner?.kill("SIGKILL");
  }

  /** Gives the first seed that is still to be run. */
  #attempt(order: Order, onFailure: OnFailure): Promise<number> {
    this.#runner ??= this.#start();
    const runner = this.#runner.removeAllListeners("message").removeAllListeners("close");
    return new Promise((resolve, reject) => {
      runner.on("message", (message: Message) => {
        if ("failure" in message) return onFailure(message.seed, message.failure);
        this.peakMb = Math.max(this.peakMb, message.peakMb);
        resolve(order.end);
      });
      runner.on("close", () => {
        this.#runner = undefined;
        const seed = Number.parseInt(readFileSync(progressFileOf(this.folder), { encoding: "utf8", flag: "a+" }), 10);
        if (!(seed >= order.first && seed < order.end)) return reject(new Error(`no case ran: ${this.#lastWords}`));
        onFailure(seed, this.#lastWords.trim() || "its process ended");
        resolve(seed + 1);
      });
      runner.send(order);
    });
  }

  #start(): ChildProcess {
    this.#lastWords = "";
    const runner = fork(this.script, {
      cwd: this.folder,
      env: this.env,
      execArgv: ["--enable-source-maps"],
      stdio: ["ignore", "inherit", "pipe", "ipc"],
    });
    runner.stderr?.on("data", (chunk) => {
      if (this.env.FUZZ_VERBOSE) process.stderr.write(chunk);
      this.#lastWords = `${this.#lastWords}${chunk}`.slice(-20_000);
    });
    return runner;
  }
}
