// Finds the disks in a Hercules configuration file.
import { dirname, isAbsolute, join } from "node:path";
import { VsamkitError } from "../binary/errors.ts";
import { grouped, hex } from "../binary/text.ts";
import { statOf, withFile } from "../host/file.ts";

export interface ConfiguredDisk {
  path: string;
  isFba: boolean;
  /** The template of its `sf=`. */
  shadows?: string;
}

const CKD_TYPES = /^(2305|2311|2314|3330|3340|3350|3375|3380|3390|9345)$/;
const FBA_TYPES = /^(0671|3310|3370|9313|9332|9335|9336)$/;
const DEVICE_NUMBERS = /^(\d:)?[\da-f]{1,4}([-.,][\da-f]{1,4})*$/i;
const LARGEST_FILE = 1 << 20;
const MOST_FILES = 64;
const MOST_DISKS = 4096;
/** Of a DASD line, and of what symbols put into any line. */
const LONGEST_TEXT = 4096;

const pastLimit = (path: string, most: number, what: string): VsamkitError =>
  new VsamkitError("configuration", `${path} has more than ${grouped(most)} ${what}`, "Name the images instead.");

/** The disks of the DASD lines, in their order, with symbols replaced and INCLUDE followed. */
export function configuredDisks(path: string): ConfiguredDisk[] {
  const symbols = new Map<string, string>();
  const disks: ConfiguredDisk[] = [];
  let [files, devices] = [0, 0];
  let oversized: string | undefined;
  // Hercules takes paths from where it was started: usually this folder, or the one above a `conf` folder.
  const folders = [dirname(path), join(dirname(path), ".."), "."];
  const folderOf = (name: string): string => folders.find((folder) => statOf(join(folder, name))) ?? folders[0];
  const located = (name: string, folder = folderOf(name)): string => (isAbsolute(name) ? name : join(folder, name));

  function addDisks(line: string, numbers: string, isFba: boolean): void {
    if (line.length > LONGEST_TEXT) throw pastLimit(path, LONGEST_TEXT, "characters in a DASD line");
    for (const number of deviceNumbers(numbers)) {
      if (++devices > MOST_DISKS) throw pastLimit(path, MOST_DISKS, "disks");
      const own = { CUU: hex(number, 3), CCUU: hex(number, 4), DEVN: hex(number, 4) };
      for (const [name, value] of Object.entries(own))
        symbols.set(name, value).set(name.toLowerCase(), value.toLowerCase());
      const [, , file, ...rest] = wordsOf(path, line, symbols);
      if (!file) continue;
      if (isFba && /^0*[1-9]\d*$/.test(rest[0] ?? "")) throw partOfFile(path, file);
      const template = rest.find((word) => /^sf=/i.test(word))?.slice(3);
      disks.push({ path: located(file), isFba, shadows: template && located(template, folderOf(file)) });
    }
  }

  function read(file: string): void {
    if (++files > MOST_FILES) {
      throw new VsamkitError(
        "configuration",
        `${path} includes more than ${MOST_FILES} files`,
        "Look for a loop of INCLUDE.",
      );
    }
    const bytes = withFile(file, (source) => source.read(0, LARGEST_FILE + 1));
    if (bytes.length > LARGEST_FILE) oversized = file;
    for (const line of bytes.toString().split(/\r?\n/)) {
      const [first = "", second = "", third = ""] = wordsOf(file, line, symbols);
      if (/^defsym$/i.test(first)) symbols.set(second, third);
      else if (/^include$/i.test(first) && statOf(located(second))?.isFile()) read(located(second));
      else if (DEVICE_NUMBERS.test(first) && (CKD_TYPES.test(second) || FBA_TYPES.test(second))) {
        addDisks(line, first, FBA_TYPES.test(second));
      }
    }
  }

  read(path);
  // Any other long text is simply no configuration.
  if (oversized && disks.length > 0) throw pastLimit(oversized, LARGEST_FILE, "bytes");
  return disks;
}

const environment = (name: string): string | undefined =>
  Object.hasOwn(process.env, name) ? process.env[name] : undefined;

function wordsOf(file: string, line: string, symbols: Map<string, string>): string[] {
  let added = 0;
  const replaced = line.replace(/\$\((\w+)\)|\$\{(\w+)(?::?=([^{}]*))?\}/g, (_all, symbol, variable, fallback) => {
    const value = symbols.get(symbol ?? variable) ?? environment(symbol ?? variable) ?? fallback ?? "";
    added += value.length;
    if (added > LONGEST_TEXT) throw pastLimit(file, LONGEST_TEXT, "characters from symbols in a line");
    return value;
  });
  const words = replaced.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? [];
  const comment = words.findIndex((word) => word.startsWith("#"));
  return words.slice(0, comment < 0 ? undefined : comment).map((word) => word.replace(/"([^"]*)"|'([^']*)'/g, "$1$2"));
}

/** `0140`, `0140-0143`, `0140.4` or `0140,0150`, perhaps after a channel set. */
function* deviceNumbers(text: string): Generator<number> {
  for (const part of text.replace(/^\d:/, "").split(",")) {
    const [from, to] = part.split(/[-.]/);
    const first = Number.parseInt(from, 16);
    const count = part.includes("-") ? Number.parseInt(to, 16) - first + 1 : Number(to ?? 1);
    for (let i = 0; i < count; i++) yield first + i;
  }
}

function partOfFile(path: string, file: string): VsamkitError {
  const message = `${path} makes an FBA disk of a part of ${file}, which cannot be read that way`;
  return new VsamkitError(
    "configuration",
    message,
    "Cut the part out with `dd bs=512 skip=ORIGIN`, and name that file.",
  );
}
