// The built command in a real terminal: a tmux server of its own, on a socket in a folder of its own.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

const PATIENCE_MILLISECONDS = 40_000;

export interface TerminalOptions {
  width?: number;
  height?: number;
  cwd?: string;
  env?: Record<string, string>;
}

/** Runs `vsamkit` with these arguments. When it ends, the terminal shows `ended with CODE` and its line settings. */
export function inTerminal(argv: string[], { width = 80, height = 24, cwd = ".", env = {} }: TerminalOptions = {}) {
  const dir = mkdtempSync(join(tmpdir(), "vsamkit-tmux-"));
  const { NO_COLOR: _, TMUX: __, ...inherited } = process.env;
  const tmux = (...words: string[]) =>
    execFileSync("tmux", ["-u", "-f", "/dev/null", "-S", join(dir, "socket"), ...words], {
      encoding: "utf8",
      env: { ...inherited, ...env },
    });
  const script = `echo before; "$@"; code=$?; stty -a | grep -o -e '-*icanon'; echo ended with $code; read line`;
  const command = ["sh", "-c", script, "sh", process.execPath, resolve("bin/vsamkit.js"), ...argv];
  tmux("new-session", "-d", "-x", `${width}`, "-y", `${height}`, "-c", resolve(cwd), ...command);

  const screen = () => tmux("capture-pane", "-p");

  /** Waits until the screen has all of these, and gives it. */
  async function shows(...wanted: (string | RegExp)[]) {
    for (const end = Date.now() + PATIENCE_MILLISECONDS; ; await sleep(40)) {
      const text = screen();
      if (wanted.every((each) => (typeof each === "string" ? text.includes(each) : each.test(text)))) return text;
      if (Date.now() > end) throw new Error(`the screen never showed ${wanted.join(" and ")}:\n${text}`);
    }
  }

  return {
    shows,
    /** With its colours. */
    painted: () => tmux("capture-pane", "-p", "-e", "-N"),
    /** By tmux's names: `Enter`, `Down`, `C-c`, `q`. */
    press: (...keys: string[]) => tmux("send-keys", ...keys),
    type: (text: string) => tmux("send-keys", "-l", "--", text),
    resize: (columns: number, rows: number) => tmux("resize-window", "-x", `${columns}`, "-y", `${rows}`),
    /** The value of one of tmux's formats, such as `alternate_on`. */
    state: (format: string) => tmux("display-message", "-p", `#{${format}}`).trim(),
    close() {
      tmux("kill-server");
      rmSync(dir, { recursive: true, force: true });
    },
  };
}
