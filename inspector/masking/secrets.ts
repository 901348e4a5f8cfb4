// The secrets met so far, and the masking of text with them. A mask depends on the key and on the value alone, not on
// its place or spelling, so what was equal stays equal.
import { randomBytes } from "node:crypto";
import { LRUCache } from "lru-cache";
import { type ByteString, toText } from "../bytes.js";
import { respell, type View, viewsOf } from "./escapes.js";
import type { Part } from "./field-parts.js";
import { recognise, type Syntax } from "./recognise.js";
import { scramble } from "./scramble.js";
import { MIN_SECRET, SecretIndex, type Span } from "./secret-index.js";

/** A cookie that holds a plain address. Masking that address in URLs would move requests off their cookies' paths. */
const ADDRESS = /^(?:https?:\/\/[\w.:-]+|(?=\/))(?:\/[a-z._-]*\d{0,6}){0,30}(?:\?|$)/;
const BASE64_RUN = /[\w+/-]{11,}/g;

function merged(spans: Span[]): Span[] {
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

export class Secrets {
  /** How many values were masked, by where they stood. */
  readonly counts = { cookies: 0, credentials: 0, elsewhere: 0 };
  readonly #key = randomBytes(32);
  readonly #index: SecretIndex;
  readonly #masks = new LRUCache<ByteString, ByteString>({
    maxSize: 4 << 20,
    sizeCalculation: (mask) => mask.length + 64,
  });

  constructor(maxBytes: number) {
    this.#index = new SecretIndex(maxBytes);
  }

  learnParts(parts: readonly Part[]): void {
    for (const [kind, bytes] of parts) {
      if (bytes.length < MIN_SECRET || kind === "fixed" || kind === "name") continue;
      if (kind === "secret") this.#learnBasic(bytes);
      if (kind === "secret" || kind === "cookie") this.#learnValue(bytes, kind === "cookie");
      this.learnText(bytes, kind === "form" ? kind : "text");
    }
  }

  learnText(text: ByteString, syntax: Syntax): void {
    for (const view of viewsOf(text)) {
      for (const span of recognise(view.text, syntax)) this.#learnValue(view.text.slice(...span), false);
    }
  }

  appearIn(bytes: ByteString): boolean {
    return this.#index.find(bytes).length > 0;
  }

  maskParts(parts: readonly Part[]): ByteString {
    return parts.map((part) => this.#maskPart(part)).join("");
  }

  maskText(text: ByteString, syntax: Syntax, isCut = false): ByteString {
    const views = viewsOf(text);
    let named: Span[] = [];
    // Unescaping can move a value's end, so the outermost reading of a place holds.
    for (const view of views)
      named = merged(named.concat(outside(merged(inSource(view, recognise(view.text, syntax))), named)));
    const known = merged(named.concat(views.flatMap((view) => inSource(view, this.#index.find(view.text, isCut)))));
    const encoded = views.slice(-1).flatMap((view) => inSource(view, this.#findInBase64(view.text)));
    return this.#maskSpans(text, merged(known.concat(encoded)));
  }

  #learnValue(value: ByteString, isCookie: boolean): void {
    if (value.length < MIN_SECRET) return;
    const spellings = viewsOf(value).map(({ text }) => text);
    const plain = spellings.at(-1) ?? value;
    if (isCookie && ADDRESS.test(plain)) return;
    // A page in Latin-1 has one byte for each of these characters.
    const narrow = toText(plain);
    if (narrow !== plain && !/[^\0-\xff]/.test(narrow)) spellings.push(narrow);
    for (const spelling of spellings) this.#index.add(spelling);
  }

  /** Basic credentials hold `user:password`, or an API key as the user. */
  #learnBasic(token: ByteString): void {
    const pair = /^[A-Za-z\d+/]+=*$/.test(token) ? Buffer.from(token, "base64").toString("latin1") : "";
    const colon = pair.indexOf(":");
    if (colon < 0 || /[\0-\x1f]/.test(pair)) return;
    const password = pair.slice(colon + 1);
    this.#learnValue(password.length > 1 ? password : pair.slice(0, colon), false);
    if (password.length < MIN_SECRET) this.#learnValue(pair, false);
  }

  #maskPart([kind, bytes]: Part): ByteString {
    if (kind === "fixed" || bytes === "") return bytes;
    if (kind === "text" || kind === "form") return this.maskText(bytes, kind);
    if (kind === "name") {
      const inside = this.#index.find(bytes).filter(([start, end]) => end - start < bytes.length);
      return this.#maskSpans(bytes, inside);
    }
    this.counts[kind === "cookie" ? "cookies" : "credentials"]++;
    return this.#maskValue(bytes);
  }

  /** The stretches of base64 that hold a secret. It may start at any of four places in a run. */
  #findInBase64(text: ByteString): Span[] {
    const spans: Span[] = [];
    for (const { 0: run, index } of text.matchAll(BASE64_RUN)) {
      for (let skip = 0; skip < 4 && run.length - skip >= 11; skip++) {
        for (const [start, end] of this.#index.find(Buffer.from(run.slice(skip), "base64").toString("latin1"))) {
          spans.push([index + skip + Math.floor((start * 4) / 3), index + skip + Math.ceil((end * 4) / 3)]);
        }
      }
    }
    return spans;
  }

  #maskSpans(text: ByteString, spans: Span[]): ByteString {
    let result = "";
    let copied = 0;
    for (const [start, end] of spans) {
      result += text.slice(copied, start) + this.#maskValue(text.slice(start, end));
      copied = end;
    }
    this.counts.elsewhere += spans.length;
    return result + text.slice(copied);
  }

  #maskValue(value: ByteString): ByteString {
    const known = this.#masks.get(value);
    if (known !== undefined) return known;
    const mask = respell(value, (plain) => scramble(this.#key, plain));
    // A slice would keep the whole body that it came from alive.
    this.#masks.set(Buffer.from(value, "latin1").toString("latin1"), mask);
    return mask;
  }
}
