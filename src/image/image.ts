import type { Finding } from "../binary/finding.ts";
import type { ByteSource } from "../host/file.ts";
import type { DeviceAddress } from "./configuration-symbols.ts";

export type ContainerFormat = "ckd" | "cckd" | "cckd64" | "fba" | "cfba" | "cfba64" | "raw-track" | "hdr-30" | "ddr";
export type Compression = "none" | "zlib" | "bzip2";

export interface CkdGeometry {
  kind: "ckd";
  /** The low byte of the device type, which is all that an image stores: 0x90 for a 3390. */
  deviceCode: number;
  heads: number;
  cylinders: number;
  /** Bytes that the file sets aside for one track. */
  slotSize: number;
}

export interface FbaGeometry {
  kind: "fba";
  blocks: number;
  /** The low byte of the device type, for the header of a new compressed image. It is never relied on. */
  deviceCode?: number;
}

export type Geometry = CkdGeometry | FbaGeometry;

/** A run of tracks or FBA blocks, counted from 0. */
export interface Run {
  first: number;
  count: number;
}

/** The content of a null track: 0 is R0 and an end-of-file record, 1 is R0 alone, 2 is twelve 4 KB blocks for Linux. */
export type NullFormat = 0 | 1 | 2;

/** How an image is kept on the host. */
export interface Container {
  format: ContainerFormat;
  compression: Compression;
  bigEndian: boolean;
  /** The base file, or the pieces of a split image. */
  files: string[];
  /** Oldest first. */
  shadows: string[];
  /** The total size of the files and shadows. */
  bytes: number;
  /** The file is gzipped, and `bytes` is its size when expanded. */
  gzip?: true;
}

interface AnyImage {
  readonly path: string;
  readonly container: Container;
  /** It was made by `convert --metadata-only`, and so has no records. */
  readonly isMetadataOnly: boolean;
  /** The findings made while opening it. */
  readonly findings: readonly Finding[];
  /** Checks the container's own tables, and with `deep` every stored track or block. */
  check(deep: boolean): Iterable<Finding>;
  /** The runs that may hold data, ascending. The rest is known to be empty without reading it. */
  storedRuns(): Iterable<Run>;
  /** A hint that a run will be read in order, so that another core can decompress it ahead. */
  expect(run: Run): void;
  /**
   * Reads `length` bytes from `offset` in a track or from an FBA block on, unchecked and uncached. Gives false where
   * the whole unit must be read instead, as it must in an image that is open for changes.
   */
  readPart(trackOrBlock: number, offset: number, into: Buffer, length: number): boolean;
}

/** Buffers are shared with the cache: do not change one that was read, or one that was passed to a write. */
export interface CkdImage extends AnyImage, CkdGeometry {
  /**
   * A track from its home address through its end marker. Throws `Damage` if it cannot be read.
   * With `room`, a reusable buffer, the track is not cached, and the result is valid only until the next read.
   */
  readTrack(track: number, room?: Buffer): Buffer;
  /** A track for the caller to change and then write. It is copied only if something else still needs it. */
  editTrack(track: number): Buffer;
  /** With `isPassing` the track is not cached, and the caller may reuse the buffer. */
  writeTrack(track: number, bytes: Buffer, isPassing?: boolean): void;
  /** The null tracks, as of the opening or the last commit. */
  nullRuns(): Iterable<Run & { format: NullFormat }>;
}

export interface FbaImage extends AnyImage, FbaGeometry {
  /** Reads and writes copy the bytes. A read throws `Damage` if a block is unreadable. */
  readBlocks(first: number, count: number): Buffer;
  writeBlocks(first: number, bytes: Buffer): void;
}

export type Image = CkdImage | FbaImage;

/** `preview` takes writes like `write`, but into an overlay that is thrown away. */
export type Access = "read" | "preview" | "write";

/** The content of a gzip file, and the damage that expanding it met. */
export type Gunzipped = ByteSource & { readonly findings: readonly Finding[] };

export interface OpenOptions {
  access?: Access;
  /** Templates that name shadow files, as Hercules's `sf=` does. */
  shadows?: string[];
  /** Reads each base alone, on purpose: shadows are neither applied nor warned of. */
  withoutShadows?: boolean;
  /** A new file that keeps what the commits overwrite, so that they can be undone. */
  undoFile?: string;
  /** The undo file is the caller's own, from an earlier opening of the same images, and is added to. */
  extendsUndoFile?: boolean;
  /** The content of files that are gzipped, by path. They can only be read. */
  gunzipped?: ReadonlyMap<string, Gunzipped>;
  /** Told of each request to a catalog or an image. */
  trace?: (line: string) => void;
}

/** A point in a transaction that it can go back to. Savepoints nest; ending one ends those inside it. */
export interface Savepoint {
  keep(): void;
  /** Returns whether there was anything to roll back. */
  rollBack(): boolean;
}

/** The images of one invocation. All their changes are one transaction. */
export interface ImageSet {
  readonly images: readonly Image[];
  /** The device numbers that a configuration file gave them, by path. */
  readonly deviceAddresses: ReadonlyMap<string, DeviceAddress>;
  readonly access: Access;
  /** The findings made while opening the set, including those of each image. */
  readonly findings: readonly Finding[];
  /** Present if an undo file was asked for. It is written by the first commit that changes a byte. */
  readonly undoWriter?: { readonly path: string; readonly isWritten: boolean };
  savepoint(): Savepoint;
  /** How many tracks or blocks of each changed image have been written so far. */
  changes(): { path: string; units: number }[];
  /** Makes every change durable, all or none. Does nothing in a preview. */
  commit(): void;
  /** Closes the files, releases the locks, and discards uncommitted changes. */
  close(): void;
}

/** A set of one image that does not exist until it is committed. */
export interface NewImageSet extends ImageSet {
  /** Completes the file under its temporary name, and gives that name, so that it can be verified before `commit`. */
  seal(): string;
}

/** All host files of these images. An output must never replace one of them. */
export const filesOf = (images: readonly Image[]): string[] =>
  images.flatMap(({ container }) => [...container.files, ...container.shadows]);
