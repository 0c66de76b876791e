import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect } from "vitest";
import { ebcdic } from "../../src/binary/ebcdic.ts";
import type { Recovered } from "../../src/engine/recover/find.ts";
import { vsamkit } from "../support/cli.ts";
import { rdw, siteOf } from "../support/decks.ts";
import { scratch } from "../support/scratch.ts";
import { makeVolume } from "../support/volumes.ts";

export const sample = (name: string) => fileURLToPath(new URL(`../../samples/${name}`, import.meta.url));
export const sha256 = (bytes: Buffer) => createHash("sha256").update(bytes).digest("hex");

export function recordsIn(bytes: Buffer) {
  const records: Buffer[] = [];
  for (let at = 0; at < bytes.length; at += bytes.readUInt16BE(at))
    records.push(bytes.subarray(at + 4, at + bytes.readUInt16BE(at)));
  return records;
}

export type Found = Recovered & { content: Buffer; hash: string };

export async function recover(images: string[], ...flags: string[]) {
  const folder = scratch().path("found");
  const { code, json } = await vsamkit("recover", ...images, "-o", folder, "--json", ...flags);
  const all: Found[] = (json.recovered ?? []).map((each: Recovered) => {
    expect(basename(each.file)).toBe(each.file);
    const content = readFileSync(join(folder, each.file));
    return { ...each, content, hash: sha256(content) };
  });
  const rules: string[] = json.findings.map(({ rule }: { rule: string }) => rule);
  // Every change to a compressed image leaves older images behind, which only some tests are about.
  return { code, json, folder, all, rules, found: all.filter(({ state }) => state !== "older") };
}

/** Runs the deck on a fresh volume. */
export async function reloaded(folder: string, device = "3390") {
  const { dir, path } = scratch();
  const image = makeVolume(path("new.cckd"), {
    device,
    volser: "RECOV1",
    ...(device === "3390" && { cylinders: 300 }),
  });
  const { code, stdout } = await vsamkit("idcams", image, "--job", join(folder, "recover.jcl"), "--write");
  expect(code, stdout).toBe(0);
  return siteOf([image], dir);
}

export async function extracted(images: string[], name: string) {
  return (await vsamkit("extract", ...images, "--name", name, "--format", "rdw")).bytes;
}

/** The deck gives each file's records back. */
export async function expectReloads({ folder, all }: { folder: string; all: Found[] }) {
  const fresh = await reloaded(folder);
  for (const { loadedAs, hash, file } of all) {
    if (loadedAs) expect(sha256(await extracted(fresh.images, loadedAs)), file).toBe(hash);
  }
  return fresh;
}

/** Records of one file, each with its number as an 8-digit key at `offset`. Before the key, the bytes are in no order. */
export function keyed(
  tag: string,
  numbers: Iterable<number>,
  length: number | ((n: number) => number) = 100,
  offset = 0,
) {
  return [...numbers].map((n) => {
    const size = typeof length === "number" ? length : length(n);
    const lead = String((n * 7919) % 1009)
      .padEnd(offset, "X")
      .slice(0, offset);
    return ebcdic.encode(`${lead}${String(n).padStart(8, "0")} ${tag} ${(n * 31) % 97}`.padEnd(size, "."), size);
  });
}

export const numbers = (count: number, step = 1, first = step) =>
  Array.from({ length: count }, (_, i) => first + i * step);

export const hashOf = (records: readonly Buffer[]) => sha256(rdw(records));
