import { type Day, dayAfter, NEVER } from "../binary/time.ts";

const FOR_EVER = 9999;

/** A catalog's years have two digits, so a later date would be read as one long past. */
export const LAST_YEAR = 2049;

/** The expiration date of something kept for so many days from today. */
export function expiryAfter(days: number): Day | undefined {
  if (days >= FOR_EVER) return NEVER;
  return days === 0 ? undefined : dayAfter(days);
}
