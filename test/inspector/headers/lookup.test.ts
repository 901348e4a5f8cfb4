import { expect, test } from "vitest";
import { lookUpHeaders } from "../../../inspector/headers/lookup.js";
import { exchangesOf } from "../../support/capture.js";
import { exchangeEvents, rawBlock } from "../../support/events.js";

const first = exchangeEvents(1, { status: 302, gets: ["Location: /next", "X-A: first"] });
first[0].blocks.unshift(rawBlock("response", "connect", "HTTP/1.1 200 OK\r\nX-A: tunnel\r\n\r\n"));
const second = exchangeEvents(2, {
  url: "http://shop.test/next",
  sends: ["X-A: asked"],
  gets: ["x-a:  one ", "Other: 1", "X-A: two"],
  trailers: ["X-a: late"],
});
second.splice(2, 0, {
  type: "block",
  id: 2,
  at: 0,
  block: rawBlock("response", "1xx", "HTTP/1.1 103 Hints\r\nX-A: hint\r\n\r\n"),
});
const transfer = exchangesOf([...first, ...second]);
const values = (query) => lookUpHeaders(transfer, { name: "X-A", ...query }).map(({ value }) => value);

test("the last request's headers of every origin come in wire order", () => {
  expect(lookUpHeaders(transfer).map(({ origin, value }) => `${origin} ${value}`)).toEqual([
    "1xx hint",
    "header one",
    "header 1",
    "header two",
    "trailer late",
  ]);
});

test("name, amount and index are counted within the asked scope", () => {
  expect(lookUpHeaders(transfer, { name: "X-A", origins: ["header", "trailer"], index: 2 })).toEqual([
    { name: "x-a", rawName: "X-a", value: "late", amount: 3, index: 2, origin: "trailer", request: 1 },
  ]);
});

test("a mask of origins has libcurl's bits", () => {
  expect([1, 2, 8, 2 | 8, 16].map((origins) => values({ origins }))).toEqual([
    ["one", "two"],
    ["late"],
    ["hint"],
    ["hint", "late"],
    [],
  ]);
  expect(values({ origins: 4, request: 0 })).toEqual(["tunnel"]);
});

test("each request and side has its own headers", () => {
  expect(values({ request: 0 })).toEqual(["tunnel", "first"]);
  expect(values({ side: "request" })).toEqual(["asked"]);
});

test.each([{ name: "absent" }, { request: 2 }, { index: 9 }, { origins: [] }])("%o finds nothing", (query) => {
  expect(values(query)).toEqual([]);
});
