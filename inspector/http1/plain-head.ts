// Nearly every head is short, comes in one read, and is written just as RFC 9112 says. One pattern reads such a head,
// where the lenient way takes several passes. It gives what `parseHead` would, and leaves all other heads to that.
import type { Side } from "../model/block.js";
import type { Http1Head } from "./head.js";

/** Too short to reach a limit, even that on the number of fields. */
const MAX_SIZE = 8192;
const HEAD_END = Buffer.from("\r\n\r\n");

/** Fields that say nothing of framing or routing. */
const OTHERS = String.raw`(?:(?!host:|content-length:|transfer-encoding:|upgrade:|proxy-)[\w-]+:[^\r\n]*\r\n)*`;
const HOST = String.raw`(?:host: ([!-~]+)\r\n${OTHERS})?`;
const PROXY = String.raw`(?:(proxy-connection):[^\r\n]*\r\n${OTHERS})?`;
const FRAMING = String.raw`(?:(?:content-length: (\d{1,15})|transfer-encoding: (chunked))\r\n${OTHERS})?`;
const REQUEST = new RegExp(String.raw`^([a-z]+) ([!-~]+) HTTP/1\.1\r\n${OTHERS}${HOST}${PROXY}${FRAMING}\r\n$`, "i");
const RESPONSE = new RegExp(String.raw`^HTTP/1\.1 (\d{3}) [^\r\n]*\r\n${OTHERS}${FRAMING}\r\n$`, "i");

export function plainHeadAt(bytes: Buffer, from: number, side: Side): Http1Head | undefined {
  const near = bytes.length > from + MAX_SIZE ? bytes.subarray(0, from + MAX_SIZE) : bytes;
  const end = near.indexOf(HEAD_END, from);
  if (end < 0) return undefined;
  const raw = bytes.toString("latin1", from, end + HEAD_END.length);
  const isRequest = side === "request";
  const match = (isRequest ? REQUEST : RESPONSE).exec(raw);
  if (!match) return undefined;
  const length = match[match.length - 2];
  return {
    protocol: 1,
    raw,
    version: "1.1",
    method: isRequest ? (match[1] as string) : "",
    target: isRequest ? (match[2] as string) : "",
    status: isRequest ? 0 : Number(match[1]),
    host: isRequest ? match[3] : undefined,
    length: length === undefined ? undefined : Number(length),
    coding: match[match.length - 1] === undefined ? "none" : "chunked",
    ambiguous: false,
    upgrade: undefined,
    hasProxyFields: isRequest && match[4] !== undefined,
  };
}
