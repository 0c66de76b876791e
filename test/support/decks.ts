// Volumes with VSAM on them, made the way a user would: by a job deck.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { batchOf } from "../../src/binary/records.ts";
import { withDescriptors } from "../../src/tape/plain.ts";
import { vsamkit } from "./cli.ts";
import { scratch } from "./scratch.ts";
import { makeVolume, type VolumeSpec } from "./volumes.ts";

/** A master catalog on VOL001, which has all the volume for its files. */
export const MASTER_CATALOG = " DEFINE MASTERCATALOG (NAME(MASTER) VOLUME(VOL001) DEDICATE)\n";

/** Records for the deck's INFILEs, by name. */
export type Inputs = Record<string, readonly Buffer[]>;

export const rdw = (records: readonly Buffer[]) => withDescriptors(batchOf(records));

/** Empty volumes VOL001, VOL002 and so on, in a folder that goes when the running test ends unless one is given. */
export function site(specs: VolumeSpec[] = [{}], dir = scratch().dir) {
  const images = specs.map((spec, i) => {
    const volser = spec.volser ?? `VOL00${i + 1}`;
    return makeVolume(join(dir, `${volser}.img`), { ...spec, volser });
  });
  return siteOf(images, dir);
}

/** The same for images that exist. Decks and their inputs are written to `dir`. */
export function siteOf(images: string[], dir: string) {
  const path = (name: string) => join(dir, name);

  /** Runs a deck without --write, unless that is among the flags. */
  function preview(deck: string | Buffer, inputs: Inputs = {}, ...flags: string[]) {
    writeFileSync(path("deck.jcl"), deck);
    const dds = Object.entries(inputs).flatMap(([name, records]) => {
      writeFileSync(path(`${name}.rdw`), rdw(records));
      return ["--dd", `${name}=${path(`${name}.rdw`)},recfm=V`];
    });
    return vsamkit("idcams", ...images, "--job", path("deck.jcl"), ...dds, ...flags);
  }

  /** Runs a deck with --write, however it ends. */
  const run = (deck: string | Buffer, inputs: Inputs = {}, ...flags: string[]) =>
    preview(deck, inputs, "--write", ...flags);

  /** Runs a deck that must end with 0. */
  async function must(deck: string | Buffer, inputs: Inputs = {}, ...flags: string[]) {
    const result = await run(deck, inputs, ...flags);
    if (result.code !== 0) throw new Error(`the deck ended with ${result.code}:\n${result.stdout}${result.stderr}`);
    return result;
  }

  /** The records of a cluster, path or file. */
  async function records(name: string) {
    const { code, bytes, stderr } = await vsamkit("extract", ...images, "--name", name, "--format", "rdw");
    if (code !== 0) throw new Error(`extract of ${name} ended with ${code}: ${stderr}`);
    const found: Buffer[] = [];
    for (let at = 0; at < bytes.length; at += bytes.readUInt16BE(at))
      found.push(bytes.subarray(at + 4, at + bytes.readUInt16BE(at)));
    return found;
  }

  return { dir, path, images, image: images[0], preview, run, must, records };
}

/** One call: a volume with a master catalog, on which the deck has run. `await withDeck(" DEFINE CLUSTER ...", { IN: records })`. */
export async function withDeck(deck: string, inputs: Inputs = {}, specs?: VolumeSpec[], dir?: string) {
  const made = site(specs, dir);
  await made.must(MASTER_CATALOG);
  if (deck.trim()) await made.must(deck, inputs);
  return made;
}
