// Bare sockets on loopback, closed when the test ends.
import { once } from "node:events";
import net from "node:net";
import { afterTest } from "./product.js";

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
