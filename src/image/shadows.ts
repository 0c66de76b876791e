// Nothing in a base names its shadows: a template does, and failing that we look beside it.
import { readdirSync } from "node:fs";
import { basename, dirname, join, parse } from "node:path";
import { VsamkitError } from "../binary/errors.ts";
import type { Finding } from "../binary/finding.ts";
import { quietly } from "../host/errors.ts";
import { statOf, withFile } from "../host/file.ts";
import { CompressedFile } from "./compressed/file.ts";
import { type Identity, identify } from "./layout.ts";

const MOST_SHADOWS = 8;

/** Hercules numbers shadows in the character before the last dot of the name. */
export function shadowName(template: string, mark: number | "*"): string {
  const name = basename(template);
  const at = template.length - name.length + (name.lastIndexOf(".") > 0 ? name.lastIndexOf(".") : name.length) - 1;
  return template.slice(0, at) + mark + template.slice(at + 1);
}

/** The files that a template names, oldest first. */
export function shadowsNamed(template: string): string[] {
  const names = Array.from({ length: MOST_SHADOWS }, (_, i) => shadowName(template, i + 1));
  const present = names.filter((name) => statOf(name));
  const missing = names.slice(0, present.length).find((name) => !present.includes(name));
  if (!missing) return present;
  const message = `the shadow file ${missing} is missing, though ${present.at(-1)} is there`;
  throw new VsamkitError("shadow-missing", message, "Put it back: later shadows hold only changes to it.");
}

export const identityOfFile = (path: string): Identity | undefined =>
  quietly(() => (statOf(path)?.isFile() ? withFile(path, (file) => identify(file.read(0, 8))) : undefined));

/** Why a shadow cannot belong to a base, if it cannot. */
export function mismatch(base: CompressedFile, shadow: CompressedFile): string | undefined {
  const [baseBits, shadowBits] = [base, shadow].map(({ dialect }) => dialect.word * 8);
  if (baseBits !== shadowBits) return `the base is ${baseBits}-bit and the shadow is ${shadowBits}-bit`;
  return isSameDevice(base, shadow) ? undefined : "they are for different devices or sizes";
}

const isSameDevice = (a: CompressedFile, b: CompressedFile): boolean =>
  JSON.stringify(a.geometry) === JSON.stringify(b.geometry);

/** Of some bases, the one that a shadow or template is named after: `vol_1.shd` goes with `vol.cckd`. */
export function namesake(shadow: string, bases: string[]): string | undefined {
  const name = basename(shadow).toLowerCase();
  const stemOf = (base: string): string => parse(base).name.toLowerCase();
  const score = (base: string): number => {
    const prefix = [basename(base).toLowerCase(), stemOf(base), stemOf(base).replace(/[-_]?0$/, "")].find(
      (each) => name.startsWith(each) && /^([-_.]|.(\.|$))/.test(name.slice(each.length)),
    );
    return prefix?.length ?? 0;
  };
  return bases.filter(score).sort((a, b) => score(b) - score(a))[0];
}

/** A warning if shadows that seem to be this base's lie beside it. */
export function shadowsBeside(base: CompressedFile): Finding | undefined {
  const folder = dirname(base.path);
  const paths = (quietly(() => readdirSync(folder)) ?? []).map((name) => join(folder, name));
  const isFirstShadow = (path: string): boolean =>
    path === shadowName(path, 1) && identityOfFile(path)?.role === "shadow";
  const shadow = paths.filter(isFirstShadow).find((each) => seemsToBelong(each, base, paths));
  if (!shadow) return undefined;
  return {
    rule: "shadows-ignored",
    severity: "warning",
    message: `the shadow file ${shadow} lies beside it but was not named, so the data may be old`,
    remedy: `Add --shadow '${shadowName(shadow, "*")}'.`,
    file: base.path,
  };
}

function seemsToBelong(shadow: string, base: CompressedFile, neighbours: string[]): boolean {
  const bases = neighbours.filter((path) => namesake(shadow, [path]) && identityOfFile(path)?.role === "compressed");
  const owner = namesake(shadow, bases);
  if (owner) return basename(base.path) === basename(owner) || namesake(shadow, [base.path, owner]) === base.path;
  // Named after no base, it may be that of any base of its size that has not been written since.
  const [baseTime, shadowTime] = [base.path, shadow].map((path) => statOf(path)?.mtimeMs ?? 0);
  const identity = identityOfFile(shadow);
  const fits = quietly(
    () => identity && withFile(shadow, (file) => isSameDevice(base, new CompressedFile(file, identity))),
  );
  return fits === true && baseTime <= shadowTime;
}
