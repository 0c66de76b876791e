import { byteSize, grouped, printable } from "../binary/text.ts";
import type { Progress } from "../engine/job.ts";

const EIGHTHS = " ▏▎▍▌▋▊▉";

/** A bar `width` columns wide, filled to `fraction`. */
export function bar(fraction: number, width: number): string {
  const eighths = Math.round(Math.min(Math.max(fraction, 0), 1) * width * 8);
  return ("█".repeat(eighths >> 3) + EIGHTHS[eighths & 7]).padEnd(width).slice(0, width);
}

const minutes = (seconds: number): string => `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;

/** One line: the step, a bar, the rate and the time left. */
export function progressLine({ step, done, total, unit }: Progress, seconds: number, width: number): string {
  const fraction = total > 0 ? done / total : 0;
  const rate = seconds > 0 ? done / seconds : 0;
  const speed = unit === "bytes" ? byteSize(rate) : `${grouped(Math.round(rate))} ${unit}`;
  const left = rate > 0 ? `  ${speed}/s  ${minutes(Math.ceil((total - done) / rate))} left` : "";
  const figures = ` ▕${bar(fraction, 20)}▏ ${String(Math.floor(fraction * 100)).padStart(3)}%${left}`;
  return (printable(step).slice(0, Math.max(width - figures.length, 0)) + figures).slice(0, width);
}
