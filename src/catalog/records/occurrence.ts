// An occurrence is a fixed part, whose first two bytes describe it, and then variable fields of two-byte length and data.
import type { Fields, Layout, Values } from "../../binary/layout.ts";
import { occurrenceHeader } from "./groups.ts";

/** Where `count` variable fields that start at `offset` end. Past the buffer if they are cut short. */
export function endOfVariableFields(bytes: Buffer, offset: number, count: number): number {
  let end = offset;
  for (let i = 0; i < count; i++) end += 2 + (end + 2 <= bytes.length ? bytes.readUInt16BE(end) : 0);
  return end;
}

export function variableFieldsOf(occurrence: Buffer): Buffer[] {
  const fields: Buffer[] = [];
  for (let at = occurrence[1]; fields.length < occurrence[0] && at + 2 <= occurrence.length; ) {
    const end = at + 2 + occurrence.readUInt16BE(at);
    fields.push(occurrence.subarray(at + 2, end));
    at = end;
  }
  return fields;
}

export const fixedPartOf = (occurrence: Buffer): Buffer => occurrence.subarray(0, occurrence[1]);

export function variableField(data: Buffer): Buffer {
  const field = Buffer.alloc(2 + data.length);
  data.copy(field, field.writeUInt16BE(data.length));
  return field;
}

/** A fixed part followed by variable fields, with the header made to agree. */
export function joinOccurrence(fixed: Buffer, variable: Buffer[] = []): Buffer {
  const bytes = Buffer.concat([fixed, ...variable.map(variableField)]);
  occurrenceHeader.write(bytes, { variableFields: variable.length, fixedLength: fixed.length });
  return bytes;
}

export function encodeOccurrence<F extends Fields>(
  layout: Layout<F>,
  values: Partial<Values<F>>,
  variable: Buffer[] = [],
): Buffer {
  return joinOccurrence(layout.encode(values), variable);
}

/** Joins an occurrence that was too big for one record: each later piece holds more of its last field. */
export function joinPieces(pieces: Buffer[]): Buffer {
  if (pieces.length === 1) return pieces[0];
  const last = Buffer.concat(pieces.flatMap((piece) => variableFieldsOf(piece).slice(-1)));
  return joinOccurrence(fixedPartOf(pieces[0]), [...variableFieldsOf(pieces[0]).slice(0, -1), last]);
}

/** Cuts an occurrence into pieces of at most `room` bytes, or gives nothing if even its start does not fit. */
export function cutIntoPieces(occurrence: Buffer, room: number): Buffer[] | undefined {
  if (occurrence.length <= room) return [occurrence];
  const fields = variableFieldsOf(occurrence);
  let [fixed, before, rest] = [fixedPartOf(occurrence), fields.slice(0, -1), fields[fields.length - 1]];
  const pieces: Buffer[] = [];
  do {
    const taken = room - joinOccurrence(fixed, before).length - 2;
    if (taken < 0) return undefined;
    pieces.push(joinOccurrence(fixed, [...before, rest.subarray(0, taken)]));
    [fixed, before, rest] = [occurrenceHeader.encode(), before.map(() => Buffer.alloc(0)), rest.subarray(taken)];
  } while (rest.length > 0);
  return pieces;
}
