import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { vsamkit } from "../support/cli.ts";
import { corpus, describeWith } from "../support/outside.ts";

/** What IBM's formatted listing says of one volume. */
function listed(volser: string, heads: number) {
  const [, text] = readFileSync(corpus("vtoc/iehlist.txt"), "latin1").split(`CONTENTS OF VTOC ON VOL ${volser}`);
  const files = text
    .split(/-+DATA SET NAME-+.*\n/)
    .slice(1)
    .map((section) => {
      const [name, , , , created] = section.split(/\s+/);
      const table = section.slice(section.indexOf("EXTENTS  NO"), section.indexOf("   ----"));
      const extents = [...table.matchAll(/\d+ +(\d+) +(\d+) +(\d+) +(\d+)/g)].map((match) => {
        const [first, last] = [1, 3].map((at) => Number(match[at]) * heads + Number(match[at + 1]));
        return { first, count: last - first + 1 };
      });
      return { name, extents, created: { day: Number(created.slice(0, 3)), year: 1900 + Number(created.slice(3)) } };
    });
  const [cylinders, tracks, freeLabels] =
    /(\d+) EMPTY CYLINDERS PLUS +(\d+) EMPTY[\s\S]*?(\d+) BLANK/.exec(text)?.slice(1) ?? [];
  return { files, cylinders, tracks, freeLabels: Number(freeLabels) };
}

describeWith(["corpus"], "vtoc", () => {
  it.each([
    ["USER14", 20],
    ["USER30", 19],
    ["USER40", 12],
    ["USER50", 30],
  ])("agrees with IEHLIST on %s", async (volser, heads) => {
    const { files, cylinders, tracks, freeLabels } = listed(volser, heads);
    expect(files).toHaveLength(8);
    expect(files[0].extents.length).toBeGreaterThan(12);
    const path = corpus(`vtoc/${volser}.cckd`);
    expect((await vsamkit("vtoc", path, "--json")).json).toMatchObject({
      conditionCode: 0,
      volumes: [{ volser, files, vtoc: { freeLabels } }],
    });
    expect((await vsamkit("vtoc", path)).stdout).toContain(`(${cylinders} cylinders and ${tracks} tracks)`);
  });
});
