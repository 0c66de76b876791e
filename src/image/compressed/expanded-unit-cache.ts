// A direct read wants one CI, but a compressed file gives only whole units. After many such reads, each unit that is
// expanded is kept in a temporary file, which then serves as a flat image would.
import { quietly } from "../../host/errors.ts";
import { HostFile } from "../../host/file.ts";

/** For fewer reads, writing the file would cost more than it saves. */
export const READS_BEFORE_CACHING = 2000;
const MOST_BYTES = 1 << 30;

/** Only for an image that does not change. */
export class ExpandedUnitCache {
  readonly #places = new Map<number, { offset: number; length: number }>();
  #file?: HostFile;
  #reads = 0;
  #hasFailed = false;

  /** @param expand gives nothing for a damaged unit. */
  constructor(readonly expand: (unit: number) => Buffer | undefined) {}

  /** Says whether it could. If not, the caller reads the whole unit. */
  readPart(unit: number, offset: number, into: Buffer, length: number): boolean {
    const place = this.#places.get(unit) ?? this.#keep(unit);
    if (!place || offset + length > place.length) return false;
    return this.#file?.read(place.offset + offset, length, into).length === length;
  }

  close(): void {
    this.#file?.close();
    this.#file = undefined;
    this.#places.clear();
  }

  #keep(unit: number): { offset: number; length: number } | undefined {
    const offset = this.#file?.size ?? 0;
    if (++this.#reads <= READS_BEFORE_CACHING || this.#hasFailed || offset >= MOST_BYTES) return undefined;
    const bytes = this.expand(unit);
    if (!bytes) return undefined;
    quietly(() => {
      this.#file ??= HostFile.scratch();
      this.#file.write(offset, bytes);
      this.#places.set(unit, { offset, length: bytes.length });
    });
    // Without room for the file the reads are only slower, and its space is given back for jobs that need it.
    this.#hasFailed = !this.#places.has(unit);
    if (this.#hasFailed) this.close();
    return this.#places.get(unit);
  }
}
