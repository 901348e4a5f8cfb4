// curl follows a redirect over HTTPS, trusting only our CA, to a reply with a 103 and a trailer.
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { httpOrigin, serverIdentity } from "../support/origin.js";
import { product } from "../support/product.js";

function shop(request, response) {
  if (request.url === "/start") return response.writeHead(302, { Location: "/end", "X-Step": "one" }).end();
  response.writeEarlyHints({ link: "</app.css>; rel=preload" });
  response.writeHead(200, { "X-Step": "two", Trailer: "x-step" }).write("hello");
  response.addTrailers({ "x-step": "three" });
  response.end();
}

async function recordRedirect() {
  const identity = await serverIdentity(["shop.test"]);
  const { port } = await httpOrigin(shop, { identity });
  const crumbtrail = product({ env: { NODE_EXTRA_CA_CERTS: identity.caPath } });
  const proxy = await crumbtrail.start();
  expect(await proxy.curl("-L", `https://shop.test:${port}/start`)).toMatchObject({ status: 0, stdout: "hello" });
  await expect.poll(() => proxy.output.stdout).toContain("/end");
  return { ...crumbtrail, proxy };
}

test("a redirect is one transfer of two requests, and each header has its origin", async () => {
  const { run, json } = await recordRedirect();
  expect((await run("list")).stdout.trim().split("\n")).toEqual([expect.stringMatching(/302>200.*2 requests/)]);
  expect(await json("list")).toMatchObject([
    { id: 1, transfer: 1, request: 0, status: 302 },
    { id: 2, transfer: 1, request: 1, status: 200 },
  ]);
  expect(await json("headers", 2, "x-step")).toEqual([
    { name: "X-Step", rawName: "X-Step", value: "two", amount: 2, index: 0, origin: "header", request: 1 },
    { name: "X-Step", rawName: "x-step", value: "three", amount: 2, index: 1, origin: "trailer", request: 1 },
  ]);
  expect(await json("headers", 2, "x-step", "--request", 0)).toMatchObject([{ value: "one" }]);
  expect(await json("headers", 2, "--origin", "1xx")).toMatchObject([{ name: "Link", origin: "1xx" }]);
  const connect = ["host", "--origin", "connect", "--side", "request"];
  expect(await json("headers", 1, ...connect)).toMatchObject([{ value: expect.stringContaining("shop.test:") }]);
  expect((await run("headers", 2, ...connect, "--json")).stdout.trim()).toBe("[]");
  expect((await run("show", 2, "--body", "response")).stdout).toBe("hello");
  expect(await json("findings")).toEqual([]);
});

test("only the owner can read the capture and the CA's key, and a later run adds to the same capture", async () => {
  const { home, proxy, start, json } = await recordRedirect();
  const secrets = readdirSync(home, { recursive: true }).filter((file) => /^capture|private/.test(file));
  expect(secrets).toEqual(expect.arrayContaining(["capture.db", "capture.db-wal", "ca/keys/ca.private.key"]));
  expect(secrets.filter((file) => statSync(join(home, file)).mode & 0o077)).toEqual([]);

  expect(await proxy.stop()).toBe(0);
  const { port } = await httpOrigin(shop);
  const again = await start();
  await again.curl(`http://shop.test:${port}/start`);
  await again.stop();
  expect((await json("list")).map(({ id }) => id)).toEqual([1, 2, 3]);
});
