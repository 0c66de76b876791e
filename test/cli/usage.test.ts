import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { COMMANDS, nameOf } from "../../src/cli/commands.ts";
import { BUILT_COMMAND, built, vsamkit } from "../support/cli.ts";
import { commandReference } from "../support/reference.ts";
import { sample } from "../support/samples.ts";
import { scratch } from "../support/scratch.ts";

describe("usage", () => {
  it.each(COMMANDS.map(nameOf))("%s --help has examples", async (name) => {
    const { code, stdout } = await vsamkit(name, "--help");
    expect([code, stdout]).toEqual([0, expect.stringContaining(`Examples:\n  vsamkit ${name} `)]);
  });

  it.each([
    [["chek", "x"], "Did you mean `vsamkit check`?"],
    [["check", "x", "--dat"], "Did you mean --data?"],
    [["check"], "a file is missing"],
    [["check", "x", "--catalog", "A", "--catalog", "B"], "--catalog was given more than once"],
    [
      ["extract", "x", "--name", "A", "--format", "rdw", "--skip", "two"],
      '--skip takes a whole number from 0 up, not "two"',
    ],
    [["check", "no such.cckd"], "no such.cckd"],
  ])("%j is refused in two lines", async (argv, text) => {
    const { code, stdout, stderr } = await vsamkit(...argv);
    expect([code, stdout, stderr]).toEqual([12, "", expect.stringContaining(text)]);
    expect(stderr.trimEnd().split("\n").length).toBeLessThanOrEqual(2);
  });

  it("gives a refusal as JSON when JSON is asked for", async () => {
    expect((await vsamkit("check", "no such.cckd", "--json")).json).toMatchObject({
      conditionCode: 12,
      findings: [{ severity: "error" }],
    });
  });

  it("is in the command reference as --help gives it", async () => {
    const page = readFileSync(new URL("../../docs/commands.md", import.meta.url), "utf8");
    expect(page, "run `npm run reference`").toContain(await commandReference());
  });
});

describe("the built command", () => {
  it("completes commands and flags in bash", () => {
    const { dir } = scratch();
    const script = `ln -s "${BUILT_COMMAND}" vsamkit; PATH=$PWD:$PATH; source <(vsamkit completion)
      try() { COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _vsamkit_yargs_completions; echo "\${COMPREPLY[*]}"; }
      try vsamkit mig; try vsamkit migrate --pl`;
    expect(spawnSync("bash", ["-c", script], { cwd: dir, encoding: "utf8" }).stdout).toBe("migrate\n--plan\n");
  });

  it("takes a closed pipe as ordinary", () => {
    const line = `"$0" "$1" extract "$2" --name TERN.CUSTOMER.MASTER --format hex | head -c 4; echo " \${PIPESTATUS[0]}"`;
    const { stdout, stderr } = spawnSync("bash", ["-c", line, process.execPath, BUILT_COMMAND, sample("tern01.cckd")], {
      encoding: "utf8",
    });
    expect([stdout, stderr]).toEqual([expect.stringMatching(/^F\dF\d 0\n$/), ""]);
  });

  it("writes no colour into a pipe", () => {
    const { stdout, stderr } = built("check", sample("damaged/tern01.cckd"));
    expect(stdout + stderr).not.toContain("\x1b");
  });
});
