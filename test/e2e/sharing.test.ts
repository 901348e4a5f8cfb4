import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { connect } from "node:net";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { chromium } from "playwright-core";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { WebSocket, WebSocketServer } from "ws";
import { writeCapture } from "../support/capture.js";
import { exchangeEvents } from "../support/events.js";
import { afterTest, product, scratchFolder } from "../support/product.js";
import { findProgram } from "../support/programs.js";

const SECRETS = {
  session: "s3ssKq7vXw9Lp4Rt",
  password: "pa55 w/rd&Zq7vK2m",
  basic: "b4sicHn5cB8dYe3",
  apiKey: "ap1KeyFg6Js1Mv0",
  query: "qu3ryTb2Nx7Wc5",
  json: "js0nUr8Ek4Ay6Pd",
};
const ALL = Object.values(SECRETS).map(encodeURIComponent).join("/");

function shop(request, response) {
  request.resume();
  if (request.url.startsWith("/auth/login")) {
    response.writeHead(200, { "Set-Cookie": `sid=${SECRETS.session}; HttpOnly`, "Content-Encoding": "gzip" });
    response.end(gzipSync(JSON.stringify({ access_token: SECRETS.json, echo: SECRETS.password })));
  } else if (request.url === "/cart") {
    response.writeHead(302, { Location: `/denied/${ALL}` }).end();
  } else if (request.url === "/archive") {
    response.end(gzipSync(ALL, { level: 0 }));
  } else {
    response.writeHead(401, { Trailer: "grpc-status, grpc-message" }).write(SECRETS.session.slice(0, 7));
    response.addTrailers({ "grpc-status": "16", "grpc-message": ALL });
    response.end(SECRETS.session.slice(7));
  }
}

describe.skipIf(!findProgram("curl"))("a capture with a secret in every place", () => {
  const cleanups = [];
  const crumbtrail = product({ defer: (cleanup) => cleanups.push(cleanup) });
  afterAll(async () => {
    for (const cleanup of cleanups.reverse()) await cleanup();
  });

  beforeAll(async () => {
    const server = createServer(shop).listen(0, "127.0.0.1");
    new WebSocketServer({ server, perMessageDeflate: true }).on("connection", (socket) => socket.send(ALL));
    await once(server, "listening");
    cleanups.push(() => server.close());
    const site = `shop.test:${server.address().port}`;
    const proxy = await crumbtrail.start();
    const jar = ["-b", join(crumbtrail.home, "jar"), "-c", join(crumbtrail.home, "jar")];
    await proxy.curl(`http://${site}/archive`, "-e", `http://${site}/${ALL}`);
    const credentials = [
      "-u",
      `me:${SECRETS.basic}`,
      "-H",
      `X-Api-Key: ${SECRETS.apiKey}`,
      "--data-urlencode",
      `password=${SECRETS.password}`,
    ];
    await proxy.curl(...jar, ...credentials, `http://${site}/auth/login?token=${SECRETS.query}`);
    await proxy.curl(...jar, "-L", `http://${site}/cart`);
    const tunnel = connect(proxy.port, "127.0.0.1");
    tunnel.write(`CONNECT ${site} HTTP/1.1\r\nHost: ${site}\r\n\r\n`);
    await once(tunnel, "data");
    const socket = new WebSocket(`ws://${site}/live`, { createConnection: () => tunnel });
    await once(socket, "message");
    socket.close();
    await once(socket, "close");
    await proxy.stop();
  });

  const leaksIn = (bytes) =>
    [...Object.values(SECRETS), encodeURIComponent(SECRETS.password), btoa(`me:${SECRETS.basic}`)].filter((secret) =>
      bytes.includes(secret.slice(-9)),
    );
  const exported = async (...args) => (await crumbtrail.run("export", ...args)).bytes;

  it.each(["har", "jsonl", "html", "capture"])("leaks none of them as %s, unless asked to", async (format) => {
    const { bytes, stderr } = await crumbtrail.run("export", "--format", format);
    expect(leaksIn(bytes)).toEqual([]);
    expect(stderr).toMatch(/Masked 1 cookie value, 2 credential fields.*\nLeft out 1 body/);
    expect(leaksIn(await exported("--format", format, "--no-mask")).length).toBeGreaterThan(6);
  });

  it("hands over the chosen transfer with its cookie's origin, so that why says the same", async () => {
    const path = join(scratchFolder(), "bug.db");
    await crumbtrail.run("export", "-o", path, "~u /cart");
    expect((await crumbtrail.json("list", "--db", path)).map(({ id }) => id)).toEqual([2, 3, 4]);
    const verdict = async (...flags) => {
      const { exchange, verdict, reasons } = await crumbtrail.json("why", "sid", "--url", "/cart", ...flags);
      return {
        exchange,
        verdict,
        reasons: reasons.map(({ code, certainty, evidence }) => ({ code, certainty, evidence })),
      };
    };
    expect(await verdict("--db", path)).toMatchObject({ verdict: "missing", reasons: [{ code: "NotOnPath" }] });
    expect(await verdict("--db", path)).toEqual(await verdict());
    const { stdout } = await crumbtrail.run("show", 2, "--body", "response", "--db", path);
    expect([Object.keys(JSON.parse(stdout)), leaksIn(stdout), leaksIn(readFileSync(path))]).toEqual([
      ["access_token", "echo"],
      [],
      [],
    ]);
  });

  it("masks secrets that were recognised in exchanges that stay behind", async () => {
    const bytes = await exported("--format", "jsonl", 1);
    expect([bytes.toString().trim().split("\n").length, leaksIn(bytes)]).toEqual([1, []]);
  });
});

