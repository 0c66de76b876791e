import { join } from "node:path";
import { makeFolder, OutputFile, type OutputOptions, safeFileName } from "../../host/output.ts";
import type { Encoder, Format } from "./encoder.ts";

/** A file, or with one table for each record type a folder; or a stream, whose chunks are its own to keep. */
export type Destination = (OutputOptions & { path: string }) | { write(chunk: Buffer): Promise<void> };

export interface Output {
  readonly path?: string;
  readonly size: number;
  /** The chunk may be reused at once. Wait, if there is something to wait for. */
  write(chunk: Uint8Array): Promise<void> | void;
  complete(): Promise<void> | void;
  discard(): void;
}

const BYTES_AT_ONCE = 1 << 18;

class StreamOutput implements Output {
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

/** Gives each encoder in turn its output. */
export function outputOpener(destination: Destination, format: Format): (encoder: Encoder) => Output {
  const taken = new Set<string>();
  return ({ table }) => {
    if ("write" in destination) return new StreamOutput((chunk) => destination.write(chunk));
    if (table === undefined) return new OutputFile(destination.path, destination);
    makeFolder(destination.path);
    return new OutputFile(join(destination.path, safeFileName(table, `.${format}`, taken)), destination);
  };
}
