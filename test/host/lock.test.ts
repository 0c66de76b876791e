import { spawnSync } from "node:child_process";
import { readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { expect, it } from "vitest";
import { lock } from "../../src/host/lock.ts";
import { scratch } from "../support/scratch.ts";

it("holds under every name of a file until it is released", () => {
  const { dir, path } = scratch();
  writeFileSync(path("v"), "");
  symlinkSync("v", path("link"));
  const release = lock(path("v"));
  expect(() => lock(path("link"))).toThrow(`process ${process.pid} on ${hostname()}`);
  release();
  expect(readdirSync(dir)).toEqual(["link", "v"]);
});

it("is taken over from a process that has ended, or that died before signing it", () => {
  const { dir, path } = scratch();
  const reused = process.platform === "linux" ? [`${process.pid} ${hostname()} 1\n`] : [];
  for (const text of [`${spawnSync("true").pid} ${hostname()} \n`, "", ...reused]) {
    writeFileSync(path("v.vsamkit-lock"), text);
    lock(path("v"))();
    expect(readdirSync(dir)).toEqual([]);
  }
});

it("is never taken from another host, but says how to remove it", () => {
  const { path } = scratch();
  writeFileSync(path("v.vsamkit-lock"), "4711 elsewhere 1\n");
  expect(() => lock(path("v"))).toThrow(expect.objectContaining({ remedy: expect.stringContaining("v.vsamkit-lock") }));
});

it.each(["Büro PC", ""])("is respected when its host is called '%s'", (host) => {
  const { path } = scratch();
  writeFileSync(path("v.vsamkit-lock"), `4711 ${host} \n`);
  expect(() => lock(path("v"))).toThrow(`process 4711 on ${host}`);
});
