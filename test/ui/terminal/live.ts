// The real product in a real terminal, with a site to aim curl at.
import { createHash } from "node:crypto";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { httpOrigin, serverIdentity } from "../../support/origin.js";
import { execute, product } from "../../support/product.js";
import { openTerminal } from "./tmux.js";

const ROUTES = {
  "/auth/login": (_, response) =>
    response.writeHead(302, { Location: "/auth/welcome", "Set-Cookie": "sid=s3cret; HttpOnly" }).end(),
  "/auth/welcome"(_, response) {
    response.writeEarlyHints({ link: "</app.css>; rel=preload" });
    response.writeHead(200, ["Vary", "Accept", "Vary", "Origin", "Trailer", "Content-Digest"]);
    response.addTrailers({
      "Content-Digest": `sha-256=:${createHash("sha256").update("hello again").digest("base64")}:`,
    });
    // Newer versions of Node join what is written in one turn into one chunk.
    response.write("hello ", () => response.end("again"));
  },
  "/api/cart": (request, response) => response.writeHead(request.headers.cookie?.includes("sid=") ? 200 : 401).end(),
  "/json": (_, response) =>
    response
      .writeHead(200, { "Content-Type": "application/json", "Content-Encoding": "gzip" })
      .end(gzipSync('{"big":12345678901234567890,"list":[true]}')),
};

/** Opens `start`. Paths that neither the shop nor `routes` has get a plain 200. `seen` holds what the site received. */
export async function liveUi({ routes = {}, flags = [], ...terminalOptions } = {}) {
  const seen = [];
  function answer(request, response) {
    seen.push(request);
    const route = { ...ROUTES, ...routes }[request.url.split("?")[0]] ?? (() => response.end("plain"));
    request.resume().on("end", () => route(request, response));
  }
  const identity = await serverIdentity(["shop.test"]);
  const [secure, plain] = [await httpOrigin(answer, { identity }), await httpOrigin(answer)];
  const app = product({ env: { NODE_EXTRA_CA_CERTS: identity.caPath } });
  const terminal = openTerminal(app, terminalOptions);
  const ui = { ...terminal, app, seen, plain, proxy: "" };

  ui.start = async (...more) => {
    terminal.run("start", "--port", 0, "--resolve", "*=127.0.0.1", ...flags, ...more);
    [ui.proxy] = /127\.0\.0\.1:\d+/.exec(await terminal.sees("Waiting for traffic"));
  };
  /** A bare path is on the HTTPS site. Cookies are kept, and redirects followed. */
  ui.curl = (place, ...more) => {
    const jar = join(app.home, "jar.txt");
    const url = place.startsWith("/") ? `https://shop.test:${secure.port}${place}` : place;
    const trust = ["--cacert", join(app.home, "ca/certs/ca.pem")];
    return execute("curl", ["-sSLg", "--noproxy", "", "-x", ui.proxy, ...trust, "-b", jar, "-c", jar, ...more, url]);
  };
  /** Sends these in turn, and waits until the last is the selected row and is over. */
  ui.visit = async (...places) => {
    for (const place of places) await ui.curl(place);
    await terminal.sees(new RegExp(`^>.*${places.at(-1).replace("?", "\\?")}.* m?s$`, "m"));
  };
  await ui.start();
  return ui;
}
