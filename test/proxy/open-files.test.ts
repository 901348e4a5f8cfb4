import { expect, test } from "vitest";
import { httpOrigin } from "../support/origin.js";
import { dial, eventually, head } from "../support/peer.js";
import { product } from "../support/product.js";

test.skipIf(process.platform !== "linux")("out of open files, the proxy says so and recovers (Linux)", async () => {
  const origin = await httpOrigin((_request, response) => response.end("hello"));
  const proxy = await product({ wrapper: ["sh", "-c", 'ulimit -n 200 && exec "$@"', "sh"] }).start("--quiet");
  const ask = (client) =>
    client.send(head(`GET http://127.0.0.1:${origin.port}/ HTTP/1.1`, "Host: a")).sees(/hello|]\n/);
  const refusal = /^HTTP\/1.1 503 [\s\S]*ulimit -n.*\[TooManyOpenFiles]/;

  const idle = Array.from({ length: 136 }, () => dial(proxy.port));
  const latecomer = dial(proxy.port);
  await ask(latecomer);
  expect(latecomer.text).toMatch(refusal);
  await eventually(() => proxy.output.stderr).toMatch(/New connections are being refused.*ulimit -n/);

  // Those that got in now need a server connection each, and there are not that many.
  for (const client of idle.slice(0, 100)) await ask(client);
  expect(idle[0].text).toContain("hello");
  expect(idle.filter(({ text }) => refusal.test(text))).not.toEqual([]);

  for (const client of idle) client.socket.destroy();
  await eventually(async () => {
    const client = dial(proxy.port);
    await ask(client);
    return client.text;
  }).toContain("hello");
  expect(proxy.output.stderr.match(/being refused/g)).toHaveLength(1);
});
