import { describe, expect, test, vi } from "vitest";
import { startProxy } from "../../proxy/server.js";
import { closedPort, httpOrigin, rawOrigin, serverIdentity } from "../support/origin.js";
import { eventually, head } from "../support/peer.js";
import { execute } from "../support/product.js";
import { findProgram } from "../support/programs.js";
import { memorySink, rawPair, runProxy, shared } from "./harness.js";

// No query may leave the machine, so the system's resolver is stood in for.
vi.mock("node:dns/promises", () => ({
  lookup: (host) =>
    host === "silent.invalid"
      ? new Promise(() => {})
      : Promise.reject(Object.assign(new Error("getaddrinfo"), { code: "ENOTFOUND" })),
}));

const hello = (_request, response) => response.end("hello");

/** Asks for a page, and expects the client and the record to get the same explanation. */
async function expectFailure(proxy, scheme, authority, status, code, words) {
  const client =
    scheme === "http"
      ? proxy.dial().send(head(`GET http://${authority}/ HTTP/1.1`))
      : (await (await proxy.tunnel(authority)).secure({ ca: proxy.ca, servername: authority.split(":")[0] })).send(
          head("GET / HTTP/1.1", `Host: ${authority}`),
        );
  const reply = await client.becomes("ended");
  const [exchange] = await proxy.sink.finished();
  expect(exchange).toMatchObject({ url: `${scheme}://${authority}/`, status, error: { code } });
  expect(exchange.error.message).toMatch(words);
  expect(reply).toMatch(new RegExp(`^HTTP/1.1 ${status} `));
  expect(reply).toContain(`${exchange.error.message} [${code}]`);
}

describe.each(["http", "https"])("over %s", (scheme) => {
  test("a name that does not resolve is a 502 that offers --resolve", async () => {
    const words = /could not resolve missing\.invalid \(ENOTFOUND\).*--resolve/;
    await expectFailure(await runProxy(), scheme, "missing.invalid:81", 502, "DnsFailed", words);
  });

  test("a closed port is a 502 that says so", async () => {
    const authority = `localhost:${await closedPort()}`;
    await expectFailure(await runProxy(), scheme, authority, 502, "ConnectionRefused", /refused the connection/);
  });

  test("a dial that takes too long is a 504 that names the flag", async () => {
    const proxy = await runProxy({ connectTimeout: 50 });
    await expectFailure(proxy, scheme, "silent.invalid:81", 504, "ConnectTimeout", /0\.05 s.*--connect-timeout/);
  });

  test("a reply may take longer than connecting may", async () => {
    const { client, origin, line, proxy } = await rawPair(scheme, { connectTimeout: 2000 });
    client.send(head(line()));
    const server = await origin.next();
    await server.sees("\r\n\r\n");
    // A later dial that runs out shows that the time has passed.
    await proxy.dial().send(head("GET http://silent.invalid/ HTTP/1.1")).sees("504");
    server.send(head("HTTP/1.1 204 Late"));
    await client.sees("204 Late");
  });
});

describe("TLS with the server", () => {
  test("a handshake that stalls is a 504", async () => {
    const [proxy, { port }] = [await runProxy({ connectTimeout: 1000 }), await rawOrigin()];
    await expectFailure(proxy, "https", `localhost:${port}`, 504, "ConnectTimeout", /TLS handshake/);
  });

  test("a client that gives up on a stalled handshake is not blamed", async () => {
    const [proxy, origin] = [await runProxy(), await rawOrigin()];
    const client = await proxy.tunnel(`localhost:${origin.port}`);
    client.secure().catch(() => {});
    await (await origin.next()).sees("\x16\x03");
    const since = performance.now();
    await eventually(() => performance.now() - since).toBeGreaterThan(1000);
    client.tcp.destroy();
    const error = { code: "ConnectTimeout", message: expect.stringMatching(/TLS handshake .* had taken \d+ s/) };
    expect(await proxy.sink.finished()).toMatchObject([{ method: "CONNECT", error }]);
  });

  test("a reset in the handshake is a 502", async () => {
    const origin = await rawOrigin();
    origin.server.on("connection", (socket) => socket.once("data", () => socket.resetAndDestroy()));
    await expectFailure(await runProxy(), "https", `localhost:${origin.port}`, 502, "ServerReset", /reset/);
  });

  test("a plain HTTP port is recognised", async () => {
    const { port } = await httpOrigin(hello);
    await expectFailure(await runProxy(), "https", `localhost:${port}`, 502, "TlsFailed", /may speak plain HTTP/);
  });

  test("an unknown root is refused with the ways to trust it, and --insecure takes it", async () => {
    const { port } = await httpOrigin(hello, { identity: await serverIdentity() });
    const words = /not trusted.*--trust FILE or NODE_EXTRA_CA_CERTS.*--insecure/;
    await expectFailure(await runProxy(), "https", `localhost:${port}`, 502, "BadCertificate", words);
    const client = await (await runProxy({ insecure: true })).secureTunnel(port);
    await client.send(head("GET / HTTP/1.1", "Host: x")).sees("hello");
  });

  test("a certificate for another name is refused, and no root is suggested", async () => {
    const { port } = await httpOrigin(hello, { identity: shared.identity });
    const words = /^(?!.*--trust).*other\.test.*ERR_TLS_CERT_ALTNAME_INVALID.*--insecure/;
    await expectFailure(await runProxy(), "https", `other.test:${port}`, 502, "BadCertificate", words);
  });

  test.each(["TLSv1.2", "TLSv1.3"])("a server that wants a client certificate gets a hint (%s)", async (maxVersion) => {
    const { port } = await httpOrigin(hello, { identity: { ...shared.identity, requestCert: true, maxVersion } });
    await expectFailure(await runProxy(), "https", `localhost:${port}`, 502, "TlsFailed", /clientCertificates/);
  });
});

