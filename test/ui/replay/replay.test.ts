import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { http2Origin, serverIdentity } from "../../support/origin.js";
import { dial, head } from "../../support/peer.js";
import { product } from "../../support/product.js";
import { findProgram } from "../../support/programs.js";
import { recordRaw, reply, site } from "./site.js";

const curl = findProgram("curl");
const refused = (words, status = 1) => ({ status, stderr: expect.stringContaining(words) });

describe("replay", () => {
  it("sends the same bytes, chunks and trailers included, with no proxy running", async () => {
    const [app, { host, requests }] = [product(), await site()];
    const fields = [`hOst:${host}`, "X-Odd:  \xe9 ", " folded", "Proxy-Connection: x", "Transfer-Encoding: chunked"];
    const body = "02;a=b\r\nhi\r\nA\r\n0123456789\r\n0;z\r\nx-sum:1\r\n\r\n";
    await recordRaw(app, [head(`POST http://${host}/a/../%7e?b HTTP/1.1`, ...fields) + body]);
    expect(await app.run("replay", 1)).toMatchObject(refused("--yes"));
    expect(await app.json("replay", 1, "--yes", "--repeat", 2)).toMatchObject([
      { id: 2, transfer: 2, status: 200 },
      { id: 3, transfer: 3, status: 200 },
    ]);
    expect(requests).toEqual(Array(3).fill(requests[0]));
    expect((await app.json("show", 3)).exchanges).toMatchObject([{ source: "replay", changes: [] }]);
  });

  it("takes -H and --trailer, records the original beside them, and repeats what the server got", async () => {
    const [app, { host, requests }] = [product(), await site()];
    await recordRaw(app, [`${head(`PUT http://${host}/ HTTP/1.1`, `Host: ${host}`, "A: 1", "Content-Length: 2")}hi`]);
    const { stdout } = await app.run("replay", 1, "-y", "-H", "A:", "-H", "Host: b.test", "--trailer", "S: {sha-256}");
    const digest = createHash("sha256").update("hi").digest("base64");
    expect(requests[1]).toBe(
      `${head("PUT / HTTP/1.1", "Host: b.test", "Transfer-Encoding: chunked", "Trailer: S")}2\r\nhi\r\n0\r\nS: ${digest}\r\n\r\n`,
    );
    expect(stdout).toMatch(/edited {2}replay/);
    for (const id of [2, 3]) await app.run("replay", id, "-y");
    expect(requests.slice(2)).toEqual([requests[1], requests[1]]);
  });

  it.skipIf(!curl)("goes through a running proxy's capture, on HTTP/2, with --resolve and --insecure", async () => {
    const seen = [];
    const keep = (stream, _headers, _flags, raw) => {
      const request = [...raw];
      stream
        .on("data", (data) => request.push(String(data)))
        .on("end", () => seen.push(request) && stream.respond({}, { endStream: true }));
    };
    const { port } = await http2Origin(keep, { identity: await serverIdentity(["localhost"]) });
    const app = product();
    const proxy = await app.start("--insecure", "-H", "X-Rule: 1");
    await proxy.curl("--http2", "-b", "a=1", "-d", "body", `https://shop.test:${port}/a`);
    await expect.poll(() => app.json("list")).toMatchObject([{ status: 200, httpVersion: "2" }]);
    const flags = ["replay", 1, "--yes", "--resolve", "shop.test=127.0.0.1"];
    expect(await app.run(...flags)).toMatchObject(refused("certificate"));
    expect(await app.json(...flags, "--insecure")).toMatchObject([{ id: 3, status: 200, httpVersion: "2" }]);
    expect(seen).toEqual([expect.arrayContaining(["x-rule", "body"]), seen[0]]);
  });

  it.skipIf(!curl)("dials the server of the tunnel, whatever Host said", async () => {
    const [app, { host, requests }] = [product(), await site(undefined, await serverIdentity())];
    const proxy = await app.start("--insecure");
    await proxy.curl("-k", "-H", "Host: localhost:1", `https://${host}/a`, `https://${host}/b`);
    await proxy.stop();
    expect(await app.json("replay", 2, "-k")).toMatchObject([{ status: 200 }]);
    expect(requests[2]).toBe(requests[1]);
  });

  it("finds the server behind a reverse proxy that is gone", async () => {
    const [app, { host, requests }] = [product(), await site()];
    await recordRaw(app, [head("GET /a HTTP/1.1", "Host: localhost:1")], "--reverse", `http://${host}`);
    for (const id of [1, 2]) expect(await app.json("replay", id)).toMatchObject([{ status: 200 }]);
    expect(requests).toEqual(Array(3).fill(requests[0]));
  });

  it("mends what a HAR file leaves out", async () => {
    const [app, { host, requests }] = [product(), await site()];
    const request = { method: "POST", url: `http://${host}/a`, httpVersion: "h3", postData: { text: "é" } };
    const entries = [{ startedDateTime: "2026-01-01T00:00:00Z", request, response: { status: 200 } }];
    writeFileSync(join(app.home, "a.har"), JSON.stringify({ log: { entries } }));
    await app.run("import", join(app.home, "a.har"));
    expect(await app.json("replay", 1, "-y")).toMatchObject([{ status: 200 }]);
    expect(requests).toEqual([`${head("POST /a HTTP/1.1", `host: ${host}`, "content-length: 2")}\xc3\xa9`]);
  });

  it("refuses what it cannot send as it was, and gives up on a silent server", async () => {
    const { host, requests } = await site(() => (requests.length < 3 ? reply(200) : undefined));
    const app = product();
    const put = (length) => `${head(`PUT http://${host}/ HTTP/1.1`, `Content-Length: ${length}`)}`;
    const proxy = await app.start("--max-body-size", 4);
    await dial(proxy.port)
      .send(`${put(5)}hello`)
      .sees("200");
    await dial(proxy.port)
      .send(head(`GET http://${host}/ HTTP/1.1`))
      .sees("200");
    dial(proxy.port).send(`${put(3)}h`);
    await expect.poll(() => app.json("list")).toHaveLength(3);
    await proxy.stop();
    expect(await app.run("replay", 1, "-y")).toMatchObject(refused("stored cut"));
    expect(await app.run("replay", 3, "-y")).toMatchObject(refused("whole body"));
    expect(await app.run("replay", 2, "--trailer", "A: 1")).toMatchObject(refused("has no body"));
    expect(await app.run("replay", 2, "--head-size", "9..1")).toMatchObject(refused("rising range", 2));
    expect(requests).toHaveLength(2);
    expect(await app.json("replay", 2, "--max-time", "200ms")).toMatchObject([{ errorCode: "ReplayTimeout" }]);
  });

  it("with --jar sends the cookies that the client holds now", async () => {
    const { host, requests } = await site(() => reply(200, `Set-Cookie: sid=${requests.length}`));
    const get = (...fields) => head(`GET http://${host}/ HTTP/1.1`, `Host: ${host}`, "User-Agent: curl/8", ...fields);
    const app = product();
    await recordRaw(app, [get(), get("Cookie: sid=1")]);
    await app.run("replay", 2, "--jar");
    expect(requests[2]).toBe(requests[1].replace("sid=1", "sid=2"));
  });
});

describe("replay -L", () => {
  const cookiesAndAuth = (request) => [
    request.split(" ", 2).join(" "),
    ...(request.match(/^(cookie|auth).*/gim) ?? []),
  ];

  it("keeps a jar, and keeps credentials from other hosts unless they are trusted", async () => {
    const steps = {
      "/1": () => reply(307, "Location: /2", "Set-Cookie: sid=new"),
      "/2": () => reply(302, `Location: http://other.test:${port}/3`),
      "/3": () => reply(302, `Location: //shop.test:${port}/4`, "Set-Cookie: theirs=1"),
      "/4": () => reply(200),
    };
    const { port, requests } = await site((request) => steps[request.split(" ")[1]]());
    const app = product();
    const fields = [`Host: shop.test:${port}`, "Authorization: a", "Cookie: sid=old; b=1", "Content-Length: 2"];
    await recordRaw(app, [`${head(`POST http://shop.test:${port}/1 HTTP/1.1`, ...fields)}hi`]);
    const replay = (...flags) => app.json("replay", 1, "-y", "--resolve", "*=127.0.0.1", ...flags);

    expect((await replay("-L")).map(({ transfer, status }) => `${transfer} ${status}`).join()).toBe(
      "2 307,2 302,2 302,2 200",
    );
    expect(requests.slice(1).map(cookiesAndAuth)).toEqual([
      ["POST /1", "Authorization: a", "Cookie: sid=old; b=1"],
      ["POST /2", "Authorization: a", "Cookie: b=1; sid=new"],
      ["GET /3"],
      ["GET /4", "Authorization: a", "Cookie: b=1; sid=new"],
    ]);
    expect(requests[2]).toMatch(/\r\n\r\nhi$/);

    const typed = ["-H", "Authorization: typed", "-H", "Cookie: t=1"];
    await replay("-L", ...typed);
    expect(requests.at(-2)).toBe(head("GET /3 HTTP/1.1", `Host: other.test:${port}`));
    await replay("--location-trusted", ...typed);
    expect(cookiesAndAuth(requests.at(-2))).toEqual(["GET /3", "Authorization: typed", "Cookie: t=1"]);
  });

  it("goes to https where HSTS is known", async () => {
    const answer = (request) =>
      request.startsWith("GET /start")
        ? reply(302, "Strict-Transport-Security: max-age=600", `Location: http://shop.test:${port}/end`)
        : reply(200);
    const { port } = await site(answer, await serverIdentity());
    const app = product();
    await recordRaw(app, [head(`GET https://shop.test:${port}/start HTTP/1.1`, `Host: shop.test:${port}`)], "-k");
    expect((await app.json("replay", 1, "-L", "-k", "--resolve", "*=127.0.0.1"))[1]).toMatchObject({
      url: `https://shop.test:${port}/end`,
      status: 200,
    });
  });

  it("stops in a loop", async () => {
    const [app, { host }] = [product(), await site(() => reply(302, "Location: /"))];
    await recordRaw(app, [head(`GET http://${host}/ HTTP/1.1`, `Host: ${host}`)]);
    const result = await app.run("replay", 1, "-L", "--json");
    expect(result).toMatchObject(refused("Stopped after 20 redirects"));
    expect(JSON.parse(result.stdout)).toHaveLength(21);
  });
});

describe("replay --head-size", () => {
  const range = (first, last) => Array.from({ length: last - first + 1 }, (_, step) => first + step);

  it("finds exactly 1425 against a server that fails only there", async () => {
    const { host, requests } = await site((request) => reply(request.length === 1425 ? 401 : 200));
    const app = product();
    await recordRaw(app, [head(`GET http://${host}/ HTTP/1.1`, `Host: ${host}`, "Proxy-Connection: x", "Cookie: a=1")]);
    const { sizes, outliers } = await app.json("replay", 1, "--head-size", "1400..1450");
    expect(outliers).toEqual([1425]);
    expect(sizes[25]).toEqual({ size: 1425, status: 401, id: 27 });
    expect(requests.slice(1).map(({ length }) => length)).toEqual(range(1400, 1450));
    const { stdout } = await app.run("replay", 27, "--head-size", "1424..1426");
    expect(stdout).toContain("The answer differs at 1425. To see how: crumbtrail diff 53 54");
  });

  it.skipIf(!curl)("pads HTTP/2 heads too, and notices another body", async () => {
    const answer = (stream, _headers, _flags, raw) => {
      const size = raw.join("").length + raw.length * 2 + 4;
      stream.end(size === 502 ? "guest" : "member");
    };
    const { port } = await http2Origin(answer, { identity: await serverIdentity() });
    const app = product();
    const proxy = await app.start("--insecure");
    await proxy.curl("--http2", `https://localhost:${port}/`);
    await proxy.stop();
    const { sizes, outliers } = await app.json("replay", 1, "-k", "--head-size", "500..504");
    expect([sizes.length, outliers]).toEqual([5, [502]]);
  });

  it("gives every size from the head's own up, edits included, and says which it cannot", async () => {
    const [app, { host, requests }] = [product(), await site()];
    await recordRaw(app, [head(`GET http://${host}/ HTTP/1.1`, `Host: ${host}`, "Accept:x")]);
    const own = requests[0].length + "A: 1\r\n".length;
    const result = await app.run("replay", 1, "-H", "A: 1", "--head-size", `${own - 2}..${own + 11}`);
    expect(result).toMatchObject(refused(`${own} bytes already, so padding cannot give 2 sizes`, 0));
    await app.run("replay", 1, "--head-size", 20_000);
    expect(requests.slice(1).map(({ length }) => length)).toEqual([...range(own, own + 11), 20_000]);
    expect(await app.run("replay", 1, "--head-size", "1..5")).toMatchObject(refused("already"));
  });
});
