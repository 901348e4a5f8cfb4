import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { randomFrom } from "../../inspector/cookies/traffic.js";
import { httpOrigin } from "../../support/origin.js";
import { execute, product } from "../../support/product.js";
import { findProgram } from "../../support/programs.js";

function headSizeOf({ method, url, rawHeaders }) {
  return `${method} ${url} HTTP/1.1\r\n${rawHeaders.map((text, at) => text + (at % 2 ? "\r\n" : ": ")).join("")}\r\n`
    .length;
}

/** One curl with a jar visits a server that loses the Cookie line where `ignores(size)`, at heads of these sizes. */
async function visitAtSizes(sizes, ignores) {
  const crumbtrail = product();
  const proxy = await crumbtrail.start("--quiet");
  const { port } = await httpOrigin((request, response) => {
    const size = headSizeOf(request);
    if (!request.headers.cookie || ignores(size))
      response.setHeader("Set-Cookie", `sid=${randomUUID()}; Path=/; HttpOnly`);
    response.end(`${size}\n`);
  });
  const jar = join(crumbtrail.home, "jar");
  const visit = (...pads) =>
    proxy.curl("-b", jar, "-c", jar, ...pads.map((pad) => `http://shop.test:${port}/?${"x".repeat(pad)}`));
  const bare = Number((await visit(1, 1)).stdout.split("\n")[1]) - 1;
  await visit(...sizes.map((size) => size - bare));
  await proxy.stop();
  return crumbtrail;
}

describe.skipIf(!findProgram("curl"))("with curl", () => {
  const sizes = [1, 2, 3].flatMap(() => [400, 1000, 1424, 1425, 1426, 2000, 2884, 2885, 2886, 3500]);

  test("why finds the two head sizes at which a server loses the Cookie line, also in a masked export", async () => {
    const { json, run, home } = await visitAtSizes(sizes, (size) => size === 1425 || size === 2885);
    const answer = await json("why", "sid");
    expect(answer).toMatchObject({
      verdict: "suspect",
      pattern: { by: "headSize", values: [1425, 2885], failed: 6, worked: 25 },
    });
    expect((await run("why", "sid")).stdout).toContain("exactly 1425 or 2885 bytes");
    expect(await json("why")).toMatchObject([{ name: "sid", reason: { code: "IgnoredByServer" } }]);

    const masked = join(home, "masked.db");
    await run("export", "--format", "capture", "-o", masked);
    expect(await json("why", "sid", "--db", masked)).toEqual(answer);
    expect(readFileSync(masked, "latin1")).not.toContain((await json("cookies"))[0].value);
  });

  test("why finds no pattern where a server loses it at random", async () => {
    const random = randomFrom(7);
    const { json } = await visitAtSizes([...sizes, ...sizes], () => random() < 0.2);
    expect(await json("why", "sid")).toMatchObject({ verdict: "suspect", pattern: null });
  });

  test("a server that rotates its session on every reply is healthy", async () => {
    const { json } = await visitAtSizes(sizes, () => true);
    expect(await json("why", "sid")).toMatchObject({ verdict: "sent", reasons: [], pattern: null });
    expect((await json("findings")).filter(({ cookie }) => cookie)).toEqual([]);
  });

  test("in reverse mode, cookies are judged by the host that the client sees", async () => {
    const { port } = await httpOrigin((_, response) => {
      response.setHeader("Set-Cookie", ["sid=1; Domain=backend.test; Path=/", "theme=dark; Path=/"]).end();
    });
    const crumbtrail = product();
    const proxy = await crumbtrail.start("--reverse", `http://backend.test:${port}`);
    const front = `http://localhost:${proxy.port}`;
    await execute("curl", ["-s", "--noproxy", "*", "-b", "", `${front}/login`, `${front}/cart`]);
    await proxy.stop();
    expect((await crumbtrail.json("why", "sid")).reasons[0].code).toBe("InvalidDomain");
    expect(await crumbtrail.json("cookies", "--url", front)).toMatchObject([{ name: "theme", domain: "localhost" }]);
    expect((await crumbtrail.run("cookies")).stdout).toMatch(/^curl\/.*\n {2}theme=dark +localhost\/ session\n$/);

    expect(await crumbtrail.run("why", "them")).toMatchObject({
      status: 1,
      stdout: expect.stringContaining("Did you mean theme?"),
    });
    expect(await crumbtrail.run("why", "sid", "--at", 99)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("no exchange 99"),
    });
    for (const wrong of [
      ["why", "--at", 1],
      ["why", "sid", "--at", "x"],
      ["cookies", "--url", "ftp://x"],
    ]) {
      expect((await crumbtrail.run(...wrong)).status).toBe(2);
    }
  });
});
