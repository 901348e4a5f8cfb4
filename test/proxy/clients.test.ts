// Real clients against the built command, read back as a user would.
import { createHash, X509Certificate } from "node:crypto";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import http2 from "node:http2";
import { join } from "node:path";
import { promisify } from "node:util";
import grpc from "@grpc/grpc-js";
import { chromium } from "playwright-core";
import { describe, expect, test, vi } from "vitest";
import WebSocket, { WebSocketServer } from "ws";
import { http2Origin, httpOrigin, listen, serverIdentity } from "../support/origin.js";
import { dial, eventually, head } from "../support/peer.js";
import { afterTest, product, scratchFolder } from "../support/product.js";
import { findProgram } from "../support/programs.js";
import { expectNothingLeft, runProxy, shared } from "./harness.js";

const curl = findProgram("curl");
const browser = findProgram("chromium");
const hello = (_request, response) => response.end("hello");

async function started(...flags) {
  const crumbtrail = product();
  const proxy = await crumbtrail.start("--trust", shared.identity.caPath, ...flags);
  return { crumbtrail, proxy, ca: readFileSync(join(crumbtrail.home, "ca/certs/ca.pem")) };
}

describe.skipIf(!curl)("curl", () => {
  test("--http2 reaches the server as HTTP/2, and its pseudo-headers and trailer can be looked up", async () => {
    const { crumbtrail, proxy } = await started();
    const answer = (stream) => {
      stream.respond({}, { waitForTrailers: true });
      stream.on("wantTrailers", () => stream.sendTrailers({ "x-sum": "9" })).end("hello");
    };
    const { port } = await http2Origin(answer, { identity: shared.identity });
    expect((await proxy.curl("--http2", "-w", " %{http_version}", `https://shop.test:${port}/`)).stdout).toBe(
      "hello 2",
    );
    await proxy.stop();
    expect(await crumbtrail.json("list")).toMatchObject([{ httpVersion: "2", status: 200, error: null }]);
    expect(await crumbtrail.json("headers", 1, "--origin", "pseudo,trailer")).toMatchObject([
      { name: ":status", value: "200", origin: "pseudo" },
      { name: "x-sum", value: "9", origin: "trailer" },
    ]);
  });

  test("roots come from NODE_EXTRA_CA_CERTS and the config together, beside a client certificate and a key log", async () => {
    const other = await serverIdentity();
    const keys = join(scratchFolder(), "keys.log");
    const crumbtrail = product({ env: { NODE_EXTRA_CA_CERTS: shared.identity.caPath, SSLKEYLOGFILE: keys } });
    writeFileSync(join(crumbtrail.home, "me.pem"), other.key + other.cert);
    const config = { trust: [other.caPath], clientCertificates: [{ host: "shop.test", cert: "me.pem" }] };
    writeFileSync(join(crumbtrail.home, "config.json"), JSON.stringify(config));
    const proxy = await crumbtrail.start();
    const shown = ({ socket }, response) => response.end(String("raw" in socket.getPeerCertificate()));
    for (const [host, identity, expected] of [
      ["shop.test", shared.identity, "true"],
      ["localhost", other, "false"],
    ]) {
      const { port } = await httpOrigin(shown, {
        identity: { ...identity, requestCert: true, rejectUnauthorized: false },
      });
      expect((await proxy.curl(`https://${host}:${port}/`)).stdout).toBe(expected);
    }
    expect(readFileSync(keys, "utf8").match(/^CLIENT_TRAFFIC_SECRET_0 /gm)).toHaveLength(4);
  });

  test("NODE_EXTRA_CA_CERTS is enough by itself", async () => {
    const proxy = await product({ env: { NODE_EXTRA_CA_CERTS: shared.identity.caPath } }).start();
    const { port } = await httpOrigin(hello, { identity: shared.identity });
    expect((await proxy.curl(`https://shop.test:${port}/`)).stdout).toBe("hello");
  });
});

