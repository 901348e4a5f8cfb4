// Reads from an HTTP/1 head only what framing and routing need, in one pass. `parseFields` reads the rest.
import type { ByteString } from "../base/bytes.js";
import { type Side, trimBlanks } from "../model/block.js";
import { FramingError } from "./limits.js";

export interface Http1Head {
  protocol: 1;
  /** From any blank lines before the first line, to the closing blank line. */
  raw: ByteString;
  /** `1.0` or `1.1`; pasted text may say `2`. */
  version: string;
  /** Empty in a response, as is `target`. */
  method: string;
  target: ByteString;
  /** 0 in a request. */
  status: number;
  host: ByteString | undefined;
  /** The first valid Content-Length. */
  length: number | undefined;
  /** Whether there is a Transfer-Encoding, and whether its last coding is chunked. */
  coding: "none" | "chunked" | "other";
  /** Two honest parsers could disagree on where this message ends. */
  ambiguous: boolean;
  upgrade: ByteString | undefined;
  /** It has Proxy-Connection or Proxy-Authorization. */
  hasProxyFields: boolean;
}

/** A count of bytes, or what ends the body. */
export type BodyFraming = number | "chunked" | "close";

const METHOD = /^[!#$%&'*+.^_`|~\w-]+$/;
const VERSION = /^HTTP\/(\d(?:\.\d)?)$/i;
const STATUS_LINE = /^HTTP\/(\d(?:\.\d)?)[ \t]+(\d{3})(?!\d)/i;
const BARE_CR = /\r[^\n]/;
/** The fields that matter here, with any blanks that might hide one from a stricter parser. */
const FRAMING_FIELD =
  /\n([ \t]*)(host|content-length|transfer-encoding|upgrade|proxy-connection|proxy-authorization)([ \t]*):([^\r\n]*)/gi;

export function parseHead(raw: ByteString, side: Side): Http1Head {
  const head: Http1Head = {
    protocol: 1,
    raw,
    version: "",
    method: "",
    target: "",
    status: 0,
    host: undefined,
    length: undefined,
    coding: "none",
    ambiguous: side === "request" && BARE_CR.test(raw),
    upgrade: undefined,
    hasProxyFields: false,
  };
  const line = firstLine(raw);
  if (!(side === "request" ? readRequestLine(head, line) : readStatusLine(head, line))) throw notHttp(line, side);
  FRAMING_FIELD.lastIndex = 0;
  for (let match = FRAMING_FIELD.exec(raw); match; match = FRAMING_FIELD.exec(raw)) readField(head, match);
  if (head.coding !== "none" && (head.length !== undefined || head.version === "1.0")) head.ambiguous = true;
  if (head.coding === "other" && side === "request") head.ambiguous = true;
  return head;
}

/** Where the first line starts, past the blank lines that RFC 9112 section 2.2 allows. */
export function lineStart(raw: ByteString): number {
  let start = 0;
  while (raw[start] === "\r" || raw[start] === "\n") start++;
  return start;
}

export function firstLine(raw: ByteString): ByteString {
  const start = lineStart(raw);
  const end = raw.indexOf("\n", start);
  return end < 0 ? raw.slice(start) : raw.slice(start, raw[end - 1] === "\r" ? end - 1 : end);
}

/** Whether more bytes could make a head of these. It lets another protocol fail at once instead of hanging. */
export function mayBeginHead(partial: ByteString, side: Side): boolean {
  const line = firstLine(partial);
  if (side === "response") return "HTTP/".startsWith(line.slice(0, 5).toUpperCase());
  if (partial.includes("\n", lineStart(partial))) return readRequestLine({ method: "", target: "", version: "" }, line);
  const [method = ""] = trimBlanks(line).split(" ", 1);
  return method === "" || METHOD.test(method);
}

/** By their first bytes: a TLS alert or handshake, and the SETTINGS frame that an HTTP/2 server opens with. */
const OTHER_SERVERS: [RegExp, string][] = [
  [/^[\x15\x16]\x03/, "it is TLS, so this port needs an https URL"],
  [/^\x00\x00.\x04\x00{5}/s, "it is HTTP/2, which without TLS needs a client that speaks it from the start"],
];

export function notHttp(text: ByteString, side: Side): FramingError {
  const other = side === "response" ? OTHER_SERVERS.find(([start]) => start.test(text)) : undefined;
  if (other) return new FramingError("NotHttp", other[1]);
  return new FramingError("NotHttp", `it begins ${JSON.stringify(text.slice(0, 60))}, which is no HTTP/1 ${side}`);
}

function readRequestLine(head: Pick<Http1Head, "method" | "target" | "version">, rawLine: ByteString): boolean {
  const line = trimBlanks(rawLine);
  const first = line.indexOf(" ");
  const last = line.lastIndexOf(" ");
  if (first === last) return false;
  head.method = line.slice(0, first);
  head.target = trimBlanks(line, first, last);
  head.version = line.endsWith(" HTTP/1.1") ? "1.1" : (VERSION.exec(line.slice(last + 1))?.[1] ?? "");
  return head.version !== "" && head.target !== "" && METHOD.test(head.method);
}

function readStatusLine(head: Http1Head, line: ByteString): boolean {
  const match = STATUS_LINE.exec(line);
  head.version = match?.[1] ?? "";
  head.status = Number(match?.[2]);
  return match !== null;
}

function readField(head: Http1Head, match: RegExpExecArray): void {
  const name = (match[2] as string).toLowerCase();
  const value = trimBlanks(match[4] as string);
  if (name === "content-length" || name === "transfer-encoding") {
    const next = head.raw[head.raw.indexOf("\n", match.index + match[0].length) + 1];
    if (match[1] || match[3] || next === " " || next === "\t") head.ambiguous = true;
  }
  // An indented line continues the field before it.
  if (match[1]) return;
  if (name === "host") head.host ??= value;
  else if (name === "content-length") readLength(head, value);
  else if (name === "transfer-encoding") readCoding(head, value);
  else if (name === "upgrade") head.upgrade ??= value;
  else head.hasProxyFields = true;
}

function readLength(head: Http1Head, value: ByteString): void {
  // Clients agree on a reply that gives one length twice. Servers do not agree on such a request.
  const isHarmless = head.length === undefined || (head.status !== 0 && Number(value) === head.length);
  const isPlain = /^\d{1,15}$/.test(value);
  if (!isHarmless || !isPlain) head.ambiguous = true;
  const digits = isPlain ? value : /^\+?0*(\d{1,15})[ \t]*(?:,|$)/.exec(value)?.[1];
  if (digits !== undefined) head.length ??= Number(digits);
}

function readCoding(head: Http1Head, value: ByteString): void {
  if (head.coding === "chunked" || /chunked[ \t]*,/i.test(value)) head.ambiguous = true;
  head.coding = trimBlanks(value, value.lastIndexOf(",") + 1).toLowerCase() === "chunked" ? "chunked" : "other";
}

/** RFC 9112 section 6.3, steps 3 to 7. */
export function requestFraming(head: Http1Head): BodyFraming {
  return head.coding === "chunked" ? "chunked" : (head.length ?? 0);
}

/** A status below 100 has no class, and no other reply follows it. */
export function isInformational(status: number): boolean {
  return status >= 100 && status < 200;
}

/** RFC 9112 section 6.3, steps 1 and 2. */
export function isBodiless(status: number, requestMethod: string): boolean {
  if (requestMethod === "CONNECT" && status < 300) return true;
  return isInformational(status) || status === 204 || status === 304 || requestMethod === "HEAD";
}

/** RFC 9112 section 6.3. Where the coding is not chunked, clients still go by a length, and so do we. */
export function responseFraming(head: Http1Head, requestMethod: string): BodyFraming {
  if (isBodiless(head.status, requestMethod)) return 0;
  return head.coding === "chunked" ? "chunked" : (head.length ?? "close");
}
