// Changes too long to hold at once. No worker hears of them, so the main thread does that part, where it can be watched.
import fs from "node:fs";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { afterEach, beforeEach, expect, it, vi } from "vitest";
import { settle } from "../../src/engine/maintain/transaction/settle.ts";
import { writeAfterSync } from "../../src/host/writes.ts";
import { scratch } from "../support/scratch.ts";
import { d3390, flatBytes, range, track, writeUnit, wrongUnits } from "./containers.ts";
import { opened } from "./sets.ts";

beforeEach(() => {
  const { postMessage } = MessagePort.prototype;
  vi.spyOn(MessagePort.prototype, "postMessage").mockImplementation(function (message, ...rest) {
    if (message?.task !== writeAfterSync.name) postMessage.call(this, message, ...rest);
  });
});
afterEach(() => vi.restoreAllMocks());

const geometry = d3390(30);
const NEW = new Map(range(450).map((unit) => [unit, track(geometry, unit, [Buffer.alloc(50_000, `track ${unit}`)])]));

function emptyVolumes(...names: string[]) {
  const folder = scratch();
  for (const name of names) fs.writeFileSync(folder.path(name), flatBytes(geometry, new Map()));
  return { ...folder, paths: names.map(folder.path) };
}

const filesIn = (dir: string) => fs.readdirSync(dir).map((name) => [name, crc32(fs.readFileSync(join(dir, name)))]);

const isFile = (descriptor: number, path: string) =>
  fs.fstatSync(descriptor).ino === fs.statSync(path, { throwIfNoEntry: false })?.ino;

const failure = (code: string, syscall: string) => Object.assign(new Error(code), { code, syscall });

it("can be taken back by the part of the journal that was synced", () => {
  const { dir, path } = emptyVolumes("a.ckd");
  const [image, journal] = [path("a.ckd"), path("a.ckd.vsamkit-journal")];
  const original = filesIn(dir);
  const stops = [];
  let synced: Buffer;
  let writes = 0;
  vi.spyOn(fs, "fdatasyncSync").mockImplementation((descriptor) => {
    if (isFile(descriptor, journal)) synced = fs.readFileSync(journal);
  });
  const { writeSync } = fs;
  vi.spyOn(fs, "writeSync").mockImplementation((descriptor, ...rest) => {
    if (isFile(descriptor, image) && ++writes % 100 === 0) stops.push([fs.readFileSync(image), synced]);
    return writeSync(descriptor, ...rest);
  });
  const set = opened(image, { access: "write" });
  for (const [unit, bytes] of NEW) writeUnit(set.images[0], unit, bytes);
  set.commit();
  set.close();
  vi.restoreAllMocks();

  expect(stops).toHaveLength(4);
  for (const [imageBytes, journalBytes] of stops) {
    fs.writeFileSync(image, imageBytes);
    fs.writeFileSync(journal, journalBytes);
    settle([image], { write: true });
    expect(filesIn(dir)).toEqual(original);
  }
});

it("reads back what is still held, on volumes that are written by turns", () => {
  const { paths } = emptyVolumes("a.ckd", "b.ckd");
  const set = opened(paths, { access: "write" });
  for (const [unit, bytes] of NEW) {
    for (const image of set.images) image.writeTrack(unit, bytes, true);
    // This one is among the writes that were started last.
    if (unit === 200) expect(set.images[1].readTrack(100)).toEqual(NEW.get(100));
  }
  set.commit();
  set.close();
  expect(opened(paths).images.flatMap((image) => wrongUnits(image, NEW))).toEqual([]);
});

it.each([
  ["a sync of the journal", "fdatasyncSync", "a.ckd.vsamkit-journal", "EIO", /journal: the disk reports an input/],
  ["a write", "writeSync", "a.ckd", "ENOSPC", /a\.ckd: the disk is full/],
])("is taken back whole if %s fails once, though another volume's turn comes first", (_, call, name, code, message) => {
  const { dir, path, paths } = emptyVolumes("a.ckd", "b.ckd");
  const original = filesIn(dir);
  const set = opened(paths, { access: "write" });
  const write = (image, tracks: number[]) => {
    for (const unit of tracks) image.writeTrack(unit, NEW.get(unit), true);
  };
  write(set.images[0], range(200));
  const real = fs[call];
  const spy = vi.spyOn(fs, call).mockImplementation((descriptor, ...rest) => {
    if (!isFile(descriptor, path(name))) return real(descriptor, ...rest);
    spy.mockRestore();
    throw failure(code, call);
  });
  write(set.images[1], range(200));
  expect(() => set.commit()).toThrow(message);
  set.close();
  expect(filesIn(dir)).toEqual(original);
});

it("makes no write after it has been taken back", () => {
  const { dir, paths } = emptyVolumes("a.ckd", "b.ckd");
  const original = filesIn(dir);
  // The second file gets the first one's descriptor, and would get the writes that were left over.
  for (const [i, path] of paths.entries()) {
    const set = opened(path, { access: "write" });
    for (const unit of range(200, 200 * i)) set.images[0].writeTrack(unit, NEW.get(unit), true);
    set.close();
  }
  expect(filesIn(dir)).toEqual(original);
});

it("is not run again after a failed sync, which a second one would hide", () => {
  const file = { descriptor: 0, path: "a.ckd", location: "a.ckd" };
  vi.spyOn(fs, "fdatasyncSync").mockImplementation(() => {
    throw failure("EIO", "fdatasync");
  });
  // The pool runs a task again if it throws on a worker.
  const output = writeAfterSync.run({ file, journal: file, offsets: [], lengths: [], bytes: Buffer.alloc(0) });
  expect(output).toMatchObject({ code: "host", message: expect.stringContaining("input/output error") });
});
