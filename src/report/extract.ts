import { byteSize, counted } from "../binary/text.ts";
import type { Extraction } from "../engine/extract/extract.ts";

/** What was written, and how many values are null. */
export function extractionLines(extraction: Extraction): string[] {
  const { name, records, stopped, outputs, badValues = 0, blankValues = 0 } = extraction;
  if (stopped) {
    return [
      `Stopped after ${counted(records, "good record")} of ${name}${outputs.length ? "" : "; no file was kept"}.`,
    ];
  }
  const lines = outputs.map(({ file, records, bytes }) => {
    return `${counted(records, "record")} of ${name} written${file ? ` to ${file}` : ""} (${byteSize(bytes)}).`;
  });
  const nulls = [
    badValues > 0 && counted(badValues, "bad value"),
    blankValues > 0 && counted(blankValues, "blank or low-value number"),
  ].filter(Boolean);
  return nulls.length > 0 ? [...lines, `Null in the output: ${nulls.join(" and ")}.`] : lines;
}
