// Random HTTP/1 messages with every oddity that must pass unchanged, and random ways to split them.
import fc from "fast-check";

const bytes = (maxLength) => fc.uint8Array({ maxLength }).map((data) => Buffer.from(data).toString("latin1"));
const lineEnd = fc.constantFrom("\r\n", "\r\n", "\n");
const field = fc
  .tuple(
    fc.stringMatching(/^[xX]-[A-Za-z0-9 ]{0,8}$/),
    fc.constantFrom(":", ": ", ":\t ", " : "),
    bytes(20).map((value) => value.replace(/[\r\n]/g, "")),
    fc.constantFrom("", "", "\r\n folded"),
    lineEnd,
  )
  .map((parts) => parts.join(""));
const fields = fc.array(field, { maxLength: 4 }).map((lines) => lines.join(""));
const content = fc.oneof(bytes(60), fc.constantFrom("0\r\n\r\n", "\r\n", "HTTP/1.1 200 OK\r\n\r\n"));

const counted = content.map((data) => ({ field: `Content-Length: ${data.length}`, wire: data, content: data }));
const chunk = fc
  .tuple(
    content.filter((data) => data !== ""),
    fc.constantFrom("", "00"),
    fc.constantFrom("", ";a=b", ' ; q="x y"'),
  )
  .map(([data, zeros, extension]) => ({
    data,
    wire: `${zeros}${data.length.toString(16)}${extension}\r\n${data}\r\n`,
  }));
const chunked = fc.tuple(fc.array(chunk, { maxLength: 4 }), fields, lineEnd).map(([chunks, trailers, end]) => ({
  field: "transfer-encoding: Chunked",
  wire: `${chunks.map(({ wire }) => wire).join("")}0\r\n${trailers}${end}`,
  content: chunks.map(({ data }) => data).join(""),
}));

/** `{wire, content}` of a message that opens with this line. */
export const messageWith = (line) =>
  fc.tuple(lineEnd, fields, fc.oneof(counted, chunked), lineEnd).map(([end, more, body, blank]) => ({
    wire: `${line}${end}${more}${body.field}${end}${blank}${body.wire}`,
    content: body.content,
  }));

export const pieceSizes = fc.array(fc.oneof(fc.constant(1), fc.integer({ min: 1, max: 90 })), { minLength: 1 });

export function split(text, sizes) {
  const pieces = [];
  for (let at = 0; at < text.length; at += pieces.at(-1).length) {
    pieces.push(text.slice(at, at + sizes[pieces.length % sizes.length]));
  }
  return pieces;
}
