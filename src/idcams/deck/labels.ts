// The label area: what DLBL, EXTENT, TLBL and ASSGN say about the files of a job.
import { type Day, fullYear } from "../../binary/time.ts";
import { expiryAfter } from "../retention.ts";
import { DeckError } from "./card.ts";
import { type ControlStatement, checkKeywords, operandsOf } from "./statement.ts";

export interface LabelExtent {
  volser?: string;
  /** SYS001 and the like, which an ASSGN may tie to a volume. */
  unit?: string;
  /** In tracks or blocks. */
  first?: number;
  count?: number;
}

export interface DiskLabel {
  kind: "disk";
  name: string;
  fileId?: string;
  expires?: Day;
  vsam: boolean;
  /** The name of the DLBL for its catalog. */
  catalog?: string;
  /** DISP: NEW resets a reusable file when it is opened; DELETE empties it when it is closed, and DATE if expired. */
  atOpen?: "NEW" | "OLD";
  atClose?: "KEEP" | "DELETE" | "DATE";
  /** RECORDS and RECSIZE, for a SAM ESDS that is defined by being opened. */
  records?: { primary: number; secondary?: number; size: number };
  extents: LabelExtent[];
}

export interface TapeLabel {
  kind: "tape";
  name: string;
  fileId?: string;
  volser?: string;
  /** Which file of the tape, from 1. */
  sequence?: number;
}

export type Label = DiskLabel | TapeLabel;

const DLBL_KEYWORDS = ["BUFSP", "BUFND", "BUFNI", "BUFDAT", "CAT", "DISP", "RECORDS", "RECSIZE", "BLKSIZE", "CISIZE"];

/** Every z/VSE has this among its standard labels, so decks do not carry it. */
const SYSTEM_CATALOG: DiskLabel = {
  kind: "disk",
  name: "VSESPUC",
  fileId: "VSESP.USER.CATALOG",
  vsam: true,
  extents: [],
};

export class LabelArea {
  /** After OPTION STDLABEL or PARSTD, the labels up to the next step outlast their job. */
  #permanent = false;
  readonly #standard = new Map<string, Label>([[SYSTEM_CATALOG.name, SYSTEM_CATALOG]]);
  readonly #own = new Map<string, Label>();
  readonly #volumes = new Map<string, string>();
  #last?: DiskLabel;

  get(name: string): Label | undefined {
    return this.#own.get(name) ?? this.#standard.get(name);
  }

  /** The volume of an extent: its own, else that of its unit. */
  volumeOf({ volser, unit }: LabelExtent): string | undefined {
    return volser ?? this.#volumes.get(unit ?? "");
  }

  endJob(): void {
    this.#own.clear();
    this.#volumes.clear();
    this.endStep();
  }

  endStep(): void {
    this.#last = undefined;
    this.#permanent = false;
  }

  setOption({ rest }: ControlStatement): void {
    const [, area] = /\b(STDLABEL|PARSTD|CLASSTD|USRLABEL)\b/i.exec(rest) ?? [];
    if (area) this.#permanent = area.toUpperCase() !== "USRLABEL";
  }

