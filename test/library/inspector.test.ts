import { createHash } from "node:crypto";
import { describe, expect, test } from "vitest";
import { Inspector } from "../../engine.js";
import { chunked, get, head, play, redirect, reply } from "../support/dialogue.js";

const codes = (source) => source.findings().map(({ code }) => code);

test("each finding is there right after the phase that shows it", () => {
  const exchange = new Inspector().begin();
  expect(codes(exchange)).toEqual([]);
  exchange.request.field("Authorization", "Bearer x").head("PUT", "http://a.test/", { "Content-MD5": "AAAA" });
  expect(codes(exchange)).toEqual(["CredentialsInClear"]);
  exchange.request.write("x").end();
  expect(codes(exchange).slice(1)).toEqual(["DigestMismatch"]);
  exchange.response.head(200, [
    ["Strict-Transport-Security", "max-age=1"],
    ["Trailer", "A"],
  ]);
  expect(codes(exchange).slice(2)).toEqual(["HstsOverHttp"]);
  exchange.response.write("y").end();
  expect(codes(exchange).slice(3)).toEqual(["TrailerMissing"]);
});

test("a body that is left out is unknown, and one that stops short is cut", () => {
  const fields = { "Content-Length": 5, "Content-MD5": createHash("md5").update("12345").digest("base64") };
  const feed = (body) => {
    const exchange = new Inspector().begin();
    exchange.request.head("GET", "https://a.test/");
    exchange.response.head(200, fields);
    if (body) exchange.response.write(body);
    return codes(exchange.done());
  };
  expect([feed(), feed("12345"), feed("123"), feed("54321")]).toEqual([[], [], ["TruncatedBody"], ["DigestMismatch"]]);
});

test("a WebSocket over HTTP/2 gets no CORS check", () => {
  const exchange = new Inspector().begin();
  const page = { origin: "https://app.test", "user-agent": "Mozilla/5.0" };
  exchange.request.head("CONNECT", "https://a.test/chat", { ":protocol": "websocket", ...page });
  exchange.response.head(200, { ":status": 200 });
  expect(codes(exchange)).toEqual([]);
});

test("a fetch's Response is fed as it is, with no body", () => {
  const { status, headers } = new Response("x", {
    headers: [
      ["Set-Cookie", "a=1"],
      ["Set-Cookie", "b=2"],
      ["Content-MD5", "AAAA"],
    ],
  });
  const exchange = new Inspector().begin();
  exchange.request.head("GET", new URL("https://a.test/"));
  exchange.response.head(status, headers);
  expect(exchange.headers({ name: "set-cookie" }).map(({ value }) => value)).toEqual(["a=1", "b=2"]);
  expect(codes(exchange.done())).toEqual([]);
});

test("an HTTP/2 call that ends with no grpc-status is an error", () => {
  const call = (trailers) => {
    const exchange = new Inspector().begin();
    exchange.request.head("POST", "https://a.test/Shop/Buy", { ":method": "POST", "content-type": "application/grpc" });
    exchange.response.head(200, { ":status": 200 }).write("x").end(trailers);
    expect(exchange.headers({ origins: 16 })).toMatchObject([{ name: ":status" }]);
    return codes(exchange);
  };
  expect([call({}), call({ "grpc-status": 0 })]).toEqual([["GrpcError"], []]);
});

test("headers are looked up by origin and by request", () => {
  const inspector = new Inspector();
  const tunnel = { request: head("CONNECT a.test:443 HTTP/1.1"), response: head("HTTP/1.1 200 OK", "X-A: tunnel") };
  const first = inspector.begin({ tunnel });
  first.request.raw(get("/", "Host: a.test"));
  first.response.raw(redirect("/next", "X-A: first"));
  const second = inspector.begin();
  second.request.head("GET", "https://a.test/next");
  second.response.raw(head("HTTP/1.1 103 Hints", "X-A: early") + chunked(["x-a: head"], "x", ["X-A: late"]));
  const values = (exchange, query) => exchange.headers({ name: "x-a", ...query }).map(({ value }) => value);
  expect(values(second, {})).toEqual(["early", "head", "late"]);
  expect(values(second, { origins: 2 | 8 })).toEqual(["early", "late"]);
  expect(values(second, { request: 0 })).toEqual(["tunnel", "first"]);
  expect(values(first, { request: -1, origins: ["header"] })).toEqual(["head"]);
  expect(values(first, { request: 2 })).toEqual([]);
});

