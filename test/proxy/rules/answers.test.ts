import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { rawOrigin } from "../../support/origin.js";
import { head } from "../../support/peer.js";
import { scratchFolder } from "../../support/product.js";
import { overHttp2, ruledPair } from "./harness.js";

describe("a rule that answers", () => {
  const rules = [{ status: 503, body: '{"down":1}', responseHeader: "Retry-After: 1" }];

  it("gives its status and body, and asks no server", async () => {
    const { client, origin, line, sink } = await ruledPair({ rules });
    client.send(`${head(line("POST"), "Content-Length: 2")}hi`);
    const fields = ["Content-Type: application/json", "Content-Length: 10", "Retry-After: 1"];
    expect(await client.sees("}")).toBe(`${head("HTTP/1.1 503 Service Unavailable", ...fields)}{"down":1}`);
    expect((await sink.finished())[0]).toMatchObject({
      error: null,
      changes: ["answered with 503", "added response header Retry-After"],
    });
    expect(origin.accepted).toBe(0);
  });

  it("does so on HTTP/2", async () => {
    const { client, server } = await overHttp2({ rules });
    expect([client.status, client.body, server.fields]).toEqual([503, '{"down":1}', undefined]);
  });

  it("reads its file anew each time", async () => {
    const file = join(scratchFolder(), "app.js");
    writeFileSync(file, "one");
    const { client, line } = await ruledPair({ rules: [{ file }] });
    expect(await client.send(head(line())).sees("one")).toContain("Content-Type: text/javascript");
    writeFileSync(file, "second");
    expect(await client.send(head(line())).sees("second")).toContain("Content-Length: 6");
    expect((await overHttp2({ rules: [{ file }] })).client.body).toBe("second");
  });

  it.each([
    ["/a%20b.txt?x", "200", "spaced"],
    ["/", "200", "index"],
    ["/missing", "404", "ENOENT"],
    ["/..%2foutside.txt", "404", "ENOENT"],
    ["/%zz", "404", "malformed"],
  ])("serves %s from a folder with %s", async (path, status, words) => {
    const root = scratchFolder();
    mkdirSync(join(root, "site"));
    for (const [name, text] of [
      ["site/a b.txt", "spaced"],
      ["site/index.html", "index"],
      ["outside.txt", "outside"],
    ]) {
      writeFileSync(join(root, name), text);
    }
    const { client, line } = await ruledPair({ rules: [{ file: join(root, "site") }] });
    expect(await client.send(head(line("GET", path))).sees(words)).toContain(`HTTP/1.1 ${status}`);
  });
});

describe("sendTo", () => {
  it.each([
    ["", "/a/b?q=1"],
    ["/v2/", "/v2/a/b?q=1"],
    ["/fixed", "/fixed?q=1"],
    ["/fixed?r=2", "/fixed?r=2"],
  ])("with the path %j asks the other server for %s", async (path, expected) => {
    const other = await rawOrigin();
    const there = `127.0.0.1:${other.port}`;
    const { client, line, sink, host } = await ruledPair({ rules: [{ sendTo: `http://${there}${path}` }] }, "https");
    client.send(head(line("GET", "/a/b?q=1"), "x-a:1"));
    const server = await other.next();
    expect(await server.sees("\r\n\r\n")).toBe(head(`GET ${expected} HTTP/1.1`, `Host: ${there}`, "x-a:1"));
    server.send(head("HTTP/1.1 204 No Content"));
    expect((await sink.finished())[0]).toMatchObject({
      url: `https://${host}/a/b?q=1`,
      changes: [`sent to http://${there}${expected}`],
    });
  });

  it("changes :authority and :path on HTTP/2", async () => {
    const { server, origin } = await overHttp2(({ port }) => ({ rules: [{ sendTo: `https://shop.test:${port}/x` }] }));
    expect(server.fields).toEqual(expect.arrayContaining([`shop.test:${origin.port}`, "/x"]));
  });
});

describe("a delay", () => {
  it("holds each side for at least its time", async () => {
    const start = performance.now();
    const { client, exchange } = await overHttp2({ rules: [{ delay: "300ms", responseDelay: "400ms" }] });
    expect(performance.now() - start).toBeGreaterThan(690);
    expect(client.body).toBe("hello");
    expect(exchange.changes).toEqual(["delayed the request by 300 ms", "delayed the response by 400 ms"]);
  });

  it("leaves the request in view while it waits, with its edits", async () => {
    const { client, line, sink } = await ruledPair({ rules: [{ delay: "1h", header: "A: 1" }] });
    client.send(head(line()));
    await expect
      .poll(() => sink.exchanges)
      .toMatchObject([{ endedAt: null, changes: ["added request header A", "delayed the request by 3600000 ms"] }]);
  });

  it("ends when the client gives up, and sends nothing", async () => {
    const { client, origin, line, sink } = await ruledPair({ rules: [{ delay: "1h" }] });
    client.end(head(line()));
    expect((await sink.finished())[0].error.code).toBe("ClientClosed");
    expect(origin.accepted).toBe(0);
  });
});