  addDlbl(statement: ControlStatement): void {
    const operands = operandsOf(statement);
    checkKeywords(statement, operands, DLBL_KEYWORDS);
    const [name, fileId, date, code] = operands.positional;
    const { keywords } = operands;
    if (code && !["VSAM", "SD", "DA", "DU", "ISC", "ISE"].includes(code)) {
      throw new DeckError(statement, `"${code}" is not a kind of file`, "The fourth operand is VSAM or SD.");
    }
    this.#last = {
      kind: "disk",
      name,
      fileId: fileId?.toUpperCase().trimEnd() || undefined,
      expires: expiryOf(statement, date),
      vsam: code === "VSAM",
      catalog: keywords.get("CAT"),
      ...dispositionOf(statement, keywords.get("DISP")),
      records: recordsOf(statement, keywords),
      extents: [],
    };
    this.#add(statement, this.#last);
  }

  addExtent(statement: ControlStatement): void {
    if (!this.#last) throw new DeckError(statement, "this EXTENT follows no DLBL", "Put it behind its DLBL.");
    const [unit, volser, , , first, count] = operandsOf(statement).positional;
    const before = this.#last.extents.at(-1);
    this.#last.extents.push({
      unit: unit || before?.unit,
      volser: volser || (unit ? undefined : before?.volser),
      first: numberOf(statement, first),
      count: numberOf(statement, count),
    });
  }

  addTlbl(statement: ControlStatement): void {
    const [name, fileId, , volser, , sequence] = operandsOf(statement).positional;
    const label = { name, fileId: fileId?.toUpperCase() || undefined, volser: volser || undefined };
    this.#add(statement, { kind: "tape", ...label, sequence: numberOf(statement, sequence) });
    this.#last = undefined;
  }

  /** Only `VOL=` means anything here: there are no device addresses. */
  addAssgn(statement: ControlStatement): void {
    const { positional, keywords } = operandsOf(statement);
    const volser = keywords.get("VOL");
    if (volser) this.#volumes.set(positional[0], volser);
  }

  #add(statement: ControlStatement, label: Label): void {
    if (!/^[A-Z$#@][A-Z\d$#@]{0,7}$/.test(label.name ?? "")) {
      throw new DeckError(statement, `${statement.verb} lacks a file name`, "Its first operand is a short name.");
    }
    (this.#permanent ? this.#standard : this.#own).set(label.name, label);
  }
}

function numberOf(statement: ControlStatement, text: string | undefined): number | undefined {
  if (!text) return undefined;
  if (/^\d{1,10}$/.test(text)) return Number(text);
  throw new DeckError(statement, `${statement.verb} has "${text}" where a number belongs`, "Count its commas.");
}

/** Days to keep the file, or `yyyy/ddd`. */
/** A label counts years from the first in one byte. */
const [FIRST_LABEL_YEAR, LAST_LABEL_YEAR] = [1900, 2155];

function expiryOf(statement: ControlStatement, date: string | undefined): Day | undefined {
  const [, year, day] = (/^(\d\d|\d{4})\/(\d{1,3})$/.exec(date ?? "") ?? []).map(Number);
  if (year > 99 && (year < FIRST_LABEL_YEAR || year > LAST_LABEL_YEAR)) {
    const remedy = `A label holds the years ${FIRST_LABEL_YEAR} to ${LAST_LABEL_YEAR}; 1999/365 stands for never.`;
    throw new DeckError(statement, `the date ${date} does not fit a label`, remedy);
  }
  if (day) return { year: year > 99 ? year : fullYear(year), day };
  return expiryAfter(numberOf(statement, date) ?? 0);
}

const listOf = (value = ""): string[] =>
  value
    .replace(/^\(|\)$/g, "")
    .split(",")
    .map((item) => item.trim());

function dispositionOf(statement: ControlStatement, value?: string): Pick<DiskLabel, "atOpen" | "atClose"> {
  const [first, second] = listOf(value);
  const atOpen = (["NEW", "OLD"] as const).find((word) => word === first);
  const atClose = (["KEEP", "DELETE", "DATE"] as const).find((word) => word === second);
  if ((first && !atOpen) || (second && !atClose)) {
    throw new DeckError(statement, `DISP=${value} is not known`, "It takes NEW or OLD, then KEEP, DELETE or DATE.");
  }
  return { atOpen, atClose };
}

function recordsOf(statement: ControlStatement, keywords: Map<string, string>): DiskLabel["records"] {
  const [primary, secondary] = listOf(keywords.get("RECORDS")).map((text) => numberOf(statement, text));
  const size = numberOf(statement, keywords.get("RECSIZE"));
  if (primary && size) return { primary, secondary, size };
  if (!keywords.has("RECORDS") && !keywords.has("RECSIZE")) return undefined;
  throw new DeckError(statement, "RECORDS and RECSIZE go together", "Give both, and neither as 0.");
}
