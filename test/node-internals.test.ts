// What the code takes from Node beyond its documented API, tried on bare Node. docs/architecture.md lists the same.
// A failure here means that this Node has changed, and its title names the file to mend.
import { spawnSync } from "node:child_process";
import channels from "node:diagnostics_channel";
import { once } from "node:events";
import http from "node:http";
import http2 from "node:http2";
import https from "node:https";
import net from "node:net";
import tls from "node:tls";
import { describe, expect, test, vi } from "vitest";
import { openAuthority } from "../proxy/certificates/authority.js";
import { tlsReason } from "../proxy/failures.js";
import { afterTest, scratchFolder } from "./support/product.js";
import { dial, listen, socketPair } from "./support/sockets.js";

describe("proxy/listener.ts", () => {
  test("a server takes maxHeaderSize and requireHostHeader after it is made", async () => {
    const server = http.createServer((_, response) => response.end());
    const client = dial(await listen(Object.assign(server, { maxHeaderSize: 1 << 20, requireHostHeader: false })));
    client.write(`GET / HTTP/1.1\r\nA: ${"a".repeat(100_000)}\r\n\r\n`);
    expect(String(await once(client, "data"))).toMatch(/^HTTP\/1.1 200/);
  });

  test("a data listener sees what the parser reads, and the parser lets go with its listeners", async () => {
    const [server, seen, request] = [http.createServer(), [], "GET / HTTP/1.1\r\nHost:  a\r\n\r\n"];
    server.on("connection", (socket) => socket.prependListener("data", (bytes) => seen.push(String(bytes))));
    const client = dial(await listen(server));
    client.write(request);
    const [{ socket }] = await once(server, "request");
    server.on("request", () => seen.push("parsed again"));
    for (const listener of socket.listeners("data")) socket.off("data", listener);
    client.write(request);
    expect([String(await once(socket, "data")), seen]).toEqual([request, [request]]);
  });
});

describe("ui/cli/collector.ts", () => {
  test("V8 takes --no-parallel-scavenge at run time, and complains only of a flag that it lacks", () => {
    const saidOf = (flag) => spawnSync(process.execPath, ["-e", `v8.setFlagsFromString("${flag}")`]).stderr.toString();
    expect([saidOf("--no-parallel-scavenge"), saidOf("--no-such-flag")]).toEqual(["", expect.stringMatching(/flag/)]);
  });
});

describe("proxy/tunnel/tls-server.ts", () => {
  async function handshake() {
    const [wire, accepted] = await socketPair();
    const secureContext = tls.createSecureContext((await openAuthority(scratchFolder())).issue(["a.test"]));
    const socket = new tls.TLSSocket(accepted, { isServer: true, secureContext }).on("error", () => {});
    // With a relay between, the test can still write to the wire.
    const [near, far] = await socketPair();
    far.pipe(wire).pipe(far);
    const client = tls.connect({ socket: near, rejectUnauthorized: false }).on("error", () => {});
    await Promise.all([once(socket, "secure"), once(client, "secureConnect")]);
    return { socket, wire };
  }

  test("a bare TLSSocket emits secure, and leaves secureConnecting to its maker", async () => {
    const { socket } = await handshake();
    expect(Object.getOwnPropertyDescriptor(socket, "secureConnecting")).toMatchObject({ writable: true });
  });

  test("an error after the handshake comes as _tlsError", async () => {
    const { socket, wire } = await handshake();
    const heard = vi.fn();
    socket.on("_tlsError", heard).resume();
    wire.write(Buffer.concat([Buffer.from([23, 3, 3, 0, 32]), Buffer.alloc(32)]));
    await expect.poll(() => heard.mock.calls[0]?.[0].code).toMatch(/^ERR_SSL/);
  });
});

test("proxy/net/write-errors.ts: a socket writes through its own _write and _writev", async () => {
  const [client, accepted] = await socketPair();
  const spies = [vi.spyOn(accepted, "_write"), vi.spyOn(accepted, "_writev")];
  accepted.write("a");
  await once(client, "data");
  accepted.cork();
  for (const piece of "bc") accepted.write(piece);
  accepted.uncork();
  await once(client, "data");
  expect(spies.map((spy) => spy.mock.calls.length)).toEqual([1, 1]);
});

test("proxy/failures.ts: OpenSSL's words can be had from a TLS error", async () => {
  const port = await listen(net.createServer((socket) => socket.write("HTTP/1.1 400 Bad Request\r\n\r\n")));
  const [error] = await once(tls.connect({ socket: dial(port) }), "error");
  expect(tlsReason(error)).toMatch(/^[a-z ]+$/);
});

describe("ui/cli/launch/node-shim/", () => {
  const ignore = (client) => void client.on("error", () => {});

  test.each([
    ["http.get", http.Agent.prototype, "createConnection", (at) => ignore(http.get(`http://${at}`))],
    ["https.get", tls, "connect", (at) => ignore(https.get(`https://${at}`))],
    ["http2.connect", net, "connect", (at) => ignore(http2.connect(`http://${at}`))],
    ["http2.connect with TLS", tls, "connect", (at) => ignore(http2.connect(`https://${at}`))],
    ["fetch", net, "connect", (at) => void fetch(`http://${at}`).catch(() => {})],
    ["fetch with TLS", tls, "connect", (at) => void fetch(`https://${at}`).catch(() => {})],
  ])("%s dials through what the shim replaces", async (_, owner, name, send) => {
    const server = net.createServer();
    const [port, spy] = [await listen(server), vi.spyOn(owner, name)];
    afterTest(() => spy.mockRestore());
    send(`127.0.0.1:${port}`);
    await once(server, "connection");
    expect(spy).toHaveBeenCalledOnce();
  });

  test("fetch announces the port that it is about to dial", async () => {
    const [port, heard] = [await listen(http.createServer((_, response) => response.end())), vi.fn()];
    channels.subscribe("undici:client:beforeConnect", heard);
    afterTest(() => channels.unsubscribe("undici:client:beforeConnect", heard));
    await fetch(`http://127.0.0.1:${port}`);
    expect(heard.mock.calls[0][0].connectParams).toMatchObject({ port: String(port), protocol: "http:" });
  });
});
