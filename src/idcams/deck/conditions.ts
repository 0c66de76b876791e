// Comparisons, as IDCAMS's IF and job control's IF and ON write them.
type Comparison = <T extends number | string>(left: T, right: T) => boolean;

const COMPARISONS: [spellings: string[], Comparison][] = [
  [["=", "EQ"], (left, right) => left === right],
  [["¬=", "^=", "!=", "NE"], (left, right) => left !== right],
  [[">", "GT"], (left, right) => left > right],
  [["<", "LT"], (left, right) => left < right],
  [[">=", "GE"], (left, right) => left >= right],
  [["<=", "LE"], (left, right) => left <= right],
];

export const comparisonNamed = (operator: string): Comparison | undefined =>
  COMPARISONS.find(([spellings]) => spellings.includes(operator))?.[1];

const TERM = /^\s*('[^']*'|[\w$#@]+?)(?:\s*([<>¬^!]=|[<>=])\s*|\s+(EQ|NE|[GL][TE])\s+)('[^']*'|[\w$#@]+)\s*$/;

/**
 * Works out job control's `$RC > 4 OR $MRC = 12`. Gives nothing if that is not what the text is.
 * @param symbols are the values of `$RC`, `$MRC` and the names of SETPARM.
 */
export function evaluate(condition: string, symbols: ReadonlyMap<string, string>): boolean | undefined {
  const holds = (term: string): boolean | undefined => {
    const [, name, mark, word, other] = TERM.exec(term) ?? [];
    if (!name) return undefined;
    const [left, right] = [symbols.get(name) ?? (/^['\d]/.test(name) ? name : ""), other].map((text) =>
      text.replaceAll("'", ""),
    );
    const compare = comparisonNamed(mark ?? word);
    return /^\d+$/.test(left) && /^\d+$/.test(right) ? compare?.(Number(left), Number(right)) : compare?.(left, right);
  };
  const terms = condition
    .toUpperCase()
    .split(/\s(?:OR|\|)\s/)
    .map((either) => either.split(/\s(?:AND|&)\s/).map(holds));
  return terms.flat().includes(undefined) ? undefined : terms.some((all) => all.every(Boolean));
}
