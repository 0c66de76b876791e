// The first bytes of a new image.
import { ALGORITHMS } from "./compressed/codec.ts";
import { tableCount } from "./compressed/file.ts";
import type { CkdGeometry, Compression, Geometry, NullFormat } from "./image.ts";
import { COMPRESSED_HEADER_AT, Dialect, deviceHeader, type Identity, identifier, L1_AT, Option } from "./layout.ts";

function encodeDeviceHeader(identity: Identity, geometry: Geometry): Buffer {
  const devid = identifier(identity);
  if (geometry.kind === "fba") return deviceHeader.encode({ devid });
  return deviceHeader.encode({
    devid,
    heads: geometry.heads,
    trksize: geometry.slotSize,
    devtype: geometry.deviceCode,
  });
}

export const flatHeader = (geometry: CkdGeometry): Buffer =>
  encodeDeviceHeader({ kind: "ckd", role: "flat", wide: false }, geometry);

/** A whole compressed file that stores nothing: both headers, and an L1 table of zeros. */
export function emptyCompressed(
  identity: Identity,
  geometry: Geometry,
  compression: Compression = "zlib",
  nullFormat: NullFormat = 1,
): Buffer {
  const dialect = new Dialect(identity.wide, false);
  const size = L1_AT + tableCount(geometry) * dialect.word;
  const bytes = Buffer.concat([encodeDeviceHeader(identity, geometry)], size);
  const header = dialect.header.encode({
    opts: Option.written | Option.obsolete,
    num_L1tab: tableCount(geometry),
    cyls: geometry.kind === "ckd" ? geometry.cylinders : geometry.blocks,
    size,
    used: size,
    nullfmt: geometry.kind === "ckd" ? nullFormat : 0,
    cmp_algo: ALGORITHMS.indexOf(compression),
  });
  header.copy(bytes, COMPRESSED_HEADER_AT);
  return bytes;
}
