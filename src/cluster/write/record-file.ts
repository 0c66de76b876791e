import type { Key } from "../keys.ts";

/** What tells a record from the others: a key, an RBA or a slot's number. */
export type Address = Key | number;

export interface Item<A extends Address = Address> {
  address: A;
  /** As stored. */
  record: Buffer;
  rba: number;
}

/** Single requests to a cluster of one organisation. Those that write throw a `LogicalError` if VSAM would refuse. */
export interface RecordFile<A extends Address = Address> {
  /** The records from an address on, that one included, in either direction. Without one, from that end. */
  items(from: A | undefined, backwards: boolean): Iterable<Item<A>>;
  get(address: A): Item<A> | undefined;
  /** Only a slot needs an address. */
  insert(record: Buffer, address?: A): A;
  /** These give the record that was there. */
  update(address: A, record: Buffer): Buffer;
  erase(address: A): Buffer;
}

/** Those of a CI's items that lie at or beyond `from`, in the order of travel. */
export function onwards<A extends Address>(items: Item<A>[], from: A | undefined, backwards: boolean): Item<A>[] {
  const ahead = items.filter(({ address }) => from === undefined || (backwards ? address <= from : address >= from));
  return backwards ? ahead.reverse() : ahead;
}
