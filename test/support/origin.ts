// Servers on loopback for tests to aim at. Each ends with its test.
import { once } from "node:events";
import http from "node:http";
import http2 from "node:http2";
import https from "node:https";
import net from "node:net";
import { join } from "node:path";
import tls from "node:tls";
import { openAuthority } from "../../proxy/certificates/authority.js";
import { eventually, Peer } from "./peer.js";
import { afterTest, scratchFolder } from "./product.js";

/** `key` and `cert` for these hosts, from a new root whose PEM is `ca` and whose file is `caPath`. */
export async function serverIdentity(hosts = ["localhost", "127.0.0.1", "::1"], defer = afterTest) {
  const root = await openAuthority(join(scratchFolder(defer), "ca"));
  return { ...root.issue(hosts), ca: root.certificatePem, caPath: root.certificatePath };
}

/** Listens on a free port. `sockets` holds the connections that are open, and `accepted` counts them all. */
export async function listen(server, { host = "127.0.0.1", defer = afterTest } = {}) {
  const origin = { server, port: 0, sockets: new Set(), accepted: 0 };
  server.on("connection", (socket) => {
    origin.accepted++;
    origin.sockets.add(socket.on("error", () => {}).on("close", () => origin.sockets.delete(socket)));
  });
  await once(server.listen(0, host), "listening");
  origin.port = server.address().port;
  defer(() => {
    server.close();
    for (const socket of origin.sockets) socket.destroy();
  });
  return origin;
}

/** Says nothing by itself: `await origin.next()` gives each connection as a Peer. With `identity` it speaks TLS. */
export async function rawOrigin({ identity = undefined, ...options } = {}) {
  const peers = [];
  let taken = 0;
  const greet = (socket) => {
    const tcp = [...origin.sockets].find(({ remotePort }) => remotePort === socket.remotePort);
    peers.push(new Peer(socket, tcp));
  };
  const server = identity
    ? tls.createServer({ ...identity, allowHalfOpen: true }, greet)
    : net.createServer({ allowHalfOpen: true }, greet);
  const origin = await listen(server, options);
  async function next() {
    const place = taken++;
    await eventually(() => peers.length).toBeGreaterThan(place);
    return peers[place];
  }
  return Object.assign(origin, { peers, next });
}

/** Node's HTTP/1 server. With `identity` it speaks TLS. */
export function httpOrigin(handler, { identity = undefined, ...options } = {}) {
  return listen(identity ? https.createServer(identity, handler) : http.createServer(handler), options);
}

/** Calls `onStream(stream, headers, flags, rawHeaders)`. With `identity` it speaks TLS, else cleartext HTTP/2. */
export function http2Origin(onStream, { identity = undefined, ...options } = {}) {
  const server = identity ? http2.createSecureServer(identity) : http2.createServer();
  server.on("stream", (stream) => stream.on("error", () => {})).on("stream", onStream);
  return listen(server, options);
}

/** A loopback port that was free a moment ago, so that connecting to it is refused. */
export async function closedPort() {
  const server = net.createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}
