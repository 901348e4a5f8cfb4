import { createHash } from "node:crypto";
import { describe, expect, it } from "vitest";
import { head } from "../../support/peer.js";
import { blockOf } from "../harness.js";
import { linesOf, overHttp2, ruledPair } from "./harness.js";

const RULES = ["Content-Digest: sha-256=:{sha-256}:", "X-Size: {length}"];
const ANNOUNCED = "Trailer: Content-Digest, X-Size";
const CHUNKED = "Transfer-Encoding: chunked";
const digest = (body) => `sha-256=:${createHash("sha256").update(body).digest("base64")}:`;
const ending = (body) => `0\r\n${head(`Content-Digest: ${digest(body)}`, `X-Size: ${body.length}`)}`;

describe("trailer rules", () => {
  it("chunk a counted request as it streams, and take data that looks like a last chunk for data", async () => {
    const { client, origin, line, host, sink } = await ruledPair({ trailer: RULES });
    client.send(`${head(line("PUT"), "Content-Length: 8", "X-After: 1")}0\r\n\r\n`);
    const server = await origin.next();
    const start = `${head("PUT / HTTP/1.1", `Host: ${host}`, CHUNKED, "X-After: 1", ANNOUNCED)}5\r\n0\r\n\r\n\r\n`;
    expect(await server.sees("5\r\n0\r\n\r\n\r\n")).toBe(start);
    client.send("abc");
    expect(await server.sees("X-Size: 8\r\n\r\n")).toBe(`${start}3\r\nabc\r\n${ending("0\r\n\r\nabc")}`);
    server.send(head("HTTP/1.1 204 No Content"));
    const [exchange] = await sink.finished();
    expect(blockOf(exchange, "request", "trailer")).toMatchObject({ fields: [], forwardedFields: { length: 2 } });
    expect(exchange.changes).toContain("added request trailer X-Size");
  });

  it("keep the chunks and trailers that came, and announce the new beside the old", async () => {
    const { client, origin, line, host } = await ruledPair({ trailer: ["X-Size: {length}", "X-Gone:"] });
    const chunks = "02;a=b\r\nhi\r\n0;z\r\n";
    client.send(`${head(line("POST"), CHUNKED, "Trailer: X-Gone,X-Old")}${chunks}X-Gone: 1\r\nX-Old:1\r\n\r\n`);
    expect(await (await origin.next()).sees("X-Size: 2\r\n\r\n")).toBe(
      head("POST / HTTP/1.1", `Host: ${host}`, CHUNKED, "Trailer: X-Old, X-Size") +
        `${chunks}X-Old:1\r\nX-Size: 2\r\n\r\n`,
    );
  });

  it("describe an empty POST, and leave a GET and HTTP/1.0 alone", async () => {
    const { client, origin, line, host, prefix } = await ruledPair({ trailer: RULES });
    client.send(head(line()) + head(line("POST")) + head(`POST ${prefix}/ HTTP/1.0`, "Content-Length: 0"));
    const server = await origin.next();
    for (const wanted of ["GET", "X-Size: 0", "HTTP/1.0"]) {
      await server.sees(wanted);
      server.send(head("HTTP/1.1 204 No Content"));
    }
    expect(server.text).toBe(
      head("GET / HTTP/1.1", `Host: ${host}`) +
        head("POST / HTTP/1.1", `Host: ${host}`, ANNOUNCED, CHUNKED) +
        ending("") +
        head("POST / HTTP/1.0", "Content-Length: 0"),
    );
  });

  it("never vouch for a body that was cut", async () => {
    const { client, origin, line } = await ruledPair({ trailer: RULES });
    client.send(`${head(line("PUT"), "Content-Length: 8")}abc`);
    const server = await origin.next();
    await server.sees("abc\r\n");
    client.reset();
    await expect.poll(() => server.state).not.toBe("open");
    expect(server.text).toMatch(/3\r\nabc\r\n$/);
  });

  it.each([
    ["with a length", ["Content-Length: 5"], [CHUNKED, ANNOUNCED]],
    ["that ends by closing", [], [ANNOUNCED, CHUNKED]],
  ])("follow a reply %s", async (_, fields, expected) => {
    const { client, origin, line } = await ruledPair({ responseTrailer: RULES });
    client.send(head(line()));
    const server = await origin.next();
    await server.sees("GET");
    server.end(`${head("HTTP/1.1 200 OK", ...fields)}hello`);
    expect(await client.sees("X-Size: 5\r\n\r\n")).toBe(
      `${head("HTTP/1.1 200 OK", ...expected)}5\r\nhello\r\n${ending("hello")}`,
    );
  });

  it.each([
    ["HEAD", "200 OK"],
    ["GET", "304 Not Modified"],
  ])("leave alone the reply to %s with %s, which has no body", async (method, status) => {
    const { client, origin, line } = await ruledPair({ responseTrailer: RULES });
    client.send(head(line(method)));
    const reply = head(`HTTP/1.1 ${status}`, "Content-Length: 5");
    const server = await origin.next();
    await server.sees(method);
    server.send(reply);
    expect(await client.sees("\r\n\r\n")).toBe(reply);
  });

  it("leave a gRPC reply that is all head as it is", async () => {
    const { client } = await overHttp2({ responseTrailer: RULES }, { reply: { "grpc-status": 5 } });
    expect(client).toMatchObject({ endedWithHead: true, trailers: undefined });
  });

  it("work both ways on HTTP/2", async () => {
    const config = { trailer: RULES, responseTrailer: RULES };
    const { server, client } = await overHttp2(config, { body: "abc", headers: { "content-length": 3 } });
    expect(linesOf(server.fields)).toEqual(["content-length: 3", "trailer: Content-Digest, X-Size"]);
    expect([server.body, linesOf(server.trailers)]).toEqual(["abc", [`content-digest: ${digest("abc")}`, "x-size: 3"]]);
    expect(linesOf(client.trailers)).toEqual([`content-digest: ${digest("hello")}`, "x-size: 5"]);
  });
});
