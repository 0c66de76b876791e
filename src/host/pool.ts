// Spreads tasks over the cores behind a synchronous interface. The main thread does its share while it waits.
import { availableParallelism } from "node:os";
import { MessageChannel, type MessagePort, receiveMessageOnPort } from "node:worker_threads";
import { startWorker } from "./parts.ts";
import { claim, compact, mapBytes, type Reply, received, State, type Task, type TaskRequest } from "./task.ts";

/** Starting a worker costs more than a small job, so none starts until tasks have taken this long. */
const WARM_UP_MILLISECONDS = 15;
/** A worker that holds a task for this long has died. Counted in single waits, since a process may be suspended. */
const WORKER_TIMEOUT_SECONDS = 300;
/** Each worker has a heap of its own, and all must fit the memory that we promise. */
const USUAL_WORKERS = 2;
/** What a worker takes that runs only light tasks. */
const LIGHT_WORKER_BYTES = 14e6;
/** Such workers may bring the process to this size, which leaves the job itself 100 MB to grow. */
const BYTES_WITH_LIGHT_WORKERS = 150e6;

/** A task that was submitted. Either take its result or cancel it. */
export interface Ticket<Output> {
  /** Waits for the output, or throws what the task threw. */
  result(): Output;
  /** Once this returns, no thread touches the task's input any more. */
  cancel(): void;
}

/** Submitted and not yet finished, oldest first. */
const open = new Map<number, Work<unknown, unknown>>();
const ports: MessagePort[] = [];
let workersTried = 0;
/** How many of the workers take tasks that are not light. */
let generalWorkers = 0;
/** Whether the number of workers has been set by what fits the memory. */
let isWorkerCountSet = false;
let lastId = 0;
let mainThreadMilliseconds = 0;

class Work<Input, Output> implements Ticket<Output> {
  readonly id = ++lastId;
  readonly state = new Int32Array(new SharedArrayBuffer(4));
  #outcome?: { output: Output } | { error: unknown };

  constructor(
    readonly task: Task<Input, Output>,
    readonly input: Input,
  ) {}

  result(): Output {
    while (!this.#outcome) this.#advance();
    if ("error" in this.#outcome) throw this.#outcome.error;
    return this.#outcome.output;
  }

  cancel(): void {
    if (!this.#outcome && !claim(this.state)) this.#waitForWorker();
    open.delete(this.id);
    this.#outcome ??= { error: new Error(`the task ${this.task.name} was cancelled`) };
  }

  post(): void {
    const port = ports[this.id % (this.task.isLight ? ports.length : threadCount() - 1)];
    if (!port) return;
    const { id, task, input, state } = this;
    port.postMessage({ id, task: task.name, input: mapBytes(input, compact), state } satisfies TaskRequest);
  }

  take(reply: Reply): void {
    open.delete(this.id);
    if ("output" in reply) this.#outcome = { output: received(reply.output) as Output };
    else this.#runHere();
  }

  #advance(): void {
    if (Atomics.load(this.state, 0) === State.answered) {
      collectReplies();
      return;
    }
    const unclaimed = claim(this.state) ? this : claimAny();
    if (unclaimed) unclaimed.#runHere();
    else this.#waitForWorker();
  }

  #waitForWorker(): void {
    for (let seconds = 0; Atomics.wait(this.state, 0, State.claimed, 1000) === "timed-out"; seconds++) {
      if (seconds === WORKER_TIMEOUT_SECONDS) throw new Error(`a worker thread stopped in the task ${this.task.name}`);
    }
  }

  #runHere(): void {
    open.delete(this.id);
    const started = Date.now();
    try {
      this.#outcome = { output: this.task.run(this.input) };
    } catch (error) {
      this.#outcome = { error };
    }
    mainThreadMilliseconds += Date.now() - started;
    // Only its job knows how many workers for any other task fit the memory.
    if (this.task.isLight && mainThreadMilliseconds > WARM_UP_MILLISECONDS && open.size > 1) startLightWorkers();
  }
}

function claimAny(): Work<unknown, unknown> | undefined {
  for (const work of open.values()) if (claim(work.state)) return work;
  return undefined;
}

function collectReplies(): void {
  for (const port of ports) {
    for (let got = receiveMessageOnPort(port); got; got = receiveMessageOnPort(port)) {
      const reply: Reply = got.message;
      open.get(reply.id)?.take(reply);
    }
  }
}

/**
 * The workers never keep the process alive. There is one for each other core, up to `most`: a job whose tasks need
 * little memory may ask for more than is usual.
 */
export function startWorkers(most = USUAL_WORKERS): void {
  const wanted = Math.min(availableParallelism() - 1, most);
  if (wanted <= generalWorkers) return;
  generalWorkers = wanted;
  isWorkerCountSet = true;
  growTo(wanted);
}

/** For a job that has one light task under way at a time. */
export function startOneWorker(): void {
  if (workersTried === 0 && availableParallelism() > 1) growTo(1);
}

function startLightWorkers(): void {
  if (isWorkerCountSet || availableParallelism() === 1) return;
  isWorkerCountSet = true;
  const fitting = Math.floor((BYTES_WITH_LIGHT_WORKERS - process.memoryUsage.rss()) / LIGHT_WORKER_BYTES);
  growTo(Math.min(availableParallelism() - 1, Math.max(fitting, USUAL_WORKERS)));
}

function growTo(workers: number): void {
  for (; workersTried < workers; workersTried++) ports.push(...connect());
  for (const work of open.values()) work.post();
}

/** How many threads take any task, the main one included. */
export const threadCount = (): number => Math.min(ports.length, generalWorkers) + 1;

/** If the worker cannot start, the main thread runs every task itself. */
function connect(): MessagePort[] {
  const { port1, port2 } = new MessageChannel();
  try {
    const resourceLimits = { maxYoungGenerationSizeMb: 6 };
    const worker = startWorker({ workerData: port2, transferList: [port2], execArgv: [], resourceLimits });
    worker.on("error", () => {}).unref();
    return [port1];
  } catch {
    return [];
  }
}

/** Queues a task, which should be worth a millisecond or more. Leave the input unchanged until the result is in. */
export function submit<Input, Output>(task: Task<Input, Output>, input: Input): Ticket<Output> {
  const work = new Work(task, input);
  open.set(work.id, work);
  work.post();
  return work;
}
