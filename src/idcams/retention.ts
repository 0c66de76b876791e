import { type Day, dayOf, now } from "../binary/time.ts";

const MILLISECONDS_PER_DAY = 86_400_000;
const FOR_EVER = 9999;

/** By convention, this date never comes. */
export const NEVER: Day = { year: 1999, day: 366 };

/** A catalog's years have two digits, so a later date would be read as one long past. */
export const LAST_YEAR = 2049;

/** The expiration date of something kept for so many days from today. */
export function expiryAfter(days: number): Day | undefined {
  if (days >= FOR_EVER) return NEVER;
  return days === 0 ? undefined : dayOf(new Date(now().getTime() + days * MILLISECONDS_PER_DAY));
}