describe.each([true, false])("with TLS %s", (secure) => {
  test("unary and streaming gRPC calls work, and a failed one stands out in the list", async () => {
    const { crumbtrail, proxy, ca } = await started();
    const codec = { requestSerialize: Buffer.from, requestDeserialize: String, responseSerialize: Buffer.from };
    const method = (path, streams) => ({ path, requestStream: streams, responseStream: streams, ...codec });
    const service = { one: method("/shop/One", false), many: method("/shop/Many", true) };
    for (const call of Object.values(service)) call.responseDeserialize = String;
    const server = new grpc.Server();
    afterTest(() => server.forceShutdown());
    server.addService(service, {
      one: ({ request }, reply) =>
        request === "lost" ? reply({ code: 5, details: "no such cart" }) : reply(null, request),
      many: (call) => call.on("data", (text) => call.write(`${text}!`)).on("end", () => call.end()),
    });
    const pair = { private_key: Buffer.from(shared.identity.key), cert_chain: Buffer.from(shared.identity.cert) };
    const serving = secure ? grpc.ServerCredentials.createSsl(null, [pair]) : grpc.ServerCredentials.createInsecure();
    const port = await promisify(server.bindAsync).call(server, "127.0.0.1:0", serving);
    vi.stubEnv("grpc_proxy", `http://127.0.0.1:${proxy.port}`).stubEnv("no_grpc_proxy", "none.test");
    afterTest(() => vi.unstubAllEnvs());
    const Client = grpc.makeGenericClientConstructor(service, "shop");
    const client = new Client(
      `localhost:${port}`,
      secure ? grpc.credentials.createSsl(ca) : grpc.credentials.createInsecure(),
    );
    afterTest(() => client.close());

    const one = promisify(client.one).bind(client);
    const large = "x".repeat(3_000_000);
    expect((await one(large)) === large).toBe(true);
    await expect(one("lost")).rejects.toMatchObject({ code: 5, details: "no such cart" });
    const call = client.many();
    for (const text of ["a", "b"]) {
      call.write(text);
      expect(await once(call, "data")).toEqual([`${text}!`]);
    }
    expect(await once(call.end(), "status")).toMatchObject([{ code: 0 }]);
    await proxy.stop();
    expect(await crumbtrail.json("list")).toMatchObject(Array(3).fill({ httpVersion: "2", status: 200, error: null }));
    expect((await crumbtrail.run("list")).stdout).toMatch(/shop\/One.*grpc 5 NOT_FOUND: no such cart/);
  });

  test("compressed WebSocket messages pass, and are shown", async () => {
    const { crumbtrail, proxy, ca } = await started();
    const { server, port } = await httpOrigin(hello, { identity: secure ? shared.identity : undefined });
    const perMessageDeflate = { threshold: 0 };
    new WebSocketServer({ server, perMessageDeflate }).on("connection", (socket) =>
      socket.on("message", (text) => socket.send(String(text).toUpperCase())),
    );
    const tunnel = dial(proxy.port).send(head(`CONNECT localhost:${port} HTTP/1.1`));
    await tunnel.sees("\r\n\r\n");
    const { socket } = secure ? await tunnel.secure({ ca }) : tunnel;
    const client = new WebSocket(`ws://localhost:${port}/chat`, { perMessageDeflate, createConnection: () => socket });
    await once(client, "open");
    expect(client.extensions).toBe("permessage-deflate");
    for (const text of ["crumbs once", "crumbs twice"]) {
      client.send(text);
      expect(String((await once(client, "message"))[0])).toBe(text.toUpperCase());
    }
    client.close(1000);
    expect((await once(client, "close"))[0]).toBe(1000);
    await proxy.stop();
    expect((await crumbtrail.run("show", 1)).stdout).toMatch(/crumbs once[\s\S]*crumbs twice[\s\S]*CRUMBS TWICE/);
  });
});

test("server-sent events show while their stream is open", async () => {
  const { crumbtrail, proxy } = await started();
  const streams = [];
  const { port } = await httpOrigin((_request, response) => {
    streams.push(response.writeHead(200, { "Content-Type": "text/event-stream" }));
    response.write("data: first\n\n");
  });
  const client = dial(proxy.port).send(head(`GET http://shop.test:${port}/ HTTP/1.1`, "Host: shop.test"));
  const shown = async () => (await crumbtrail.run("show", 1, "--body", "response")).stdout;
  await client.sees("first");
  await eventually(shown).toBe("data: first\n\n");
  streams[0].write("data: second\n\n");
  await eventually(shown).toBe("data: first\n\ndata: second\n\n");
});

test.skipIf(!browser)(
  "Chromium loads pages with subresources over HTTP/1, HTTPS and HTTP/2",
  { timeout: 120_000 },
  async () => {
    const { crumbtrail, proxy, ca } = await started();
    const images = Array.from({ length: 12 }, (_, index) => `<img src="/${index}.svg">`).join("");
    const site = ({ url }, response) => {
      const [type, body] = {
        "/": ["text/html", `<link rel=icon href="data:,"><script src="/a.js"></script>${images}`],
        "/a.js": ["text/javascript", "document.title = 'ran'"],
      }[url] ?? ["image/svg+xml", '<svg xmlns="http://www.w3.org/2000/svg" width="7" height="7"/>'];
      response.writeHead(200, { "content-type": type }).end(body);
    };
    const sites = [
      ["http", "1.1", await httpOrigin(site)],
      ["https", "1.1", await httpOrigin(site, { identity: shared.identity })],
      ["https", "2", await listen(http2.createSecureServer({ ...shared.identity, allowHTTP1: true }, site))],
    ];
    const key = new X509Certificate(ca).publicKey.export({ type: "spki", format: "der" });
    const args = [
      ...["background-networking", "component-update", "sync", "quic"].map((what) => `--disable-${what}`),
      `--proxy-server=127.0.0.1:${proxy.port}`,
      `--ignore-certificate-errors-spki-list=${createHash("sha256").update(key).digest("base64")}`,
    ];
    const running = await chromium.launch({ executablePath: browser, args });
    afterTest(() => running.close());
    const page = await running.newPage();
    for (const [scheme, , { port }] of sites) {
      await page.goto(`${scheme}://shop.test:${port}/`);
      expect(await page.evaluate("[document.title, ...[...document.images].map((i) => i.naturalWidth)]")).toEqual([
        "ran",
        ...Array(12).fill(7),
      ]);
    }
    await running.close();
    await proxy.stop();
    const exchanges = await crumbtrail.json("list");
    for (const [, httpVersion, { port }] of sites) {
      const own = exchanges.filter(({ url }) => url.includes(`shop.test:${port}`));
      expect(own).toMatchObject(Array(14).fill({ httpVersion, status: 200, error: null }));
    }
  },
);

test.skipIf(!curl)(
  "curl that gives up in a fast HTTP/2 download is seen to leave, and nothing is left open",
  async () => {
    const large = Buffer.alloc(30 << 20);
    const serve = (stream) => {
      stream.respond({ "content-length": large.length });
      stream.end(large);
    };
    const { port } = await http2Origin(serve, { identity: shared.identity });
    const proxy = await runProxy();
    const rounds = 12;
    for (let round = 0; round < rounds; round++)
      await proxy.curl("--max-filesize", "1000", `https://localhost:${port}/`);
    const exchanges = await proxy.sink.finished(rounds);
    expect(exchanges.map(({ error }) => error.code)).toEqual(Array(rounds).fill("ClientClosed"));
    await expectNothingLeft();
  },
);
