import fc from "fast-check";
import { expect, test } from "vitest";
import { parseHead } from "../../../inspector/http1/head.js";
import { plainHeadAt } from "../../../inspector/http1/plain-head.js";

const read = (text, side, from = 0) => plainHeadAt(Buffer.from(text, "latin1"), from, side);

test.each([
  ["request", "GET http://a.test/ HTTP/1.1\r\nHost: a.test\r\nProxy-Connection: keep-alive\r\nCookie: a=1\r\n\r\n"],
  ["request", "POST /a HTTP/1.1\r\nhost: a.test:81\r\nUpgrade-Insecure-Requests: 1\r\ncontent-length: 3\r\n\r\n"],
  ["response", "HTTP/1.1 200 OK\r\nServer: caf\xe9\r\nTransfer-Encoding: chunked\r\nVary: Origin\r\n\r\n"],
  ["response", "HTTP/1.1 204 \r\n\r\n"],
])("reads an everyday %s, and nothing around it: %j", (side, raw) => {
  expect(read(`abc${raw}\r\n\r\n`, side, 3)).toEqual(parseHead(raw, side));
});

test("leaves a head that could be over a limit", () => {
  expect(read(`GET / HTTP/1.1\r\n${"a:\r\n".repeat(10_001)}\r\n`, "request")).toBeUndefined();
});

const FIELDS = [
  ...[
    "Host: a.test",
    "HOST: b",
    "Content-Length: 5",
    "content-length: 007",
    "Transfer-Encoding: chunked",
    "Accept: */*",
  ],
  ...["Transfer-Encoding: gzip, chunked", "Content-Length: 5, 5", "Content-Length: 1234567890123456", "Hosts: a", "A:"],
  ...["Upgrade: websocket", "Proxy-Connection: close", "Proxy-Authorization: Basic YTpi", "X: Host: c"],
];
const LINES = {
  request: ["GET / HTTP/1.1", "post http://a/?b HTTP/1.1", "GET / http/1.1", "GET / HTTP/1.0", "GET /a b HTTP/1.1"],
  response: ["HTTP/1.1 200 OK", "http/1.1 099 ", "HTTP/1.0 200 OK", "HTTP/1.1 2000 OK", "HTTP/1.1 200"],
};
const damage = fc.tuple(fc.nat(), fc.constantFrom("", " ", "\t", "\r", "\n", "\r\n", ":", "\0", "\xa0"), fc.nat(1));

test.each(["request", "response"])("whatever it reads of a %s, the lenient parser reads the same", (side) => {
  const fields = fc.array(fc.constantFrom(...FIELDS), { maxLength: 3 });
  let taken = 0;
  const property = fc.property(fc.constantFrom(...LINES[side]), fields, fc.option(damage), (line, lines, change) => {
    const whole = [line, ...lines, "", ""].join("\r\n");
    const [place, put, cut] = change ?? [0, "", 0];
    const text = `${whole.slice(0, place % whole.length)}${put}${whole.slice((place % whole.length) + cut)}body\r\n\r\n`;
    const head = read(text, side);
    if (!head) return;
    taken++;
    expect(head).toEqual(parseHead(/^.*?\n\r?\n/s.exec(text)[0], side));
  });
  fc.assert(property, { seed: 1, numRuns: 20_000 });
  expect(taken).toBeGreaterThan(500);
});
