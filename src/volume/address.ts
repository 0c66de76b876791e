// Disk addresses as labels and catalogs store them.
import { custom } from "../binary/fields.ts";
import type { Field } from "../binary/layout.ts";
import type { Device } from "./volume.ts";

export interface Cchh {
  cylinder: number;
  head: number;
}

type Cylinders = Pick<Device, "minCasPerMaxCa">;

export const formatCchh = ({ cylinder, head }: Cchh): string => `${cylinder}/${head}`;

export const cchh = (about: string): Field<Cchh> =>
  custom<Cchh>(4, about, {
    read: (bytes) => ({ cylinder: bytes.readUInt16BE(0), head: bytes.readUInt16BE(2) }),
    write: (bytes, { cylinder, head }) => bytes.writeUInt32BE(cylinder * 0x10000 + head),
    show: formatCchh,
  });

/** The number of a track. On FBA it takes a max-CA and a min-CA within it, and gives the min-CA's number. */
export const trackOf = ({ cylinder, head }: Cchh, { minCasPerMaxCa }: Cylinders): number =>
  cylinder * minCasPerMaxCa + head;

export const cchhOf = (track: number, { minCasPerMaxCa }: Cylinders): Cchh => ({
  cylinder: Math.floor(track / minCasPerMaxCa),
  head: track % minCasPerMaxCa,
});

/** The unit that four bytes of a label name: they are a CCHH on CKD, and one block number on FBA. */
export const unitOf = (address: Cchh, device: Device): number =>
  device.kind === "ckd" ? trackOf(address, device) : address.cylinder * 0x10000 + address.head;

export const addressOf = (unit: number, device: Device): Cchh =>
  cchhOf(unit, device.kind === "ckd" ? device : { minCasPerMaxCa: 0x10000 });
