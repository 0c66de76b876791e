import { describe, expect, it } from "vitest";
import { siteOf } from "../support/decks.ts";
import { customers, volumeWith } from "./files.ts";

function exec(operands: string, count = 100) {
  const { done, dir } = volumeWith([
    { name: "TST.FULL", records: Array(count).fill(customers(1)[0]) },
    { name: "TST.EMPTY", records: [] },
    { name: "OTHER", records: customers(10) },
  ]);
  return siteOf([done()], dir).preview(`// JOB IKQCPRED PREDICT\n// EXEC IKQCPRED${operands}\n/&\n`);
}

describe("// EXEC IKQCPRED", () => {
  it("takes a generic name and a limit, and ends with 4 for an empty file", async () => {
    const { code, stdout } = await exec(",SIZE=IKQCPRED,PARM=’mcat/TST.*/LIMIT=1’", 5300);
    expect(code).toBe(4);
    expect(stdout).toContain("/TST.*/LIMIT=1");
    expect(stdout).toMatch(/^TST\.EMPTY +ESDS +Pending .* 08\/6E /m);
    expect(stdout).toMatch(/^TST\.FULL +ESDS +CmpActive +[\d.]+ +200 +\* /m);
    expect(stdout).not.toContain("OTHER");
  });

  it.each(["MCAT/TST.FULL", "MCAT/TST.FULL/LIMIT=0"])("reads all of %s", async (parm) => {
    const { code, stdout } = await exec(`,PARM='${parm}'`);
    expect(code).toBe(0);
    expect(stdout).toMatch(/^TST\.FULL +ESDS +CmpActive +[\d.]+ +200 +100 /m);
  });

  it.each([
    ["", "needs a catalog and a cluster"],
    [",PARM='MCAT'", "needs a catalog and a cluster"],
    [",PARM='MCAT/LIMIT=2'", "needs a catalog and a cluster"],
    [",PARM='MCAT/*/LIMIT=-1'", "whole megabytes"],
    [",PARM='M*/*'", "there is no catalog M*"],
    [",PARM='MCAT/TST.FULK'", "Did you mean TST.FULL?"],
  ])("refuses IKQCPRED%s", async (operands, cause) => {
    expect(await exec(operands)).toMatchObject({ code: 12, stdout: expect.stringContaining(cause) });
  });
});
