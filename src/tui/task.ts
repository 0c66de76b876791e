import { setImmediate as nextTurn } from "node:timers/promises";
import type { JobOptions, Progress } from "../engine/job.ts";

/** A frame takes time from the job, so progress is drawn no more often than this. */
const FRAME_MILLISECONDS = 200;

export interface Work {
  title: string;
  /** Leaving the browser would throw its work away, so that needs a second thought. */
  precious?: boolean;
  run(job: JobOptions): Promise<void>;
}

/** Long work under way. The engine pauses as it goes, and that is when keys are read. */
export class Task {
  progress?: Progress;
  readonly done: Promise<void>;
  readonly #controller = new AbortController();
  #drawn = 0;

  constructor(
    readonly work: Work,
    redraw: () => void,
  ) {
    const onProgress = (progress: Progress): void => {
      this.progress = progress;
      if (Date.now() - this.#drawn < FRAME_MILLISECONDS) return;
      this.#drawn = Date.now();
      redraw();
    };
    redraw();
    // The screen says that work has begun before it does.
    this.done = nextTurn().then(() => work.run({ signal: this.#controller.signal, onProgress }));
  }

  cancel(): void {
    this.#controller.abort();
  }
}
