import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { vsamkit } from "../support/cli.ts";
import { corpus, describeWith } from "../support/outside.ts";

describeWith(["corpus"], "check on the catalogs that DOS and MVS wrote", () => {
  it.each([0, 1])("finds catalog %i sound, with the expected counts", async (i) => {
    const expected = JSON.parse(readFileSync(corpus("volumes/expected.json"), "utf8"))[i];
    const { name, volser, trueNames, formattedRecords, counts } = expected;
    const images = expected.images.map((image: string) => corpus(`volumes/${image}`));
    const { code, json } = await vsamkit("check", ...images, "--data", "--json");
    expect(json.catalogs).toEqual([
      { name, volser, trueNames, formattedRecords, counts, unavailable: 0, verdict: "sound" },
    ]);
    expect(code).toBe(0);
  });
});
