// Reading the fields of one exchange. Names are asked for in lower case.
// The view is the client's: the request as it sent it, and the response as it got it, after any rule.
import type { ByteString } from "../base/bytes.js";
import { type Block, type Field, type Origin, type Side, trimBlanks } from "../model/block.js";
import type { Exchange } from "../model/exchange.js";

const NO_FIELDS: readonly Field[] = [];

const CASE_BIT = 0x20;

/** The length and the last letter rule most names out, with no copy in lower case. */
export function isNamed(field: Field, lowerName: string): boolean {
  const name = field[0];
  const last = lowerName.length - 1;
  if (name.length !== lowerName.length || (name.charCodeAt(last) ^ lowerName.charCodeAt(last)) & ~CASE_BIT)
    return false;
  return name.toLowerCase() === lowerName;
}

/** The place of the next field of that name, or -1. */
function findField(fields: readonly Field[], lowerName: string, from: number): number {
  const { length } = lowerName;
  for (let place = from; place < fields.length; place++) {
    const field = fields[place] as Field;
    if (field[0].length === length && isNamed(field, lowerName)) return place;
  }
  return -1;
}

export function firstValue(fields: readonly Field[], lowerName: string): ByteString | undefined {
  const place = findField(fields, lowerName, 0);
  return place < 0 ? undefined : fields[place]?.[1];
}

export function allValues(fields: readonly Field[], lowerName: string): ByteString[] {
  let place = findField(fields, lowerName, 0);
  if (place < 0) return [];
  const values = [(fields[place] as Field)[1]];
  for (place = findField(fields, lowerName, place + 1); place >= 0; place = findField(fields, lowerName, place + 1))
    values.push((fields[place] as Field)[1]);
  return values;
}

/** The lower-cased members of a comma-separated field, over all its lines. */
export function listTokens(fields: readonly Field[], lowerName: string): string[] {
  const values = allValues(fields, lowerName);
  if (values.length === 0) return values;
  return values.flatMap((value) => value.split(",").map((token) => trimBlanks(token).toLowerCase())).filter(Boolean);
}

export function findBlock(exchange: Exchange, side: Side, origin: Origin): Block | undefined {
  for (const block of exchange.blocks) if (block.side === side && block.origin === origin) return block;
  return undefined;
}

export function fieldsOf(exchange: Exchange, side: Side, origin: Origin = "header"): readonly Field[] {
  const block = findBlock(exchange, side, origin);
  if (!block) return NO_FIELDS;
  return side === "request" ? block.fields : block.forwardedFields;
}

export function requestField(exchange: Exchange, lowerName: string): ByteString | undefined {
  return firstValue(fieldsOf(exchange, "request"), lowerName);
}

export function responseField(exchange: Exchange, lowerName: string): ByteString | undefined {
  return firstValue(fieldsOf(exchange, "response"), lowerName);
}

/** The head's size as it reached the proxy and as it left, pseudo-headers included. */
export function headSize(exchange: Exchange, side: Side): { received: number; forwarded: number } {
  const size = { received: 0, forwarded: 0 };
  for (const block of exchange.blocks) {
    if (block.side !== side || (block.origin !== "header" && block.origin !== "pseudo")) continue;
    size.received += block.raw.length;
    size.forwarded += block.forwardedSize;
  }
  return size;
}
