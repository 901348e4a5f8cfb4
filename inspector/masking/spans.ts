// Where a text holds secrets, as offsets into the text as it is spelled.
import type { ByteString } from "../bytes.js";
import type { View } from "./escapes.js";
import { recognise, type Syntax } from "./recognise.js";
import type { SecretIndex, Span } from "./secret-index.js";

const BASE64_RUN = /[\w+/-]{11,}/g;

/** In order, with those that overlap made one. */
export function merged(spans: Span[]): Span[] {
  const result: Span[] = [];
  for (const [start, end] of spans.sort((a, b) => a[0] - b[0])) {
    const last = result.at(-1);
    if (last && start < last[1]) last[1] = Math.max(last[1], end);
    else result.push([start, end]);
  }
  return result;
}

/** Both lists are merged. */
function outside(spans: Span[], taken: Span[]): Span[] {
  let next = 0;
  return spans.filter(([start, end]) => {
    while ((taken[next]?.[1] ?? Number.POSITIVE_INFINITY) <= start) next++;
    return (taken[next]?.[0] ?? end) >= end;
  });
}

function inSource(view: View, spans: Span[]): Span[] {
  return spans.map(([start, end]) => [view.source(start), view.source(end)]);
}

export function namedSpans(views: readonly View[], syntax: Syntax): Span[] {
  let named: Span[] = [];
  for (const view of views) {
    // Unescaping can move a value's end, so the outermost reading of a place holds.
    const more = outside(merged(inSource(view, recognise(view.text, syntax))), named);
    named = merged(named.concat(more));
  }
  return named;
}

export function knownSpans(views: readonly View[], index: SecretIndex, isCut: boolean): Span[] {
  return [
    ...views.flatMap((view) => inSource(view, index.find(view.text, isCut))),
    ...views.slice(-1).flatMap((view) => inSource(view, spansInBase64(view.text, index))),
  ];
}

/** Base64 may start at any of the first four places of a run of its characters. */
function spansInBase64(text: ByteString, index: SecretIndex): Span[] {
  const spans: Span[] = [];
  for (const { 0: run, index: at } of text.matchAll(BASE64_RUN)) {
    for (let skip = 0; skip < 4 && run.length - skip >= 11; skip++) {
      for (const [start, end] of index.find(Buffer.from(run.slice(skip), "base64").toString("latin1"))) {
        spans.push([at + skip + Math.floor((start * 4) / 3), at + skip + Math.ceil((end * 4) / 3)]);
      }
    }
  }
  return spans;
}