const browserPath = findProgram("chromium");

it.skipIf(!browserPath)("shows captured markup as text in the HTML page, which loads nothing", async () => {
  const attack = (place) => `"'></pre></details><img/src=//127.0.0.1:9/${place}><script>document.title=1</script>`;
  const sends = ["User-Agent: curl/8.5.0", `X-Note: ${attack("header")}`];
  const db = writeCapture([
    ...exchangeEvents(1, {
      url: "http://shop.test/auth/login",
      sends,
      status: 302,
      gets: [
        `Set-Cookie: sid=${attack("cookie")}`,
        `Set-Cookie: <b>x</b>=1; Domain=${attack("domain")}`,
        "Location: /cart",
      ],
    }),
    ...exchangeEvents(2, { url: "http://shop.test/cart", sends, status: 401, body: attack("body") }),
    ...exchangeEvents(3, { url: `http://shop.test/${attack("url")}`, trailers: [`X-Sum: ${attack("trailer")}`] }),
  ]);
  const path = join(scratchFolder(), "page.html");
  await product().run("export", "--db", db, "-o", path, "--no-mask");
  const browser = await chromium.launch({
    executablePath: browserPath,
    args: [
      "--no-sandbox",
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
      "--disable-quic",
    ],
  });
  afterTest(() => browser.close());
  const page = await browser.newPage({ bypassCSP: true });
  const requests = [];
  page.on("request", (request) => requests.push(request.url()));
  await page.goto(pathToFileURL(path).href);
  const text = await page.innerText("body");
  for (const place of ["header", "cookie", "domain", "body", "url", "trailer"]) expect(text).toContain(attack(place));
  expect(text).toMatch(/Findings[\s\S]*NotOnPath[\s\S]*Cookie timelines[\s\S]*<b>x<\/b>[\s\S]*refused[\s\S]*Transfers/);
  const refused = page.locator("details", { has: page.locator("td.refused") });
  expect([await refused.locator("summary").innerText(), await refused.locator("td.missing").count()]).toEqual([
    "<b>x</b> shop.test refused",
    0,
  ]);
  expect([requests.length, await page.title(), await page.locator("img, script").count()]).toEqual([
    1,
    "crumbtrail capture",
    0,
  ]);
});

it("tells a cookie's story in the HTML page up to the loss that did harm", async () => {
  const sends = ["User-Agent: curl/8.5.0"];
  const db = writeCapture([
    ...exchangeEvents(1, {
      url: "http://shop.test/auth/login",
      sends,
      status: 302,
      gets: ["Set-Cookie: sid=1; HttpOnly", "Location: /home"],
    }),
    ...exchangeEvents(2, { url: "http://shop.test/home", sends }),
    ...exchangeEvents(3, { url: "http://shop.test/cart", sends, status: 401 }),
  ]);
  const { stdout } = await product().run("export", "--db", db, "--format", "html");
  expect(/<h2 id="cookies">.*<h2 id="transfers">/s.exec(stdout)[0]).toContain("not to /cart");
});