test("repeats fold, and a silenced code is left out for its host alone", () => {
  const bad = reply(200, "Strict-Transport-Security: x");
  const messages = ["a", "b", "b"].flatMap((host) => [get(`https://${host}.test/`), bad]);
  const inspector = play(messages, new Inspector({ silence: ["HstsInvalid@a.test"] }));
  expect(inspector.findings()).toMatchObject([{ code: "HstsInvalid", exchange: 2, count: 2 }]);
});

describe("preloaded HSTS", () => {
  test("holds until it expires, by the clock that was given", () => {
    let time = 0;
    const inspector = new Inspector({ now: () => time, hsts: new Set([{ host: "A.test", expires: new Date(10) }]) });
    expect(inspector.hsts()).toEqual([{ host: "a.test", includeSubDomains: false, expires: 10 }]);
    for (time of [9, 10]) play([get("http://a.test/")], inspector);
    expect(inspector.findings()).toMatchObject([{ code: "HstsViolated", count: 1 }]);
    expect(inspector.hsts()).toEqual([]);
  });

  test("aborts the start with the very error that the iterable throws", () => {
    const failure = new Error("the list is down");
    function* hsts() {
      yield { host: "a.test" };
      throw failure;
    }
    expect(() => new Inspector({ hsts: hsts() })).toThrow(failure);
    expect(() => new Inspector({ hsts: [{ host: "https://a.test" }] })).toThrow("is no host name");
    expect(() => new Inspector({ hsts: ["a.test"] })).toThrow("give entries such as");
  });
});

test.each([
  ["needs its head first", ({ request }) => request.write("x")],
  ["already has its head", ({ request }) => request.head("GET", "http://a.test/").head("GET", "http://a.test/")],
  ["before the response", ({ response }) => response.head(200)],
  ["no absolute", ({ request }) => request.head("GET", "/path")],
  ["pairs", ({ request }) => request.head("GET", "http://a.test/", ["Host", "a.test"])],
  ["no Host", ({ request }) => request.raw(get("/"))],
  ["not both", ({ request }) => request.raw("GET").field("A", "1")],
  ["has ended", ({ request }) => request.raw(get("http://a.test/").repeat(2))],
  ["has ended", (exchange) => exchange.done().request.raw("GET")],
  ["no HTTP/1 request", ({ request }) => request.raw("\x16\x03\x01 hello\r\n\r\n")],
])("a wrong call says what is wrong: %s", (words, call) => {
  expect(() => call(new Inspector().begin())).toThrow(words);
});

test.each([
  [() => new Inspector({ silense: [] }), 'Did you mean "silence"?'],
  [() => new Inspector({ silence: "NoKeepAlive" }), "expected a list"],
  [() => new Inspector().begin({ client: "10.0.0.1" }), 'Did you mean "clientAddress"?'],
  [() => new Inspector().why("sid", 3), "The keys are at, url"],
  [() => new Inspector().begin().headers("etag"), "expected an object"],
  [() => new Inspector().begin().headers({ origin: "trailer" }), 'Did you mean "origins"?'],
  [() => new Inspector().begin().headers({ origins: ["trailers"] }), 'cannot be "trailers"'],
  [() => new Inspector().begin().headers({ side: "req" }), 'cannot be "req"'],
])("an argument that would be ignored is refused (%#)", (call, message) => {
  expect(call).toThrow(message);
});
