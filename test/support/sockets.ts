// Bare sockets on loopback, closed when the test ends.
import { once } from "node:events";
import net from "node:net";
import tls from "node:tls";
import { openAuthority } from "../../proxy/certificates/authority.js";
import { afterTest, scratchFolder } from "./product.js";

export async function listen(server) {
  server.on("connection", (socket) => afterTest(() => socket.on("error", () => {}).destroy()));
  afterTest(() => void server.close());
  await once(server.listen(0, "127.0.0.1"), "listening");
  return server.address().port;
}

export function dial(port) {
  const socket = net.connect(port, "127.0.0.1").on("error", () => {});
  afterTest(() => socket.destroy());
  return socket;
}

export async function socketPair() {
  const server = net.createServer();
  const client = dial(await listen(server));
  const [accepted] = await once(server, "connection");
  return [client, accepted];
}

/** Both ends after the handshake, and the socket under the client's. */
export async function tlsPair() {
  const server = tls.createServer((await openAuthority(scratchFolder())).issue(["a.test"]));
  const tcp = dial(await listen(server));
  const client = tls.connect({ socket: tcp, rejectUnauthorized: false }).on("error", () => {});
  const [[accepted]] = await Promise.all([once(server, "secureConnection"), once(client, "secureConnect")]);
  return [client, accepted, tcp];
}
