import { Damage, VsamkitError } from "../binary/errors.ts";
import type { Finding } from "../binary/finding.ts";
import { counted, grouped } from "../binary/text.ts";
import { jobName } from "../binary/wording.ts";
import type { ByteSource } from "../host/file.ts";
import type { Container, Geometry, NullFormat, Run } from "./image.ts";
import { SALVAGE_REMEDY, unitBytes, unitsText } from "./units.ts";

/** A run of units that are stored, or else all null in one format. */
export interface UnitRun extends Run {
  format?: NullFormat;
}

/** Writes whole units to a container. */
export interface UnitSink {
  /** The caller may reuse the buffer afterwards. */
  write(unit: number, bytes: Buffer): void;
  /** A unit as it is now, damaged or not, in a form that only `restore` understands. Valid until the next call. */
  snapshot(unit: number): Buffer;
  restore(unit: number, snapshot: Buffer): void;
  /** Stores the units that it holds in memory. */
  flush?(): void;
  /** Writes whatever makes the files complete. */
  finish(): void;
}

/** One kind of container, seen as numbered units. */
export interface Store {
  readonly geometry: Geometry;
  readonly container: Container;
  readonly findings: readonly Finding[];
  /** The file that starts with Hercules's device header, if one does. */
  readonly headerFile?: ByteSource;
  /** Throws `Damage`. Given `room`, the result may lie there, and holds only until the next read. */
  read(unit: number, room?: Buffer): Buffer;
  /** Reads some bytes of a unit without the rest, if it can. Only for a store that is not being changed. */
  readPart?(unit: number, offset: number, into: Buffer, length: number): boolean;
  /** Drops the units that it has read ahead. */
  release?(): void;
  /** All units, ascending. */
  spans(): Iterable<UnitRun>;
  expect(units: Run): void;
  check(deep: boolean): Iterable<Finding>;
  /** Only for a store whose files were opened to be written. Refuses if it is not safe to change them. */
  sink(): UnitSink;
  close(): void;
}

/** Joins neighbours of one format. The spans must ascend, and may overlap if their formats agree. */
export function* mergeRuns(spans: Iterable<UnitRun>): Generator<UnitRun> {
  let open: UnitRun | undefined;
  for (const span of spans) {
    if (open && open.format === span.format && span.first <= open.first + open.count) {
      open.count = Math.max(open.count, span.first + span.count - open.first);
    } else {
      if (open) yield open;
      open = { ...span };
    }
  }
  if (open) yield open;
}

/** The units of either of two ascending lists of runs. */
export function* union(some: Iterable<Run>, others: readonly Run[]): Generator<Run> {
  function* inOrder(): Generator<Run> {
    let next = 0;
    for (const { first, count } of some) {
      while (next < others.length && others[next].first < first) yield others[next++];
      yield { first, count };
    }
    yield* others.slice(next);
  }
  yield* mergeRuns(inOrder());
}

const MOST_LISTED = 100;

/** Gathers unreadable units, met in ascending order, into one finding for each run of them. */
export class UnreadableUnits {
  readonly #runs: (Run & { damage: Damage })[] = [];
  #unlisted = 0;

  constructor(readonly geometry: Geometry) {}

  /** Runs `read`, and notes the unit if that meets damage. */
  attempt<T>(unit: number, read: () => T): T | undefined {
    try {
      return read();
    } catch (damage) {
      if (!(damage instanceof Damage)) throw damage;
      const last = this.#runs.at(-1);
      if (last && last.first + last.count === unit) last.count++;
      else if (this.#runs.length < MOST_LISTED) this.#runs.push({ first: unit, count: 1, damage });
      else this.#unlisted++;
      return undefined;
    }
  }

  *findings(): Generator<Finding> {
    for (const { first, count, damage } of this.#runs) {
      const rest = count > 1 ? `; nor can ${unitsText(this.geometry, first + 1, count - 1)}` : "";
      yield { ...damage.toFinding(), message: damage.message + rest, ...(count > 1 && { units: count }) };
    }
    if (this.#unlisted === 0) return;
    const more = counted(this.#unlisted, this.geometry.kind === "ckd" ? "more track" : "more block group");
    const { file } = this.#runs[0].damage.place;
    yield { rule: "image-unit", severity: "error", message: `${more} cannot be read`, remedy: SALVAGE_REMEDY, file };
  }
}

/** Reads every unit of the runs, except those already reported as lost. */
export function readAll(store: Store, runs: Iterable<Run>, isKnownLost: (unit: number) => boolean): Iterable<Finding> {
  const unreadable = new UnreadableUnits(store.geometry);
  const room = Buffer.allocUnsafeSlow(unitBytes(store.geometry));
  for (const run of runs) {
    store.expect(run);
    for (let unit = run.first; unit < run.first + run.count; unit++) {
      if (!isKnownLost(unit)) unreadable.attempt(unit, () => store.read(unit, room));
    }
  }
  return unreadable.findings();
}

export function truncated(file: string, detail: string): Finding {
  const remedy = "Copy or download the image again, in binary mode. Until then, what is there can be read.";
  return { rule: "image-truncated", severity: "error", message: `the file is cut short: ${detail}`, remedy, file };
}

/** A finding if a file has fewer cylinders than it should. `present` may have a fraction. */
export const endsWithinCylinder = (file: string, present: number, expected: number): Finding[] =>
  present < expected ? [truncated(file, `it ends in cylinder ${grouped(Math.floor(present))}`)] : [];

export function readOnlyFormat({ files, format }: Container): VsamkitError {
  const message = `${files[0]} has the format ${format}, which vsamkit only reads`;
  return new VsamkitError(
    "read-only",
    message,
    `Make a Hercules image of it with ${jobName("convert")}, and change that.`,
  );
}
