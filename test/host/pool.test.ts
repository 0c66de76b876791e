import { availableParallelism } from "node:os";
import { expect, it, vi } from "vitest";
import { Damage } from "../../src/binary/errors.ts";
import { startWorkers, submit } from "../../src/host/pool.ts";
import { defineTask } from "../../src/host/task.ts";
import { BATCH_UNITS, codeUnits } from "../../src/image/compressed/batch.ts";
import { UNIT_ROOM_BYTES } from "../../src/image/compressed/codec.ts";
import { fba, range } from "../image/containers.ts";

/** Packing without compression gives five bytes more than it took. */
function order(length: number) {
  const memory = Buffer.from(new SharedArrayBuffer(2 * BATCH_UNITS * UNIT_ROOM_BYTES));
  return { geometry: fba(120), compression: "none" as const, memory, units: [0], lengths: [length] };
}

it("gives outputs in order, whichever thread made them", () => {
  startWorkers();
  const tickets = range(100).map((length) => submit(codeUnits, order(length)));
  expect(tickets.flatMap((ticket) => ticket.result())).toEqual(range(100, 5));
});

it.runIf(availableParallelism() > 1)("has a worker do a task that the main thread leaves alone", async () => {
  startWorkers();
  const onlyElsewhere = defineTask(codeUnits.name, () => "done here");
  const attempt = async () => {
    const ticket = submit(onlyElsewhere, order(1));
    await new Promise((resolve) => setTimeout(resolve, 50));
    expect(ticket.result()).toEqual([6]);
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
