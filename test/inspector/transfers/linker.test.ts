import { expect, test } from "vitest";
import { exchangesOf } from "../../support/capture.js";
import { exchangeEvents, START } from "../../support/events.js";

const transfersOf = (...options) =>
  exchangesOf(options.flatMap((each, index) => exchangeEvents(index + 1, each))).map(({ transfer }) => transfer);
const redirect = (to, more) => ({
  url: "http://shop.test/a/start",
  status: 302,
  ...more,
  gets: [`Location: ${to}`, ...(more?.gets ?? [])],
});
const next = { url: "http://shop.test/next" };

test.each([
  ["a relative Location", redirect("../next"), next],
  ["another host", redirect("https://id.test:443/in#top"), { url: "https://id.test/in" }],
  ["a POST that becomes a GET", redirect("/next", { method: "POST", status: 303 }), next],
  ["a POST kept by 307", redirect("/next", { method: "POST", status: 307 }), { ...next, method: "POST" }],
  ["a POST that the client keeps", redirect("/next", { method: "POST" }), { ...next, method: "POST" }],
  ["a Location that the client escapes", redirect("/a b?q=\xc5\xbe"), { url: "http://shop.test/a%20b?q=%c5%be" }],
  ["an upgrade by HSTS", redirect("/next"), { url: "https://shop.test/next" }],
  ["a 401 answered with credentials", { status: 401 }, { sends: ["Authorization: Basic eA=="] }],
  ["a 407 that brings the user", { status: 407 }, { sends: ["Proxy-Authorization: Basic xxxx"], user: "dev" }],
  [
    "a 407 to a CONNECT",
    { method: "CONNECT", url: "shop.test:443", status: 407 },
    { url: "https://shop.test/", sends: ["Proxy-Authorization: Basic xxxx"] },
  ],
])("%s continues the transfer", (_, first, second) => {
  expect(transfersOf(first, second)).toEqual([1, 1]);
});

test.each([
  ["another URL", redirect("/other"), next],
  ["another User-Agent", redirect("/next"), { ...next, sends: ["User-Agent: other"] }],
  ["another address", redirect("/next"), { ...next, clientAddress: "127.0.0.2" }],
  ["another user", redirect("/next", { user: "a" }), { ...next, user: "b" }],
  ["a GET after a 307 to a POST", redirect("/next", { method: "POST", status: 307 }), next],
  [
    "a form that redirects to itself, sent again",
    redirect("/next", { ...next, method: "POST", status: 303 }),
    { ...next, method: "POST" },
  ],
  ["a Location on a 201", redirect("/next", { status: 201 }), next],
  ["a visit long after", redirect("/next"), { ...next, at: START + 60_000 }],
  ["a retry with no credentials", { status: 401 }, {}],
  ["a retry with the same credentials", { status: 401, sends: ["Authorization: a"] }, { sends: ["Authorization: a"] }],
  ["a request that its source calls new", redirect("/next"), { ...next, follows: null }],
])("%s starts a transfer", (_, first, second) => {
  expect(transfersOf(first, second)).toEqual([1, 2]);
});

test("a redirect is followed once", () => {
  expect(transfersOf(redirect("/next"), next, next)).toEqual([1, 1, 3]);
});

test("look-alike clients are told apart by connection, then by the cookie each was given, then by their fields", () => {
  expect(
    transfersOf(redirect("/next"), redirect("/next"), { ...next, connection: 2 }, { ...next, connection: 1 }),
  ).toEqual([1, 2, 2, 1]);
  const given = (value) => redirect("/next", { gets: [`Set-Cookie: sid=${value}; Path=/`] });
  expect(transfersOf(given("a"), given("b"), { ...next, sends: ["Cookie: x=1; sid=b"] }, next)).toEqual([1, 2, 2, 1]);
  const traced = (id) => ({ sends: [`X-Trace: ${id}`] });
  expect(
    transfersOf(redirect("/next", traced(1)), redirect("/next", traced(2)), { ...next, ...traced(2) }, next),
  ).toEqual([1, 2, 2, 1]);
});

test("an endless loop stays one transfer and remembers only its latest exchanges", () => {
  const loop = exchangesOf(
    Array.from({ length: 300 }, (_, index) => exchangeEvents(index + 1, redirect("start"))).flat(),
  );
  expect(loop.at(-1)).toMatchObject({ transfer: 1, request: 299 });
  const reachable = new Set([loop.at(-1)]);
  for (const exchange of reachable) for (const earlier of exchange.earlier) reachable.add(earlier);
  expect(reachable.size).toBeLessThan(140);
});
