import { type Day, dayOf, now } from "../binary/time.ts";

const MILLISECONDS_PER_DAY = 86_400_000;
const FOR_EVER = 9999;

/** The expiration date of something kept for so many days from today. */
export function expiryAfter(days: number): Day | undefined {
  if (days >= FOR_EVER) return { year: 1999, day: 366 };
  return days === 0 ? undefined : dayOf(new Date(now().getTime() + days * MILLISECONDS_PER_DAY));
}
