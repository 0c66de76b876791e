import { type Adjustment, adjustmentText } from "../../catalog/sizing/sizing.ts";
import type { Session } from "../session.ts";

/** Says how what was granted differs from what was asked. IDCAMS does most of this without a word, and with code 0. */
export function reportAdjustments(adjustments: readonly Adjustment[], { listing }: Session): void {
  for (const adjustment of adjustments) {
    const { messageId } = adjustment;
    listing.report({ rule: "adjusted", severity: "info", message: adjustmentText(adjustment), remedy: "", messageId });
  }
}

/** For an attribute that the deck asks for and does not get. */
export function reportNotHonoured(message: string, remedy: string, { listing }: Session): void {
  listing.report({ rule: "not-honoured", severity: "warning", message, remedy });
}
