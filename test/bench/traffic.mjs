// A small origin and client on raw sockets, cheap enough that the proxy is what gets measured.
// An exchange is the size of a browser's: a dozen request fields with cookies, a new cookie value and 1 kB in reply.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import net from "node:net";
import tls from "node:tls";

const LAST_BYTE = "$";
export const PAGE = "crumb ".repeat(171).slice(0, 1023) + LAST_BYTE;

export function requestHead(target, host, cookies) {
  return `GET ${target} HTTP/1.1\r
Host: ${host}\r
Connection: keep-alive\r
User-Agent: Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/150.0.0.0 Safari/537.36\r
Accept: application/json, text/plain, */*\r
Sec-Fetch-Site: same-origin\r
Sec-Fetch-Mode: cors\r
Sec-Fetch-Dest: empty\r
X-Requested-With: fetch\r
Accept-Encoding: gzip, deflate, br, zstd\r
Accept-Language: en-US,en;q=0.9\r
Priority: u=1, i\r
Cookie: ${cookies}\r\n\r\n`;
}

export function responseHead(setCookie) {
  return `HTTP/1.1 200 OK\r
Date: ${new Date().toUTCString()}\r
Server: bench\r
Content-Type: text/plain; charset=utf-8\r
Content-Length: ${PAGE.length}\r
Cache-Control: private, no-store\r
Vary: Origin\r
X-Frame-Options: DENY\r
X-Content-Type-Options: nosniff\r
Referrer-Policy: no-referrer\r
Set-Cookie: ${setCookie}\r\n\r\n`;
}

export function identity() {
  const args = "req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=bench -keyout -".split(" ");
  const pem = execFileSync("openssl", args, { stdio: ["ignore", "pipe", "ignore"] });
  return { cert: pem, key: pem };
}

/** `cookieFor(n)` is the Set-Cookie of the nth reply. With `varies`, no two bodies are the same. */
export async function startOrigin({
  secure = false,
  varies = false,
  cookieFor = (count) => `turn=${count}; Path=/; SameSite=Lax`,
} = {}) {
  let replies = 0;
  const page = () => (varies ? String(replies).padEnd(12) + PAGE.slice(12) : PAGE);
  const serve = (socket) =>
    socket
      .setNoDelay()
      .on("error", () => {})
      .on("data", (data) => {
        if (data.latin1Slice(Math.max(0, data.length - 4)) === "\r\n\r\n")
          socket.write(responseHead(cookieFor(++replies)) + page());
      });
  const server = secure ? tls.createServer(identity(), serve) : net.createServer(serve);
  await once(server.listen({ port: 0, host: "127.0.0.1", backlog: 4096 }).unref(), "listening");
  return { port: server.address().port, secure };
}

/** One keep-alive connection to the origin, under any `name`, through the proxy or (with no port) straight. */
export async function openClient(proxyPort, origin, name = "bench.test", login = undefined) {
  const host = `${name}:${origin.port}`;
  let socket = net.connect(proxyPort ?? origin.port, "127.0.0.1").setNoDelay();
  await once(socket, "connect");
  if (origin.secure && proxyPort) {
    const credentials = login ? `Proxy-Authorization: Basic ${btoa(login)}\r\n` : "";
    socket.write(`CONNECT ${host} HTTP/1.1\r\nHost: ${host}\r\n${credentials}\r\n`);
    for (let reply = ""; !reply.endsWith("\r\n\r\n"); ) reply += (await once(socket, "data"))[0];
  }
  if (origin.secure)
    socket = tls.connect({ socket, servername: name, rejectUnauthorized: false, ALPNProtocols: ["http/1.1"] });
  const prefix = proxyPort && !origin.secure ? `http://${host}` : "";
  let received = "";
  let waiting;
  socket
    .on("error", () => {})
    .on("close", () => waiting?.reject(new Error(`the connection closed after: ${received}`)));
  socket.on("data", (data) => {
    received += data.latin1Slice();
    if (!received.endsWith(LAST_BYTE) && !received.endsWith("\r\n0\r\n\r\n")) return;
    waiting.resolve(/set-cookie: ([^;]*)/i.exec(received)?.[1]);
    [received, waiting] = ["", undefined];
  });
  return {
    /** Resolves to the `name=value` that the reply set. */
    get: (path, cookies = "theme=dark") =>
      new Promise((resolve, reject) => {
        waiting = { resolve, reject };
        socket.write(requestHead(prefix + path, host, cookies));
      }),
    close: () => socket.end(),
  };
}

/** Keeps `connections` requests in flight for `seconds`, and gives how many were answered. */
export async function load(proxyPort, origin, { seconds, connections = 32 }) {
  const clients = await Promise.all(Array.from({ length: connections }, () => openClient(proxyPort, origin)));
  const end = performance.now() + seconds * 1000;
  let answered = 0;
  let turn = "turn=0";
  await Promise.all(
    clients.map(async (client) => {
      while (performance.now() < end)
        turn = await client.get(
          `/api/rows/${answered++}?view=full`,
          `session=8c1f0b7e55aa49d2b6e3; theme=dark; xsrf=c2FtcGxlLXRva2Vu; ${turn}`,
        );
      client.close();
    }),
  );
  return answered;
}
