/** Long work in steps, so that a job can pace it. Each step yields the bytes that it got through. */
export type Work<Result = void> = Generator<number, Result, undefined>;

/** Does all the steps at once. */
export function complete<Result>(work: Work<Result>): Result {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
  }
}
