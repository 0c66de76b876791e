import type { Finding } from "../binary/finding.ts";
import type { Day } from "../binary/time.ts";
import type { Image, Run } from "../image/image.ts";

export type DasdClass = "small" | "big" | "fat" | "fba" | "scsi";

/**
 * A disk as VSAM sees it, CKD and FBA alike: min-CAs (tracks), grouped in max-CAs (cylinders), holding blocks.
 * Labels count in units, which are tracks or FBA blocks.
 */
export interface Device {
  readonly kind: "ckd" | "fba";
  /** `3390`, `9336`, `scsi`. */
  readonly type: string;
  /** `3390-3`, or the type alone if the size is no model's. */
  readonly model: string;
  /** The smallest class that uses the whole device. */
  readonly class: DasdClass;
  readonly units: number;
  /** 1 on CKD. */
  readonly unitsPerMinCa: number;
  readonly minCas: number;
  readonly minCasPerMaxCa: number;
  readonly maxCas: number;
  /** Bytes in one min-CA before any overhead, and the largest block that it holds. */
  readonly minCaBytes: number;
  readonly largestBlock: number;
  /** How many keyless blocks of this size a min-CA really holds. On FBA the size is always 512. */
  blocksPerMinCa(blockSize: number): number;
}

/** How a run of min-CAs is cut into equal blocks. */
export interface Blocking {
  blockSize: number;
  blocksPerMinCa: number;
}

/** A file or VSAM data space: a format-1 label with the labels chained to it. */
export interface FileLabel {
  name: string;
  /** The five bytes by which other labels, and a catalog, point at it. */
  address: Buffer;
  /** In units. */
  extents: Run[];
  organization: "vsam" | "sequential" | "direct" | "isam" | "partitioned" | "unknown";
  created?: Day;
  expires?: Day;
  systemCode: string;
  protected: boolean;
  /** `F`, `FB`, `VBS`, `U` and so on, with the lengths, where the label states them. */
  recordFormat?: string;
  blockSize?: number;
  recordLength?: number;
}

export interface NewFileLabel extends Partial<Omit<FileLabel, "address" | "systemCode">> {
  name: string;
  extents: Run[];
  /** Whether the space was asked for in whole max-CAs. */
  inCylinders?: boolean;
}

/** VSAM's fields of the format-4 label. */
export interface Ownership {
  owned: boolean;
  timestamps: [first: bigint, second: bigint];
  /** First track of the catalog recovery area, or 0. */
  recoveryArea: number;
}

/** Changes go to the image at once, as part of its transaction. */
export interface Vtoc {
  readonly extent: Run;
  readonly files: readonly FileLabel[];
  readonly ownership: Ownership;
  /** Units that no label claims, ascending. Worked out from the extents, since VSE keeps no format 5. */
  freeSpace(): Run[];
  allocate(file: NewFileLabel): FileLabel;
  scratch(file: FileLabel): void;
  rename(file: FileLabel, name: string): FileLabel;
  setExtents(file: FileLabel, extents: Run[]): FileLabel;
  setOwnership(ownership: Partial<Ownership>): void;
}

export interface Volume {
  readonly image: Image;
  readonly device: Device;
  /** Empty without a VOL1 label. */
  readonly volser: string;
  /** Absent if there is none to be read; `findings` says why. */
  readonly vtoc?: Vtoc;
  /** What reading the labels showed. */
  readonly findings: readonly Finding[];
  /**
   * Reads `count` blocks, back to back, starting `block` blocks into `minCa` and running on over the next min-CAs.
   * The result is the caller's own. Throws `Damage` if a block is missing, unreadable or of another size.
   */
  readBlocks(minCa: number, block: number, count: number, blocking: Blocking): Buffer;
  /** Writes whole blocks likewise. A track not yet cut that way is formatted first, with blocks of zeros. */
  writeBlocks(minCa: number, block: number, bytes: Buffer, blocking: Blocking): void;
  /** Says that these min-CAs are about to be read in order. */
  expect(minCas: Run): void;
  /** Forgets the labels that it has read, after the transaction was rolled back. */
  refresh(): void;
}
