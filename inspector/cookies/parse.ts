// Cookie and Set-Cookie as written, following RFC 6265bis section 5.6. What a client makes of them is in rules/.
// tough-cookie's parser is not used here: it gives up on a nameless cookie and hides repeated and invalid attributes.
import type { ByteString } from "../base/bytes.js";
import { isNamed } from "../headers/fields.js";
import { type Field, trimBlanks } from "../model/block.js";

/** A cookie without `=` has the empty name. */
export interface CookiePair {
  name: ByteString;
  value: ByteString;
}

/** The name as written. A flag such as `Secure` has the empty value. */
export type Attribute = readonly [name: ByteString, value: ByteString];

interface SetCookie extends CookiePair {
  /** In wire order, repeats and unknown ones included. */
  attributes: Attribute[];
}

const EQUALS = 0x3d;

function pairBetween(line: ByteString, start: number, end: number): CookiePair {
  let equals = start;
  while (equals < end && line.charCodeAt(equals) !== EQUALS) equals++;
  if (equals === end) return { name: "", value: trimBlanks(line, start, end) };
  return { name: trimBlanks(line, start, equals), value: trimBlanks(line, equals + 1, end) };
}

export function parseCookie(line: ByteString, pairs: CookiePair[] = []): CookiePair[] {
  for (let start = 0, end = 0; start < line.length; start = end + 1) {
    end = line.indexOf(";", start);
    if (end < 0) end = line.length;
    const pair = pairBetween(line, start, end);
    if (pair.name || pair.value) pairs.push(pair);
  }
  return pairs;
}

/** The cookies of all Cookie fields, in order: HTTP/2 sends a field for each. */
export function cookiesIn(fields: readonly Field[]): CookiePair[] {
  const pairs: CookiePair[] = [];
  for (const field of fields) if (isNamed(field, "cookie")) parseCookie(field[1], pairs);
  return pairs;
}

export function parseAttributes(text: ByteString): Attribute[] {
  const attributes: Attribute[] = [];
  for (const piece of text.split(";")) {
    const equals = piece.indexOf("=");
    const name = trimBlanks(piece, 0, equals < 0 ? piece.length : equals);
    if (name) attributes.push([name, equals < 0 ? "" : trimBlanks(piece, equals + 1)]);
  }
  return attributes;
}

/** The pair, and the attributes still unparsed. */
export function splitSetCookie(line: ByteString): [pair: CookiePair, attributes: ByteString] {
  const end = line.indexOf(";");
  return end < 0 ? [pairBetween(line, 0, line.length), ""] : [pairBetween(line, 0, end), line.slice(end + 1)];
}

export function parseSetCookie(line: ByteString): SetCookie {
  const [pair, attributes] = splitSetCookie(line);
  return { ...pair, attributes: parseAttributes(attributes) };
}

export function formatCookie(pairs: readonly CookiePair[]): ByteString {
  return pairs.map(({ name, value }) => (name ? `${name}=${value}` : value)).join("; ");
}

export function formatAttributes(attributes: readonly Attribute[]): ByteString {
  return attributes.map(([name, value]) => (value ? `${name}=${value}` : name)).join("; ");
}
