import net from "node:net";
import tls from "node:tls";
import { listen } from "../../support/origin.js";
import { dial, head } from "../../support/peer.js";

export const reply = (status, ...fields) => head(`HTTP/1.1 ${status} X`, ...fields, "Content-Length: 0");

function isWhole(text) {
  const end = text.indexOf("\r\n\r\n") + 4;
  if (end < 4) return false;
  if (/^transfer-encoding/im.test(text.slice(0, end)))
    return /\r\n0[^\r]*\r\n(?:.+\r\n)*\r\n$/.test(text.slice(end - 2));
  return text.length >= end + Number(/^content-length: *(\d+)/im.exec(text)?.[1] ?? 0);
}

/** Keeps the bytes of each request in `requests`, and answers with what `answer` makes of them, if anything. */
export async function site(answer = (_request) => reply(200), identity = undefined) {
  const requests = [];
  const serve = (socket) => {
    let text = "";
    socket
      .on("error", () => {})
      .on("data", (data) => {
        text += data.toString("latin1");
        if (!isWhole(text)) return;
        requests.push(text);
        socket.write(answer(text) ?? "", "latin1");
        text = "";
      });
  };
  const { port } = await listen(identity ? tls.createServer(identity, serve) : net.createServer(serve));
  return { port, host: `127.0.0.1:${port}`, requests };
}

/** Sends raw requests through a new proxy, which it stops again. */
export async function recordRaw(app, requests, ...flags) {
  const proxy = await app.start(...flags);
  for (const request of requests) await dial(proxy.port).send(request).sees("\r\n\r\n");
  await proxy.stop();
}
