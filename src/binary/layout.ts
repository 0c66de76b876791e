import { Parser } from "binary-parser";
import { Damage, VsamkitError } from "./errors.ts";
import { zeros } from "./room.ts";
import { jobName } from "./wording.ts";

/** One row of a field table: how a value is read, written and shown. */
export interface Field<T> {
  size: number;
  about: string;
  /** @internal Adds this field to a reader. */
  declare(parser: Parser, name: string): Parser;
  write(bytes: Buffer, offset: number, value: T): void;
  show(value: T): string;
  /** What `encode` writes when it is given no value. Without one the bytes are zero. */
  initial?: T;
  /** A password: masked wherever it is shown. */
  secret?: boolean;
  /** What the value points at, for whoever follows pointers: `catalog-ci`, `index-rba`, `label`. */
  link?: string;
}

export type Fields = Record<string, Field<unknown>>;
export type Values<F extends Fields> = { [Name in keyof F]: F[Name] extends Field<infer T> ? T : never };
/** The values that a layout decodes to: `type Extent = Decoded<typeof extent>`. */
export type Decoded<L> = L extends Layout<infer F> ? Values<F> : never;

/** A run of bytes with its meaning, for annotated hex. */
export interface Annotation {
  structure: string;
  name: string;
  about: string;
  offset: number;
  size: number;
  shown: string;
  secret?: boolean;
  link?: { kind: string; target: unknown };
}

/**
 * binary-parser puts `$parent` and `$root` on each result and deletes them again, which would leave it a slow and large
 * kind of object. These results never take the two. Each layout has a class of its own, so that its fields lie inline.
 */
const resultClass = () =>
  class {
    set $parent(_: unknown) {}
    set $root(_: unknown) {}
  };

/** A structure of fixed length, declared once: its reader, its writer and its annotated hex. */
export class Layout<F extends Fields> {
  readonly size: number;
  readonly #offsets: Record<string, number> = {};
  readonly #rows: [key: string, field: Field<unknown>][];
  #parser?: Parser;

  constructor(
    readonly name: string,
    readonly fields: F,
  ) {
    let offset = 0;
    this.#rows = Object.entries(fields);
    for (const [key, field] of this.#rows) {
      this.#offsets[key] = offset;
      offset += field.size;
    }
    this.size = offset;
  }

  offsetOf(name: keyof F & string): number {
    return this.#offsets[name];
  }

  fits(bytes: Buffer, offset = 0): boolean {
    return offset >= 0 && offset + this.size <= bytes.length;
  }

  /** Raw fields of the result share memory with `bytes`. */
  decode(bytes: Buffer, offset = 0): Values<F> {
    // binary-parser does not report a buffer that is too short, so the length is checked here.
    if (!this.fits(bytes, offset)) {
      const left = Math.max(bytes.length - offset, 0);
      throw new Damage("truncated", `${this.name} needs ${this.size} bytes, but ${left} are left`, undefined, {
        offset,
      });
    }
    this.#parser ??= this.#rows.reduce((p, [key, field]) => field.declare(p, key), new Parser().create(resultClass()));
    return { ...this.#parser.parse(bytes.subarray(offset, offset + this.size)) };
  }

  encode(values: Partial<Values<F>> = {}): Buffer {
    const bytes = zeros(this.size);
    for (const [key, field] of this.#rows) {
      const value = key in values ? values[key] : field.initial;
      if (key in values || value !== undefined) this.#put(bytes, 0, key, value);
    }
    return bytes;
  }

  /** Changes the given fields in place, and leaves every other byte as it was. */
  write(bytes: Buffer, values: Partial<Values<F>>, offset = 0): void {
    for (const key in values) this.#put(bytes, offset, key, values[key]);
  }

  /** Explains each field. Gives nothing if the structure is cut short. */
  annotate(bytes: Buffer, offset = 0): Annotation[] {
    if (!this.fits(bytes, offset)) return [];
    const values = this.decode(bytes, offset);
    return this.#rows.map(([name, field]) => ({
      structure: this.name,
      name,
      about: field.about,
      offset: offset + this.#offsets[name],
      size: field.size,
      shown: field.show(values[name]),
      ...(field.secret && { secret: true }),
      ...(field.link && { link: { kind: field.link, target: values[name] } }),
    }));
  }

  /** A value computed from damaged fields can be negative, or too large for its own field. */
  #put(bytes: Buffer, offset: number, key: string, value: unknown): void {
    try {
      this.fields[key].write(bytes, offset + this.#offsets[key], value);
    } catch (error) {
      if ((error as { code?: string }).code !== "ERR_OUT_OF_RANGE" || !this.fits(bytes, offset)) throw error;
      const message = `the field ${key} of ${this.name} cannot hold ${this.fields[key].show(value)}`;
      throw new VsamkitError(
        "field-overflow",
        message,
        `Run ${jobName("check")}: the figures behind it may be damaged.`,
      );
    }
  }
}

export const layout = <F extends Fields>(name: string, fields: F): Layout<F> => new Layout(name, fields);

const ASTERISK = 0x5c;

/** Copies of some bytes and their annotations, with asterisks in place of each secret. */
export function masked(bytes: Buffer, annotations: Annotation[]): { bytes: Buffer; annotations: Annotation[] } {
  const copy = Buffer.from(bytes);
  for (const { secret, offset, size } of annotations) if (secret) copy.fill(ASTERISK, offset, offset + size);
  return {
    bytes: copy,
    annotations: annotations.map((each) => (each.secret ? { ...each, shown: "*".repeat(each.size) } : each)),
  };
}
