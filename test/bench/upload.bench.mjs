import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import http from "node:http";
import { pipeline } from "node:stream/promises";
import { memoryMb, product, row, scaled, timed } from "./harness.mjs";

const RULES = ["--trailer", "Content-Digest: sha-256=:{sha-256}:", "--trailer", "X-Size: {length}"];

function* pieces(megabytes, hash) {
  const noise = randomBytes(1 << 20);
  for (let index = 0; index < megabytes; index++) {
    const piece = Buffer.from(noise);
    piece.writeUInt32BE(index);
    hash.update(piece);
    yield piece;
  }
}

/** Throws unless the trailers that the server gets fit both what was sent and what arrived. */
async function upload(proxy, megabytes) {
  const [sent, arrived] = [createHash("sha256"), createHash("sha256")];
  let trailers;
  const origin = http.createServer({ requestTimeout: 0 }, async (request, response) => {
    for await (const piece of request) arrived.update(piece);
    trailers = request.trailers;
    response.end();
  });
  await once(origin.listen(0, "127.0.0.1").unref(), "listening");
  const host = `127.0.0.1:${origin.address().port}`;
  const size = megabytes * 2 ** 20;
  const headers = { host, "content-length": size };
  const request = http.request({
    host: "127.0.0.1",
    port: proxy.port,
    method: "PUT",
    path: `http://${host}/`,
    headers,
  });
  const [[response]] = await Promise.all([once(request, "response"), pipeline(pieces(megabytes, sent), request)]);
  response.resume();
  const fits = (hash) => trailers?.["content-digest"] === `sha-256=:${hash.digest("base64")}:`;
  if (!fits(sent) || !fits(arrived) || trailers["x-size"] !== String(size)) {
    throw new Error(`the server got wrong trailers: ${JSON.stringify(trailers)}`);
  }
}

export default async function uploads() {
  const rows = [];
  for (const megabytes of [scaled(256), scaled(1024)]) {
    const proxy = await product().start(...RULES);
    const work = `an upload of ${megabytes} MiB that gets a right digest trailer`;
    try {
      const ms = await timed(() => upload(proxy, megabytes));
      rows.push(row(`Peak in ${work}`, memoryMb(proxy.pid), "MB", { under: 300 }));
      rows.push(row(`Speed of ${work}`, megabytes / (ms / 1000), "MiB/s"));
    } finally {
      await proxy.stop();
    }
  }
  return rows;
}
