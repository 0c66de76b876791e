/** A seeded source of numbers (mulberry32), the same on every machine. */
export function seeded(seed: number) {
  let state = seed;
  function fraction() {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  }
  /** From 0 up to, but not including, `limit`. */
  const below = (limit: number) => Math.floor(fraction() * limit);
  return {
    fraction,
    below,
    between: (least: number, most: number) => least + below(most - least + 1),
    pick: <T>(choices: readonly T[]) => choices[below(choices.length)],
    bytes: (length: number) => Buffer.from(Uint8Array.from({ length }, () => below(256))),
  };
}

export type Random = ReturnType<typeof seeded>;