describe("a client that does not trust us shows as an entry with the fix", () => {
  async function expectRejection(connect) {
    const proxy = await runProxy();
    const { port } = await httpOrigin(hello, { identity: shared.identity });
    await connect(proxy, port);
    const error = {
      code: "CertificateRejected",
      message: expect.stringMatching(/crumbtrail ca.*--passthrough localhost/),
    };
    expect(await proxy.sink.finished()).toMatchObject([{ method: "CONNECT", url: `localhost:${port}`, error }]);
  }

  test.skipIf(!findProgram("curl")).each(["1.2", "1.3"])("curl on TLS %s", (version) =>
    expectRejection(async (proxy, port) => {
      const flags = ["--noproxy", "", "--tls-max", version, "-x", `127.0.0.1:${proxy.port}`];
      expect((await execute("curl", [...flags, `https://localhost:${port}/`])).status).toBe(60);
    }),
  );

  test.each(["TLSv1.2", "TLSv1.3"])("Node on %s", (maxVersion) =>
    expectRejection((proxy, port) => expect(proxy.secureTunnel(port, { ca: [], maxVersion })).rejects.toThrow()),
  );
});

test("a spare tunnel that is closed unused is no failure", async () => {
  const { client, origin, sink } = await rawPair("https");
  const server = await origin.next();
  client.end();
  await server.becomes("ended");
  expect(sink.exchanges).toEqual([]);
});

test.each([
  "GET http://127.0.0.1:PORT/ HTTP/1.1",
  "GET http://localhost:PORT/ HTTP/1.1",
  "GET http://shop.test:PORT/ HTTP/1.1",
  "CONNECT 127.0.0.1:PORT HTTP/1.1",
  "CONNECT [::ffff:127.0.0.1]:PORT HTTP/1.1",
])("%s is refused as a loop", async (line) => {
  const proxy = await runProxy();
  const client = proxy.dial().send(head(line.replace("PORT", proxy.port)));
  expect(await client.becomes("ended")).toMatch(/^HTTP\/1.1 508 [\s\S]*is crumbtrail itself/);
  expect(await proxy.sink.finished()).toMatchObject([{ error: { code: "Loop" } }]);
});

test.each([
  head("GET ftp://localhost/ HTTP/1.1"),
  head("GET http://localhost:99999/ HTTP/1.1"),
  head("GET * HTTP/1.1", "Host: http://[a b"),
  head("CONNECT :443 HTTP/1.1"),
  "\x00\x01\x02",
])("%j is a 400", async (text) => {
  const proxy = await runProxy();
  expect(await proxy.dial().send(text).becomes("ended")).toMatch(/^HTTP\/1.1 400 /);
  expect(await proxy.sink.finished()).toMatchObject([{ error: { code: "BadRequest" } }]);
});

test("TLS sent straight to a forward proxy is recorded with the fix", async () => {
  const proxy = await runProxy();
  await expect(proxy.dial().secure()).rejects.toThrow();
  expect((await proxy.sink.finished())[0].error.message).toMatch(/URL must begin with http:/);
});

test("a taken port says which flag to use", async () => {
  const { port } = await rawOrigin();
  await expect(startProxy({ port, caFolder: shared.caFolder }, memorySink())).rejects.toThrow(/in use.*--port/);
});

test.each([
  ["TLS", "\x15\x03\x03\x00\x02\x02\x32", /it is TLS, so this port needs an https URL/],
  ["HTTP/2", "\x00\x00\x00\x04\x00\x00\x00\x00\x00", /it is HTTP\/2/],
])("a server that answers plain HTTP/1 in %s is named as such", async (_protocol, bytes, words) => {
  const { client, origin, line } = await rawPair("http");
  client.send(head(line()));
  (await origin.next()).send(bytes);
  expect(await client.becomes("ended")).toMatch(words);
});

test.each(["000", "099"])("a reply with status %s is final, and no failure", async (status) => {
  const { client, origin, line, sink } = await rawPair("http");
  const reply = `${head(`HTTP/1.1 ${status} Odd`)}ok`;
  client.send(head(line()));
  (await origin.next()).end(reply);
  await client.sees("ok");
  expect(client.text).toBe(reply);
  expect(await sink.finished()).toMatchObject([{ status: Number(status), error: null }]);
});
