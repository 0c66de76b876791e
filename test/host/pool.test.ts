import { availableParallelism } from "node:os";
import { expect, it, vi } from "vitest";
import { Damage } from "../../src/binary/errors.ts";
import { inParallel, startWorkers, submit } from "../../src/host/pool.ts";
import { defineTask } from "../../src/host/task.ts";
import { packUnits, unpackUnits } from "../../src/image/compressed/codec.ts";
import { content, d3390, range } from "../image/containers.ts";

const geometry = d3390(10);
const batch = (unit: number) => ({
  geometry,
  compression: "zlib" as const,
  units: [{ unit, bytes: content(geometry, unit) }],
});

it("gives outputs in order, whichever thread made them", () => {
  startWorkers();
  const packed = [...inParallel(packUnits, range(100).map(batch))];
  const inputs = packed.map(([bytes], unit) => ({ geometry, units: [{ unit, bytes }] }));
  const tracks = [...inParallel(unpackUnits, inputs)].flat();
  expect(tracks.filter((bytes, unit) => !content(geometry, unit).equals(bytes))).toEqual([]);
});

it.runIf(availableParallelism() > 1)("has a worker do a task that the main thread leaves alone", async () => {
  startWorkers();
  const onlyElsewhere = defineTask(packUnits.name, () => "done here");
  const attempt = async () => {
    const ticket = submit(onlyElsewhere, batch(1));
    await new Promise((resolve) => setTimeout(resolve, 50));
    expect(ticket.result()).toEqual(packUnits.run(batch(1)));
  };
  await vi.waitFor(attempt, { timeout: 30_000 });
});

it("does a task that the workers do not know, and throws its error to the one who asks for it", () => {
  const halve = defineTask("halve", (number: number) => {
    if (number % 2) throw new Damage("odd", "it is odd");
    return number / 2;
  });
  const [odd, even] = [submit(halve, 3), submit(halve, 4)];
  expect(even.result()).toBe(2);
  expect(() => odd.result()).toThrow(Damage);
});
