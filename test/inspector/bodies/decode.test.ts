import zlib from "node:zlib";
import { expect, test } from "vitest";
import { decodeBody } from "../../../inspector/bodies/decode.js";
import { bodyText } from "../../../inspector/bodies/text.js";
import { exchangesOf } from "../../support/capture.js";
import { exchangeEvents } from "../../support/events.js";

const replyWith = (...gets) => exchangesOf(exchangeEvents(1, { gets }))[0];
const decode = (coding, data, limit) => decodeBody(replyWith(`Content-Encoding: ${coding}`), "response", data, limit);
const TEXT = "a".repeat(1000);
/** A zstd frame of one block that repeats "a" 1000 times. */
const zstd = (window = 0) => Buffer.from([0x28, 0xb5, 0x2f, 0xfd, 0, window, 0x43, 0x1f, 0, 0x61]);
const ENCODED = [
  ["gzip", zlib.gzipSync(TEXT)],
  ["deflate", zlib.deflateSync(TEXT)],
  ["Deflate", zlib.deflateRawSync(TEXT)],
  ["br", zlib.brotliCompressSync(TEXT)],
  ["zstd", zstd()],
  ["gzip, br", zlib.brotliCompressSync(zlib.gzipSync(TEXT))],
];

test.each(ENCODED)("%s is decoded, and refused past the limit", (coding, data) => {
  expect(decode(coding, data)).toEqual({ data: Buffer.from(TEXT), problem: null });
  expect(decode(coding, data, 999).problem).toBe("it decodes to more than 999 bytes");
});

test("a cut body gives its beginning", () => {
  const text = Array.from({ length: 5000 }, (_, index) => index).join();
  const { data, problem } = decode("gzip", zlib.gzipSync(text).subarray(0, 500));
  expect([problem, data.toString("utf8", 0, 10)]).toEqual([null, "0,1,2,3,4,"]);
});

test("a body that cannot be decoded stays as it is, with the reason", () => {
  expect(decode("gzip", Buffer.from("plain"))).toEqual({
    data: Buffer.from("plain"),
    problem: expect.stringContaining("not valid gzip"),
  });
  expect(decode("constructor", Buffer.from("x")).problem).toContain("unknown");
  expect(decode("zstd", zstd(20 << 3)).problem).toContain("window is too large");
});

test("text is read in its charset, and binary is no text", () => {
  const text = (type, data) => bodyText(replyWith(`Content-Type: ${type}`), "response", Buffer.from(data, "latin1"));
  expect(text("text/plain; charset=iso-8859-2", "\xbelu\xbb")).toBe("žluť");
  expect(text("text/plain; charset=nonsense", "\xc5\xbe\xc5")).toBe("ž");
  expect(text("image/png", "\x89PNG\r\n\x1a\n\0\0")).toBeNull();
});
