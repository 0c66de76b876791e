import { ebcdic } from "../binary/ebcdic.ts";
import { custom, flags, initially, text, u16le } from "../binary/fields.ts";
import { type Field, layout } from "../binary/layout.ts";
import { type Day, formatDay, fullYear } from "../binary/time.ts";

export const Chunk = { startsBlock: 0x80, tapeMark: 0x40, endsBlock: 0x20, bzip2: 0x02, zlib: 0x01 } as const;
/** In the second byte of flags: Bus-Tech's way of saying zlib. */
export const BUS_TECH_ZLIB = 0x80;

/** Leads each piece of a block, and each tape mark, in AWS and HET files alike. */
export const chunkHeader = layout("AWSTAPE", {
  length: u16le("bytes in this chunk"),
  previous: u16le("bytes in the chunk before"),
  flags1: flags("what the chunk is", Chunk),
  flags2: flags("other makers' flags"),
});

/** A number in EBCDIC digits. Blanks, or anything else, mean none. */
const digits = (size: number, about: string): Field<number | undefined> =>
  custom<number | undefined>(size, about, {
    read(bytes) {
      const written = ebcdic.decode(bytes).trim();
      return /^\d+$/.test(written) ? Number(written) : undefined;
    },
    write: (bytes, value) => ebcdic.encode(value === undefined ? "" : `${value}`.padStart(size, "0"), size).copy(bytes),
    show: (value) => `${value ?? ""}`,
  });

/** `cyyddd`, where c is blank before 2000 and counts centuries from then on. */
const tapeDate = (about: string): Field<Day | undefined> =>
  custom<Day | undefined>(6, about, {
    read(bytes) {
      const [, century, year, day] = /^([ \d])(\d\d)(?!000)(\d{3})$/.exec(ebcdic.decode(bytes)) ?? [];
      if (!day) return undefined;
      return { year: century === " " ? fullYear(Number(year)) : 2000 + Number(century + year), day: Number(day) };
    },
    write(bytes, value) {
      const century = value && value.year >= 2000 ? Math.floor(value.year / 100) - 20 : " ";
      const yyddd = value ? (value.year % 100) * 1000 + value.day : 0;
      ebcdic.encode(century + `${yyddd}`.padStart(5, "0")).copy(bytes);
    },
    show: formatDay,
  });

const blanks = (size: number): Field<string> => text(size, "reserved");

export const LABEL_SIZE = 80;

export const volumeLabel = layout("VOL1", {
  id: initially("VOL1", text(4, "VOL1")),
  volser: text(6, "volume serial"),
  security: initially("0", text(1, "security")),
  reserved1: blanks(30),
  owner: text(10, "owner"),
  reserved2: blanks(29),
});

/** HDR1, EOF1 and EOV1. */
export const fileLabel1 = layout("HDR1", {
  id: text(4, "HDR1, EOF1 or EOV1"),
  name: text(17, "file name, or its last 17 characters"),
  firstVolser: text(6, "serial of the file's first volume"),
  volumeSequence: digits(4, "which of the file's volumes this is"),
  fileSequence: digits(4, "which file this is"),
  generation: text(6, "generation and version"),
  created: tapeDate("created"),
  expires: tapeDate("expires"),
  security: initially("0", text(1, "security")),
  blocks: digits(6, "in a trailer: the low digits of the block count"),
  systemCode: text(13, "system code"),
  reserved: blanks(3),
  millionBlocks: initially(undefined, digits(4, "the high digits of the block count")),
});

/** HDR2, EOF2 and EOV2. */
export const fileLabel2 = layout("HDR2", {
  id: text(4, "HDR2, EOF2 or EOV2"),
  format: text(1, "F, V or U"),
  blockSize: digits(5, "block size"),
  recordLength: digits(5, "record length"),
  density: initially("0", text(1, "density")),
  position: initially("0", text(1, "1 after a volume switch")),
  job: text(17, "job and step"),
  recording: text(2, "recording technique"),
  control: text(1, "A or M if records start with a control character"),
  reserved1: blanks(1),
  attribute: text(1, "B blocked, S spanned, R both"),
  reserved2: blanks(31),
  largeBlockSize: digits(10, "block size, if over 32,760"),
});
