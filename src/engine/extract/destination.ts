import { join } from "node:path";
import { makeFolder, OutputFile, type OutputOptions, safeFileName } from "../../host/output.ts";
import { newSha256 } from "../../host/sha256.ts";
import type { Encoder, Format } from "./encoder.ts";

/** A file, a folder for one table per record type, or a stream, which may keep its chunks. */
export type Destination = (OutputOptions & { path: string }) | { write(chunk: Buffer): Promise<void> };

export interface RecordOutput {
  readonly path?: string;
  readonly size: number;
  readonly sha256?: string;
  /** The chunk may be reused at once. A promise must be awaited before the next write. */
  write(chunk: Uint8Array): Promise<void> | void;
  complete(): Promise<void> | void;
  discard(): void;
}

const BYTES_AT_ONCE = 1 << 18;

class StreamOutput implements RecordOutput {
  size = 0;
  #chunks: Buffer[] = [];
  #held = 0;

  constructor(readonly send: (chunk: Buffer) => Promise<void>) {}

  write(chunk: Uint8Array): Promise<void> | undefined {
    this.#chunks.push(Buffer.from(chunk));
    this.#held += chunk.length;
    this.size += chunk.length;
    return this.#held >= BYTES_AT_ONCE ? this.complete() : undefined;
  }

  async complete(): Promise<void> {
    const bytes = this.#chunks.length === 1 ? this.#chunks[0] : Buffer.concat(this.#chunks);
    this.discard();
    if (bytes.length > 0) await this.send(bytes);
  }

  discard(): void {
    this.#chunks = [];
    this.#held = 0;
  }
}

/** An output that keeps the SHA-256 of what is written to it. */
export class HashedOutput implements RecordOutput {
  readonly #hash = newSha256();

  constructor(readonly inner: RecordOutput) {}

  get path(): string | undefined {
    return this.inner.path;
  }

  get size(): number {
    return this.inner.size;
  }

  get sha256(): string {
    return this.#hash.copy().digest("hex");
  }

  write(chunk: Uint8Array): Promise<void> | void {
    this.#hash.update(chunk);
    return this.inner.write(chunk);
  }

  complete(): Promise<void> | void {
    return this.inner.complete();
  }

  discard(): void {
    this.inner.discard();
  }
}

/** Returns a function that opens the output of an encoder. */
export function outputOpener(destination: Destination, format: Format): (encoder: Encoder) => RecordOutput {
  const taken = new Set<string>();
  return ({ table }) => {
    if ("write" in destination) return new StreamOutput((chunk) => destination.write(chunk));
    if (table === undefined) return new OutputFile(destination.path, destination);
    makeFolder(destination.path);
    return new OutputFile(join(destination.path, safeFileName(table, `.${format}`, taken)), destination);
  };
}
