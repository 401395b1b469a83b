export interface Splice<Row> {
  readonly at: number;
  readonly remove: number;
  readonly insert: readonly Row[];
}

type Match = readonly [before: number, after: number];

/** Pairs equal texts, each with the first that is still free. In the order of `after`. */
function pair(before: readonly string[], after: readonly string[]): Match[] {
  const places = new Map<string, number[]>();
  for (let at = before.length - 1; at >= 0; at--) {
    const text = before[at] as string;
    if (!places.get(text)?.push(at)) places.set(text, [at]);
  }
  return after.flatMap((text, at): Match[] => {
    const place = places.get(text)?.pop();
    return place === undefined ? [] : [[place, at]];
  });
}

/** The most matches that keep their order, by patience sorting. A general diff would be quadratic in a new window. */
function longestRun(matches: readonly Match[]): Match[] {
  type Link = { readonly match: Match; readonly previous: Link | undefined };
  const ends: Link[] = [];
  for (const match of matches) {
    let low = 0;
    for (let high = ends.length; low < high; ) {
      const middle = (low + high) >> 1;
      if ((ends[middle] as Link).match[0] < match[0]) low = middle + 1;
      else high = middle;
    }
    ends[low] = { match, previous: ends[low - 1] };
  }
  const run: Match[] = [];
  for (let link = ends.at(-1); link; link = link.previous) run.push(link.match);
  return run.reverse();
}

/** What turns one list of rows into another, applied in order. Rows are compared by their texts. */
export function findSplices<Row>(
  before: readonly string[],
  after: readonly string[],
  rows: readonly Row[],
): Splice<Row>[] {
  // Among many equal rows, pairing alone would not find the one that changed.
  const shorter = Math.min(before.length, after.length);
  let head = 0;
  while (head < shorter && before[head] === after[head]) head++;
  let tail = 0;
  while (head + tail < shorter && before.at(-1 - tail) === after.at(-1 - tail)) tail++;
  const old = before.slice(head, before.length - tail);
  const fresh = after.slice(head, after.length - tail);

  const splices: Splice<Row>[] = [];
  let [from, to] = [0, 0];
  for (const [kept, at] of [...longestRun(pair(old, fresh)), [old.length, fresh.length] as const]) {
    if (kept > from || at > to) {
      splices.push({ at: head + to, remove: kept - from, insert: rows.slice(head + to, head + at) });
    }
    [from, to] = [kept + 1, at + 1];
  }
  return splices;
}
