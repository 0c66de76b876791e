import { plain, type Style } from "../../report/style.ts";
import { LARGEST_BLOCK } from "../../tape/format.ts";
import type { Print } from "../listing.ts";
import type { Session } from "../session.ts";

export const LISTING = "SYSLST";

/** Prints to the listing or, with OUTFILE, to a text file of the host. */
export async function withPrinter(
  file: string | undefined,
  session: Session,
  use: (print: Print, style: Style) => Promise<void>,
): Promise<void> {
  const { listing, files } = session;
  const dd = files.named(file);
  if (file === undefined || (file === LISTING && !dd)) return use((lines) => listing.print(lines), listing.style);
  if (!dd) throw files.missing(file);
  await files.write(dd, {}, (sink) => {
    const write = sink.addBytes({ name: file, blockSize: LARGEST_BLOCK });
    return use(async (lines) => {
      for (const line of lines) write(Buffer.from(`${line}\n`));
    }, plain);
  });
}
