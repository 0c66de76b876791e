/** Groups of lines, with an empty line between each and the next. */
export function* paragraphs(groups: Iterable<Iterable<string>>): Generator<string> {
  let first = true;
  for (const lines of groups) {
    if (!first) yield "";
    first = false;
    yield* lines;
  }
}
