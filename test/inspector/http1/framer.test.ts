import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Framer } from "../../../inspector/http1/framer.js";
import { parseHead, requestFraming, responseFraming } from "../../../inspector/http1/head.js";
import { MAX_CHUNK_LINE, MAX_FIELDS, MAX_HEAD_SIZE } from "../../../inspector/http1/limits.js";
import { replaceFields, replaceTarget } from "../../../inspector/http1/rewrite.js";
import { messageWith, pieceSizes, split } from "./messages.js";

function frame(side, pieces, method = "GET") {
  const calls = [];
  const framer = new Framer(side, {
    head(head) {
      calls.push(["head", head.raw]);
      return side === "request" ? requestFraming(head) : responseFraming(head, method);
    },
    data(piece) {
      if (calls.at(-1)[0] !== "data") calls.push(["data", ""]);
      calls.at(-1)[1] += piece.toString("latin1");
    },
    chunk: (_line, raw) => calls.push(["chunk", raw]),
    chunkEnd: (raw) => calls.push(["chunkEnd", raw]),
    end: (trailers) => calls.push(["end", trailers]),
  });
  for (const piece of pieces) {
    const bytes = Buffer.from(piece, "latin1");
    for (let offset = 0; offset < bytes.length; ) offset = framer.feed(bytes, offset);
  }
  return { calls, whole: framer.finish(), held: framer.held };
}

const CHUNKED = "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n";
const textOf = (calls, kind) => calls.flatMap(([name, text]) => (!kind || name === kind ? text : [])).join("");

describe("the framer", () => {
  test("frames any split of any messages the same, and accounts for every byte", () => {
    const messages = fc.array(messageWith("\r\nPUT /a HTTP/1.1"), { minLength: 1, maxLength: 3 });
    const property = fc.property(messages, pieceSizes, (sent, sizes) => {
      const wire = sent.map((message) => message.wire).join("");
      const framed = frame("request", split(wire, sizes));
      expect(framed).toEqual(frame("request", [wire]));
      expect(textOf(framed.calls)).toBe(wire);
      expect(textOf(framed.calls, "data")).toBe(sent.map(({ content }) => content).join(""));
      expect(framed.calls.filter(([name]) => name === "end")).toHaveLength(sent.length);
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  test.each([
    ["HEAD", "HTTP/1.1 200 OK\r\nContent-Length: 5"],
    ["GET", "HTTP/1.1 204 No Content\r\nTransfer-Encoding: chunked"],
    ["GET", "HTTP/1.1 304\r\nContent-Length: 5"],
    ["GET", "HTTP/1.1 103 Early Hints"],
    ["CONNECT", "HTTP/1.1 200 OK"],
  ])("expects no body after a %s that gets %j", (method, start) => {
    expect(frame("response", [`${start}\r\n\r\n`], method).calls.at(-1)).toEqual(["end", ""]);
  });

  test("takes blanks before a method, however they are split", () => {
    const text = "\tGET / HTTP/1.1\r\n\r\n";
    expect(frame("request", [...text])).toEqual(frame("request", [text]));
  });

  test("tells a body that close ends from one that it cuts", () => {
    expect(frame("response", ["HTTP/1.0 200 OK\r\n\r\nabc"]).whole).toBe(true);
    expect(frame("response", ["HTTP/1.1 200 OK\r\nContent-Length: 4\r\n\r\nabc"]).whole).toBe(false);
    expect(frame("response", [`${CHUNKED}1\r\na\r\n0\r\nX: `])).toMatchObject({ whole: false, held: "X: " });
  });

  test.each([
    ["NotHttp", "response", "SSH-2.0"],
    ["NotHttp", "request", "\x16\x03\x01"],
    ["NotHttp", "request", "EHLO there\r\n"],
    ["BadChunk", "response", `${CHUNKED}zz\r\n`],
    ["BadChunk", "response", `${CHUNKED}-1\r\n`],
    ["BadChunk", "response", `${CHUNKED}ffffffffffffffff\r\n`],
    ["BadChunk", "response", `${CHUNKED}1\r\nab`],
    ["ChunkLineTooLong", "response", `${CHUNKED}1;${"x".repeat(MAX_CHUNK_LINE)}`],
    ["HeadTooLarge", "request", `GET /${"x".repeat(MAX_HEAD_SIZE)}`],
    ["HeadTooLarge", "request", "\r\n".repeat(MAX_HEAD_SIZE)],
    ["HeadTooLarge", "response", `${CHUNKED}0\r\nX: ${"x".repeat(MAX_HEAD_SIZE)}`],
    ["TooManyFields", "request", `GET / HTTP/1.1\r\n${"a: b\r\n".repeat(MAX_FIELDS + 1)}`],
  ])("throws %s at a %s without waiting for more (%#)", (code, side, text) => {
    expect(() => frame(side, [text])).toThrow(expect.objectContaining({ code }));
  });

  test("takes a head that is just at the limits", () => {
    const start = `GET / HTTP/1.1\r\n${"a: b\r\n".repeat(MAX_FIELDS - 1)}z: `;
    const text = `${start.padEnd(MAX_HEAD_SIZE - 4, "z")}\r\n\r\n`;
    expect(frame("request", split(text, [1000])).calls).toHaveLength(2);
  });
});

describe("a request head", () => {
  const read = (fields, version = "1.1") => parseHead(`PUT / HTTP/${version}\r\n${fields}\r\n\r\n`, "request");

  test.each([
    ["Content-Length: 1\r\nContent-Length: 2", 1],
    ["Content-Length: 1, 1", 1],
    ["Content-Length: +1", 1],
    ["Content-Length: x", 0],
    ["Content-Length : 1", 1],
    ["Content-Length: 1\r\n 0", 1],
    ["Content-Length: 1\r\nTransfer-Encoding: chunked", "chunked"],
    ["Transfer-Encoding: chunked, gzip", 0],
    ["Transfer-Encoding: chunked\r\nTransfer-Encoding: chunked", "chunked"],
    ["Transfer-Encoding:\r\n chunked", 0],
    ["X: y\r\n Transfer-Encoding: chunked", 0],
    ["X: y\rContent-Length: 1", 0],
  ])("is ambiguous with %j", (fields, framing) => {
    expect([read(fields).ambiguous, requestFraming(read(fields))]).toEqual([true, framing]);
  });

  test.each(["Content-Length:  007 ", "Transfer-Encoding: gzip, CHUNKED", "X-Content-Length: a"])(
    "is not ambiguous with %j",
    (fields) => expect(read(fields).ambiguous).toBe(false),
  );

  test("is ambiguous when HTTP/1.0 is chunked", () => {
    expect(read("Transfer-Encoding: chunked", "1.0").ambiguous).toBe(true);
  });

  test("keeps the bytes of all that an edit leaves alone", () => {
    const raw = "GET  GET HTTP/1.1\nA:1\nB: two\r\n\tlines\nA:  1\n\n";
    expect(replaceTarget(parseHead(raw, "request"), "/x")).toBe(raw.replace("  GET", "  /x"));
    const fields = [
      ["A", "1"],
      ["New", "x\r\nEvil: 1"],
      ["B", "two lines"],
      ["A", "1"],
    ];
    expect(replaceFields(raw, true, fields)).toBe(
      "GET  GET HTTP/1.1\nA:1\nNew: x\r\n Evil: 1\r\nB: two\r\n\tlines\nA:  1\n\n",
    );
  });
});
