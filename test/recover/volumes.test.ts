import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { vsamkit } from "../support/cli.ts";
import { corpus, DOS_VOLUME, describeWith, MVS_VOLUMES } from "../support/outside.ts";
import { scratch } from "../support/scratch.ts";
import { change, described, wipeAll, wipeLabels } from "../support/wipe.ts";
import { expectReloads, extracted, type Found, recover, sample, sha256 } from "./support.ts";

interface Expected {
  organization: string;
  ciSize: number;
  keyOffset: number;
  keyLength: number;
  rdwSha256: string;
}

const expected = (catalog: number): [string, Expected][] =>
  Object.entries(JSON.parse(readFileSync(corpus("volumes/expected.json"), "utf8"))[catalog].clusters);

describeWith(["corpus"], "recover on IBM's volumes", () => {
  it("gets every cluster of the DOS volume, without catalog, VTOC or label", async () => {
    const image = scratch().copy(DOS_VOLUME);
    wipeAll(image);
    const before = sha256(readFileSync(image));
    const result = await recover([image]);
    expect(result.found.map(({ hash }) => hash).sort()).toEqual(
      expected(0)
        .map(([, { rdwSha256 }]) => rdwSha256)
        .sort(),
    );
    for (const [name, { rdwSha256, organization, ciSize, keyOffset, keyLength }] of expected(0)) {
      const found = result.found.find(({ hash }) => hash === rdwSha256);
      expect(found, name).toMatchObject({ organization, ciSize, state: "uncatalogued" });
      expect(found?.fragment, name).toBeUndefined();
      expect(found?.key?.offset ?? 0, name).toBe(keyOffset);
      expect(found?.key?.length ?? 0, name).toBeLessThanOrEqual(keyLength);
    }
    expect(result.found.map(({ cisPerCa }) => cisPerCa)).toEqual([undefined, 8, 8, 24, 8, 8, 24, 24, 240]);
    expect(sha256(readFileSync(image))).toBe(before);
    await expectReloads(result);
  });

  it("names them where the catalog survives without its labels", async () => {
    const image = scratch().copy(DOS_VOLUME);
    change(image, wipeLabels);
    const result = await recover([image]);
    expect(result.json.catalogs).toMatchObject([{ name: "MASTCAT", volser: "VSAMIN", whole: true }]);
    expect(result.found.map(({ name, hash, state }) => [name, hash, state]).sort()).toEqual(
      expected(0).map(([name, { rdwSha256 }]) => [name, rdwSha256, "live"]),
    );
    await expectReloads(result);
  });

  it("reads a compressed image whose header and lookup tables are gone", async () => {
    const image = scratch().copy(DOS_VOLUME);
    writeFileSync(image, readFileSync(image).fill(0, 0, 4096));
    const { found, rules } = await recover([image]);
    expect(rules).toContain("image-header");
    expect(found.map(({ hash }) => hash).sort()).toEqual(
      expected(0)
        .map(([, { rdwSha256 }]) => rdwSha256)
        .sort(),
    );
  });

  it("gets the MVS RRDS, on a volume that only its data identifies", async () => {
    const { copy } = scratch();
    const images = MVS_VOLUMES.map((image) => copy(image));
    for (const image of images) change(image, wipeLabels);
    const [[name, { rdwSha256 }]] = expected(1);
    expect((await recover(images)).found).toMatchObject([{ name, organization: "RRDS", hash: rdwSha256 }]);
  });
});

describe("recover on the samples", () => {
  const images = [sample("tern01.cckd"), sample("tern02.cfba")];

  const DELETED_EXTRACT = { state: "deleted", organization: "KSDS", records: 150 };

  async function contents() {
    const names = [...described(...images).clusters]
      .filter(([, { data }]) => data.highUsedRba > 0)
      .map(([name]) => name);
    const all = new Map<string, Buffer>();
    for (const name of names) all.set(name, await extracted(images, name));
    return all;
  }

  /** The files that, one after another, are these records. */
  function filesOf(content: Buffer, found: Found[]): Found[] {
    const starts = found.filter((each) => content.subarray(0, each.content.length).equals(each.content));
    const [first] = starts.sort((a, b) => b.content.length - a.content.length);
    return first ? [first, ...filesOf(content.subarray(first.content.length), found)] : [];
  }

  it("gives what extract gives, and a deck that brings back numbers, alternate indexes and paths", async () => {
    const result = await recover(images);
    expect(result.code).toBe(0);
    const all = await contents();
    expect(result.found.pop()).toMatchObject(DELETED_EXTRACT);
    expect(result.found.map(({ name, hash }) => [name, hash])).toEqual(
      [...all].map(([name, bytes]) => [name, sha256(bytes)]),
    );
    const fresh = await expectReloads(result);
    for (const name of ["TERN.STOCK.BINS", "TERN.DELIVERY.NOTES", "TERN.CUSTOMER.BYTOWN.PATH"]) {
      const rows = async (from: string[]) =>
        (await vsamkit("extract", ...from, "--name", name, "--format", "jsonl")).stdout.replace(/"rba":\d+/g, "");
      expect(await rows(fresh.images), name).toBe(await rows(images));
    }
  });

  it("gets every record without catalogs, VTOCs or labels, and calls only extents of an ESDS fragments", async () => {
    const { copy } = scratch();
    const copies = images.map((image) => copy(image));
    wipeAll(...copies);
    const result = await recover(copies);
    const { clusters } = described(...images);
    const used = new Set<string>();
    for (const [name, content] of await contents()) {
      const files = filesOf(content, result.found);
      expect(Buffer.concat(files.map((file) => file.content)).equals(content), name).toBe(true);
      const { organization, keyOffset, data, index } = clusters.get(name) ?? expect.unreachable();
      for (const file of files) {
        expect(file, name).toMatchObject({
          organization,
          ciSize: data.ciSize,
          ...(index && { cisPerCa: data.cisPerCa }),
        });
        expect(file.key?.offset ?? 0, name).toBe(keyOffset);
        if (files.length > 1 || index) expect(file.fragment !== undefined, name).toBe(organization === "ESDS");
        used.add(file.file).add(file.readingOf ?? file.file);
      }
    }
    expect(result.found.filter(({ file }) => !used.has(file))).toMatchObject([
      { ...DELETED_EXTRACT, state: "uncatalogued" },
    ]);
    expect(readFileSync(join(result.folder, "report.txt"), "utf8")).toMatch(/Fragment +it and 1 other find look alike/);
    await expectReloads(result);
  });
});
