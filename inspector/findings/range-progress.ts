/** Byte positions, both inclusive, as in Content-Range. */
export type Span = [first: number, last: number];

/** What one client has fetched of one version of one URL. */
export interface RangeProgress {
  /** The resource's size; null where the server did not say. */
  total: number | null;
  /** Ascending, with neighbours and overlaps joined. */
  spans: Span[];
  /** How many different bytes that is. */
  fetched: number;
  /** How many exchanges it took. */
  exchanges: number;
}

const MAX_SHOWN = 8;

/** Takes spans in the order of their first byte. */
export function joinSpans(sorted: Iterable<Span>): Span[] {
  const joined: Span[] = [];
  for (const [first, last] of sorted) {
    const previous = joined.at(-1);
    if (previous && first <= previous[1] + 1) previous[1] = Math.max(previous[1], last);
    else joined.push([first, last]);
  }
  return joined;
}

/** Such as "bytes 0-199, 500-599 of 1000 fetched in 3 requests (300 bytes, 30%)". */
export function describeRanges({ total, spans, fetched, exchanges }: RangeProgress): string {
  const shown = spans.slice(0, MAX_SHOWN).map((span) => span.join("-"));
  if (spans.length > MAX_SHOWN) shown.push(`and ${spans.length - MAX_SHOWN} more ranges`);
  const share = total ? `, ${fetched >= total ? "complete" : `${Math.floor((100 * fetched) / total)}%`}` : "";
  const requests = exchanges === 1 ? "1 request" : `${exchanges} requests`;
  return `bytes ${shown.join(", ")} of ${total ?? "an unknown total"} fetched in ${requests} (${fetched} bytes${share})`;
}
