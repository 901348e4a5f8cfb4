import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { httpOrigin } from "../support/origin.js";
import { dial, head } from "../support/peer.js";
import { product } from "../support/product.js";

it("keeps what rules and a script changed beside the original, and raises no finding for it", async () => {
  const { port } = await httpOrigin((_, response) =>
    response.setHeader("Content-Encoding", "gzip").end(gzipSync("old")),
  );
  const app = product();
  const script = join(app.home, "hooks.mjs");
  writeFileSync(script, 'export const responseBody = (_, body) => body + " and new";');
  const trailer = "Content-Digest: sha-256=:{sha-256}:";
  const proxy = await app.start("--script", script, "-H", "X-A: edited", "--response-trailer", trailer);
  const request = head(`GET http://shop.test:${port}/ HTTP/1.1`, `Host: shop.test:${port}`, "X-A: original");
  await dial(proxy.port)
    .send(request)
    .sees(/old and new.*=:\r\n\r\n$/s);
  await proxy.stop();

  expect(proxy.output.stdout).toContain("edited");
  expect((await app.run("show", 1)).stdout).toMatch(/X-A: original.*X-A: edited.*\| old\n.*as edited.*\| old and new/s);
  expect((await app.run("show", 1, "--body", "response", "--edited")).stdout).toBe("old and new");
  expect(await app.json("findings")).toEqual([]);
});
