import { createHash, createHmac } from "node:crypto";
import { renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { describe, expect, it, vi } from "vitest";
import { httpOrigin } from "../../support/origin.js";
import { eventually, head } from "../../support/peer.js";
import { afterTest, scratchFolder } from "../../support/product.js";
import { runProxy } from "../harness.js";
import { linesOf, overHttp2, ruledPair, rulesFrom } from "./harness.js";

const example = (name) => fileURLToPath(new URL(`../../../examples/${name}.mjs`, import.meta.url));

function saved(source, name = "hooks.mjs") {
  const path = join(scratchFolder(), name);
  writeFileSync(path, source);
  return path;
}

/** `get` gives the whole reply to one request on a new connection. The server says "served" unless told otherwise. */
async function scripted(script, { handler = (_, response) => response.end("served"), ...config } = {}) {
  const { options, notices } = await rulesFrom({ script, ...config });
  const [proxy, { port }] = [await runProxy(options), await httpOrigin(handler)];
  const get = (path = "/") =>
    proxy
      .dial()
      .send(head(`GET http://localhost:${port}${path} HTTP/1.1`, "Host: localhost", "Connection: close"))
      .becomes("ended");
  return { get, notices, sink: proxy.sink };
}

describe("a script", () => {
  const editor = `
    export async function request({ request, state }) {
      await new Promise(setImmediate);
      request.headers.set("X-A", request.headers.get("x-a") + "!");
      request.headers.delete("X-Gone");
      state.method = request.method;
    }
    export const requestBody = (_, body) => body.toString().toUpperCase();
    export const requestTrailers = (_, { size }) => ({ "X-Size": size });
    export function response({ response, state }) {
      response.status = 201;
      response.headers.append("X-Method", state.method);
    }
    export const responseTrailers = (_, { size }) => [["X-Size", size]];`;

  it("edits each phase on HTTP/1", async () => {
    const { client, origin, line, host } = await ruledPair({ script: saved(editor) });
    client.send(`${head(line("POST"), "X-A: 1", "X-Gone: 1", "x-odd:1", "Content-Length: 2")}hi`);
    const server = await origin.next();
    expect(await server.sees("X-Size: 2\r\n\r\n")).toBe(
      head("POST / HTTP/1.1", `Host: ${host}`, "X-A: 1!", "x-odd:1", "Transfer-Encoding: chunked") +
        "2\r\nHI\r\n0\r\nX-Size: 2\r\n\r\n",
    );
    server.send(`${head("HTTP/1.1 200 OK", "Content-Length: 3")}abc`);
    expect(await client.sees("X-Size: 3\r\n\r\n")).toBe(
      `${head("HTTP/1.1 201 Created", "Transfer-Encoding: chunked", "X-Method: POST")}3\r\nabc\r\n0\r\nX-Size: 3\r\n\r\n`,
    );
  });

  it("edits each phase on HTTP/2", async () => {
    const { server, client } = await overHttp2({ script: saved(editor) }, { headers: { "x-a": 1 }, body: "hi" });
    expect([linesOf(server.fields)[0], server.body, linesOf(server.trailers)]).toEqual([
      "x-a: 1!",
      "HI",
      ["x-size: 2"],
    ]);
    expect([client.status, client.body, linesOf(client.trailers)]).toEqual([201, "hello", ["x-size: 5"]]);
  });

  it("that only looks leaves no mark, and what it prints becomes a notice", async () => {
    const { get, sink, notices } = await scripted(
      saved("export function responseBody(x, body) { console.log(x.response.status, String(body)) }"),
    );
    expect(await get()).toContain("served");
    expect((await sink.finished())[0].changes).toEqual([]);
    await eventually(() => notices).toEqual(["script: 200 served"]);
  });

  it("edits a WebSocket's handshake, and lets its frames through", async () => {
    const { client, origin, line } = await ruledPair({ script: saved(editor.replace("response.status = 201;", "")) });
    const upgrade = ["Connection: Upgrade", "Upgrade: websocket"];
    client.send(head(line(), ...upgrade, "X-A: 1"));
    const server = await origin.next();
    await server.sees("X-A: 1!\r\n\r\n");
    server.send(`${head("HTTP/1.1 101 Go", ...upgrade)}\x81\x02hi`);
    expect(await client.sees("hi")).toBe(`${head("HTTP/1.1 101 Go", ...upgrade, "X-Method: GET")}\x81\x02hi`);
    client.send("\x81\x82\0\0\0\0yo");
    await server.sees(/\r\n\r\n\x81\x82\0{4}yo$/);
  });

  it("is not given a body of over 8 MB, which passes whole", async () => {
    const handler = (_, response) => response.end(Buffer.alloc(9 << 20, "x"));
    const { get, notices } = await scripted(saved('export const responseBody = () => "replaced";'), { handler });
    expect((await get()).split("\r\n\r\n")[1].length).toBe(9 << 20);
    expect(notices).toEqual([expect.stringContaining("over 8 MB")]);
  });

  it("hears of each connection once, and of each end", async () => {
    const { client, line, notices } = await ruledPair({
      script: saved(`
        const log = [];
        export const connection = () => void log.push("connection");
        export const request = (x) => x.id === 1 ? x.answer({ body: "first" }) : x.abort("no");
        export function done(x, error) {
          if (log.push(x.id + " " + error?.code) === 3) console.log(log.join());
        }`),
    });
    await client.send(head(line())).sees("first");
    await client.send(head(line())).sees("aborted it: no");
    await eventually(() => notices).toEqual(["script: connection,1 undefined,2 Aborted"]);
  });

  it("leaves a malformed trailer out, with an info finding", async () => {
    const script = saved('export const requestTrailers = () => ["no colon", ["X-B", "a\\r\\nb"], "X-Good: 1"];');
    const { client, origin, line, sink } = await ruledPair({ script });
    client.send(`${head(line("POST"), "Content-Length: 2")}hi`);
    expect(await (await origin.next()).sees("X-Good: 1\r\n\r\n")).toMatch(/hi\r\n0\r\nX-Good: 1\r\n\r\n$/);
    const findings = sink.events.flatMap(({ finding }) => finding ?? []);
    expect(findings).toMatchObject(Array(2).fill({ code: "TrailerMalformed", severity: "info" }));
  });

  it("that aborts in the trailers hook leaves the server without a last chunk", async () => {
    const script = saved('export const requestTrailers = (x) => x.abort("unsigned");');
    const { client, origin, line } = await ruledPair({ script });
    client.send(`${head(line("POST"), "Content-Length: 3")}hi`);
    const server = await origin.next();
    await server.sees("hi\r\n");
    expect(await client.send("!").sees("unsigned")).toMatch(/^HTTP\/1.1 502/);
    await eventually(() => server.state).not.toBe("open");
    expect(server.text).not.toContain("\r\n0\r\n");
  });

  it.each([
    ["throws", "throw new Error('boom')", "ScriptFailed", "request hook failed: Error: boom (hooks.mjs:2)"],
    ["throws in a timer", "await new Promise(() => setTimeout(() => null.a))", "ScriptFailed", "TypeError"],
    ["sets a broken field", "x.request.headers.set('A', 'a\\nb')", "ScriptFailed", "line break"],
    ["exits", "process.exit(3)", "ScriptFailed", "exited with status 3"],
    ["never settles", "await new Promise(() => {})", "ScriptTimeout", "did not finish within 1000 ms"],
    ["spins", "for (;;);", "ScriptTimeout", "without a pause"],
  ])("whose hook %s fails that exchange alone", async (_, fault, code, words) => {
    const script = saved(`export async function request(x) {\n if (x.request.url.endsWith("/bad")) ${fault} }`);
    const { get, sink } = await scripted(script, { scriptTimeout: "1s" });
    const [bad, beside] = await Promise.all([get("/bad"), get()]);
    expect(bad).toMatch(/^HTTP\/1.1 502/);
    expect(bad).toContain(words);
    expect([beside, await get()]).toEqual(Array(2).fill(expect.stringContaining("served")));
    expect((await sink.finished(3)).flatMap(({ error }) => error?.code ?? [])).toEqual([code]);
  });

  it("that spins spares an exchange whose hook was waiting meanwhile", async () => {
    const script = saved(`export async function request({ request: { url } }) {
      await new Promise(setImmediate);
      if (url.endsWith("/bad")) for (;;);
      console.log("waiting");
      await new Promise((resolve) => setTimeout(resolve, 700));
    }`);
    const { get, notices } = await scripted(script, { scriptTimeout: "2s" });
    const waiting = get();
    await eventually(() => notices).toContain("script: waiting");
    expect(await get("/bad")).toContain("without a pause");
    expect(await waiting).toContain("served");
  });

  it("reloads on save, and outlives a broken save", async () => {
    const version = (body) =>
      `export const request = (x) => x.request.url.endsWith("/exit") ? process.exit() : x.answer({ body: "${body}" });`;
    const script = saved(version("one"));
    const { get, notices } = await scripted(script);
    expect(await get()).toMatch(/one$/);
    writeFileSync(`${script}~`, version("second"));
    renameSync(`${script}~`, script);
    await eventually(get).toMatch(/second$/);
    writeFileSync(script, "\nexport const = ;");
    await eventually(() => notices.at(-1)).toMatch(/^Kept the script.*SyntaxError.*hooks.mjs:2/);
    await get("/exit");
    expect(await get()).toMatch(/second$/);
    writeFileSync(script, version("the third"));
    await eventually(get).toMatch(/the third$/);
  });

  it("is an ES module whatever its folder says", async () => {
    const script = saved('export const request = (x) => x.answer({ body: "module" });', "hooks.js");
    writeFileSync(join(script, "../package.json"), '{"type":"commonjs"}');
    expect(await (await scripted(script)).get()).toMatch(/module$/);
  });

  it.each([
    ["export const other = 1", "exports no hook"],
    ["export function onRequest() {}", 'Did you mean "request"'],
    ["export const request = 1", "is no function"],
    ['export const filter = "~c 200"; export function request() {}', "~c is not known yet"],
    ['throw new Error("early")', "early (hooks.mjs:1)"],
  ])("that reads `%s` is refused at start", async (source, words) => {
    await expect(rulesFrom({ script: saved(source) })).rejects.toThrow(words);
  });
});

describe("the examples", () => {
  it("flaky-api fails every third call", async () => {
    const { get } = await scripted(example("flaky-api"));
    const statuses = [];
    for (const path of ["/api/a", "/page", "/api/a", "/api/a"]) statuses.push((await get(path)).slice(9, 12));
    expect(statuses).toEqual(["200", "200", "200", "503"]);
  });

  it("feature-flag edits a compressed reply", async () => {
    const handler = (_, response) => response.setHeader("Content-Encoding", "gzip").end(gzipSync('{"a":1}'));
    const reply = await (await scripted(example("feature-flag"), { handler })).get("/flags");
    expect(reply).toMatch(/Content-Length: 26\r\n\r\n{"a":1,"newCheckout":true}$/);
    expect(reply).not.toContain("gzip");
  });

  it("sign-uploads signs the digest", async () => {
    vi.stubEnv("SIGNING_KEY", "key");
    afterTest(vi.unstubAllEnvs);
    const { server } = await overHttp2({ script: example("sign-uploads") }, { body: "abc" });
    const signature = createHmac("sha256", "key").update(createHash("sha256").update("abc").digest("base64"));
    expect(server.trailers).toEqual(["x-signature", signature.digest("hex")]);
  });
});
