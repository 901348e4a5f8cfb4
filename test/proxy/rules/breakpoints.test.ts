import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { http2Origin } from "../../support/origin.js";
import { eventually, head } from "../../support/peer.js";
import { outcome, runProxy, shared } from "../harness.js";
import { ruledPair, rulesFrom } from "./harness.js";

async function firstHeld(breakpoints) {
  await eventually(() => breakpoints.held().length).toBeGreaterThan(0);
  return breakpoints.held()[0];
}

async function holding(filter, ...sides) {
  const pair = await ruledPair({});
  const { breakpoints } = pair.rules;
  breakpoints.set(filter, sides);
  return { ...pair, breakpoints, next: () => firstHeld(breakpoints) };
}

const textOf = (held) => Buffer.from(held.editable()).toString();

describe("a breakpoint", () => {
  it("holds a request, and an editor that only ends the file leaves it byte for byte", async () => {
    const { client, origin, line, host, next, sink } = await holding("~m POST", "request");
    const rest = "x-odd:1  \r\nTransfer-Encoding: chunked\r\n\r\n1;a\r\nh\r\n1\r\ni\r\n0\r\n\r\n";
    client.send(`${line("POST")}\r\n${rest}`);
    const held = await next();
    expect(textOf(held)).toBe(`POST http://${host}/\nHost: ${host}\nx-odd: 1\nTransfer-Encoding: chunked\n\nhi`);
    expect(origin.accepted).toBe(0);
    held.resume(Buffer.from(`${textOf(held)}\n`));
    const server = await origin.next();
    expect(await server.sees("0\r\n\r\n")).toBe(`POST / HTTP/1.1\r\nHost: ${host}\r\n${rest}`);
    server.send(head("HTTP/1.1 204 No Content"));
    expect((await sink.finished())[0].changes).toEqual([]);
  });

  it("keeps holding after a malformed edit, and sends a good one with its length put right", async () => {
    const { client, origin, line, host, next, breakpoints } = await holding("~m POST", "request");
    client.send(`${head(line("POST"), "Content-Length: 2")}hi`);
    const held = await next();
    for (const bad of ["POST /relative\n\n", `POST http://${host}/\nno colon\n\n`, `POST http://${host}/\nword\n\n`]) {
      expect(() => held.resume(Buffer.from(bad))).toThrow("malformed");
    }
    expect(breakpoints.held()).toEqual([held]);
    held.resume(Buffer.from(`PUT http://${host}/new\nHost: ${host}\nContent-Length: 2\nX-A: 1\n\nlonger\n`));
    expect(await (await origin.next()).sees("longer")).toBe(
      `${head("PUT /new HTTP/1.1", `Host: ${host}`, "Content-Length: 6", "X-A: 1")}longer`,
    );
  });

  it("shows a compressed reply decoded, and sends its edit plain", async () => {
    const { client, origin, line, next } = await holding("~c 500", "request", "response");
    client.send(head(line()));
    const body = gzipSync("broken").toString("latin1");
    const server = await origin.next();
    await server.sees("GET");
    server.send(head("HTTP/1.1 500 Oops", "Content-Encoding: gzip", `Content-Length: ${body.length}`) + body);
    const held = await next();
    held.resume(Buffer.from(textOf(held).replace("500 Oops", "200 OK").replace("broken", "fine")));
    expect(await client.sees("fine")).toBe(`${head("HTTP/1.1 200 OK", "Content-Length: 4")}fine`);
  });

  it("aborts with a 502 that says so", async () => {
    const { client, origin, line, next, sink } = await holding("~m GET", "request");
    client.send(head(line()));
    (await next()).abort();
    expect(await client.sees("aborted at a breakpoint")).toMatch(/^HTTP\/1.1 502/);
    expect([(await sink.finished())[0].error.code, origin.accepted]).toEqual(["Aborted", 0]);
  });

  it.each([
    ["request", "end"],
    ["request", "reset"],
    ["response", "end"],
    ["response", "reset"],
  ])("lets go of a %s whose client gives up by %s", async (side, how) => {
    const { client, origin, line, next, sink, breakpoints } = await holding("~m GET", side);
    client.send(head(line()));
    if (side === "response") (await origin.next()).send(head("HTTP/1.1 204 No Content"));
    const held = await next();
    client[how]();
    expect((await sink.finished())[0].error.code).toBe("ClientClosed");
    expect(breakpoints.held()).toEqual([]);
    expect(() => held.resume()).toThrow("ended while it was held");
  });

  it("keeps a reply whose server has closed meanwhile", async () => {
    const { client, origin, line, next } = await holding("~m GET", "response");
    client.send(head(line()));
    const server = await origin.next();
    await server.sees("GET");
    const reply = `${head("HTTP/1.1 200 OK", "Content-Length: 2")}ok`;
    server.end(reply);
    const held = await next();
    await eventually(() => server.socket.writableFinished).toBe(true);
    held.resume();
    expect(await client.sees("ok")).toBe(reply);
  });

  it("holds one HTTP/2 stream while others pass, and drops it when it is cancelled", async () => {
    const { rules, options } = await rulesFrom({});
    rules.breakpoints.set("~u /held", ["request"]);
    const echo = (stream, headers) => stream.end(headers[":path"]);
    const origin = await http2Origin(echo, { identity: shared.identity });
    const session = await (await runProxy(options)).session(origin.port);
    const edited = outcome(session.request({ ":path": "/held" }));
    const held = await firstHeld(rules.breakpoints);
    expect((await outcome(session.request({ ":path": "/free" }))).body).toBe("/free");
    held.resume(Buffer.from(textOf(held).replace("/held", "/edited")));
    expect((await edited).body).toBe("/edited");
    const cancelled = session.request({ ":path": "/held" });
    await firstHeld(rules.breakpoints);
    cancelled.close(8);
    await eventually(() => rules.breakpoints.held()).toEqual([]);
  });

  it("refuses a filter that no head can answer", async () => {
    const { breakpoints } = (await rulesFrom({})).rules;
    expect(() => breakpoints.set("~b word", ["request", "response"])).toThrow("~b is not known yet");
  });
});
