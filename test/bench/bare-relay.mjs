// The least that a decrypting proxy on Node can hold: two TLS sockets piped together, with no parsing or recording.
import net from "node:net";
import tls from "node:tls";
import { identity } from "./traffic.mjs";

const [asServer, asClient] = [tls.createSecureContext(identity()), tls.createSecureContext()];

const relay = net.createServer((socket) =>
  socket.once("data", (head) => {
    const port = Number(/:(\d+) /.exec(head.latin1Slice())[1]);
    socket.write("HTTP/1.1 200 OK\r\n\r\n");
    const client = new tls.TLSSocket(socket, { isServer: true, secureContext: asServer });
    const server = tls.connect({ host: "127.0.0.1", port, secureContext: asClient, rejectUnauthorized: false });
    client.on("error", () => server.destroy()).pipe(server);
    server.on("error", () => client.destroy()).pipe(client);
  }),
);
relay.listen(0, "127.0.0.1", () => process.stderr.write(`listening on http://127.0.0.1:${relay.address().port}\n`));
