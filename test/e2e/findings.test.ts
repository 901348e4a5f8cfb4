// Findings as a user meets them: real curl, through the built proxy, to a server with planted faults.
import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import net from "node:net";
import { join } from "node:path";
import tls from "node:tls";
import { describe, expect, test } from "vitest";
import { chunked, head, redirect, reply, withBody } from "../support/dialogue.js";
import { http2Origin, httpOrigin, listen, serverIdentity } from "../support/origin.js";
import { execute, product } from "../support/product.js";
import { findProgram } from "../support/programs.js";

const BIG = "x".repeat(3 << 20);
const digest = (text) => `Content-Digest: sha-256=:${createHash("sha256").update(text).digest("base64")}:`;
const BEARER = ["-H", "Authorization: Bearer s3cret"];
const OK = reply(200);

/** For each code: the replies by path, then curl's arguments, where `@` is a host of that code's own. */
const FAULTS = {
  TrailerUnannounced: [{ "/": chunked([], "x", ["A: 1"]) }, "http://@/"],
  TrailerMissing: [{ "/": chunked(["Trailer: A"], "x") }, "http://@/"],
  TrailerForbidden: [{ "/": chunked(["Trailer: Content-Type"], "x", ["Content-Type: a/b"]) }, "http://@/"],
  TrailerMalformed: [{ "/": chunked([], "x", ["no colon"]) }, "http://@/"],
  DigestMismatch: [{ "/": chunked(["Trailer: Content-Digest"], BIG, [digest(BIG.slice(1))]) }, "https://@/"],
  GrpcError: [{ "/": chunked(["Content-Type: application/grpc"], "x", ["grpc-status: 7"]) }, "http://@/"],
  LengthAndChunked: [{ "/": chunked(["Content-Length: 1"], "x") }, "http://@/"],
  ConflictingLength: [{ "/": withBody(200, "xy", "Content-Length: 1") }, "http://@/"],
  TruncatedBody: [{ "/": withBody(200, "12345", "Connection: close").slice(0, -1) }, "https://@/"],
  BareLineFeed: [{ "/": OK.replaceAll("\r", "") }, "http://@/"],
  FoldedField: [{ "/": reply(200, "A: 1", " 2") }, "http://@/"],
  InvalidFieldName: [{ "/": OK }, "-H", "X A: 1", "http://@/"],
  HeadTooLarge: [{ "/": OK }, "-H", `X-A: ${"x".repeat(9000)}`, "http://@/"],
  NoKeepAlive: [{ "/": reply(200, "Connection: close") }, "https://@/", "https://@/", "https://@/"],
  RangeIgnored: [{ "/": withBody(200, "12345") }, "-r", "2-3", "http://@/"],
  RangeMismatch: [{ "/": withBody(206, "12", "Content-Range: bytes 0-1/5") }, "-r", "2-3", "http://@/"],
  PreconditionFailed: [{ "/": reply(412) }, "-H", 'If-Match: "1"', "http://@/"],
  CredentialsCrossHost: [{ "/": redirect("//@x/b"), "/b": OK }, ...BEARER, "--location-trusted", "https://@/"],
  AuthorizationDropped: [{ "/": redirect("//@x/b"), "/b": reply(401) }, ...BEARER, "-L", "https://@/"],
  CredentialsInClear: [{ "/": OK }, "-u", "me:s3cret", "http://@/"],
  ProxyHeaderLeaked: [{ "/": OK }, "-H", "Proxy-Authorization: Basic s3cret", "https://@/"],
  CorsBlocked: [
    { "/": OK },
    "-X",
    "OPTIONS",
    "-H",
    "Origin: http://a.test",
    "-H",
    "Access-Control-Request-Method: PUT",
    "http://@/",
  ],
  RedirectLoop: [{ "/": redirect("/b"), "/b": redirect("/") }, "-L", "http://@/"],
  CacheableSetCookie: [{ "/": reply(200, "Set-Cookie: sid=s3cret", "Cache-Control: public") }, "http://@/"],
  HstsInvalid: [{ "/": reply(200, "Strict-Transport-Security: 60") }, "https://@/"],
  HstsOverHttp: [{ "/": reply(200, "Strict-Transport-Security: max-age=60") }, "http://@/"],
  HstsViolated: [{ "/": reply(200, "Strict-Transport-Security: max-age=60"), "/b": OK }, "https://@/"],
};

/** The same for HTTP/2. A reply is its fields, its body, and its trailers or "reset". */
const STREAM_FAULTS = {
  TrailerUnannounced: [{ "/": [{}, "x", { a: 1 }] }],
  TrailerMissing: [{ "/": [{ trailer: "a" }, "x"] }],
  TrailerForbidden: [{ "/": [{ trailer: "expires" }, "x", { expires: 0 }] }],
  DigestMismatch: [{ "/": [{ trailer: "content-digest" }, BIG, { "content-digest": "sha-512=:AAAA:" }] }],
  GrpcError: [
    { "/": [{ ":status": 503, "content-type": "text/html" }, "busy"] },
    "-H",
    "Content-Type: application/grpc",
    "-d",
    "x",
  ],
  TruncatedBody: [{ "/": [{}, "x", "reset"] }],
  HeadTooLarge: [{ "/": [{}] }, "-H", `X-A: ${"x".repeat(9000)}`],
  RangeIgnored: [{ "/": [{}, "12345"] }, "-r", "0-3"],
  RangeMismatch: [{ "/": [{ ":status": 206, "content-range": "bytes 2-3/5" }, "345"] }, "-r", "2-3"],
  PreconditionFailed: [{ "/": [{ ":status": 412 }] }, "-H", 'If-Match: "1"'],
  CredentialsCrossHost: [{ "/": [{ location: "//@x/b" }], "/b": [{}] }, ...BEARER, "--location-trusted"],
  AuthorizationDropped: [{ "/": [{ location: "//@x/b" }], "/b": [{ ":status": 401 }] }, ...BEARER, "-L"],
  ProxyHeaderLeaked: [{ "/": [{}] }, "-H", "Proxy-Authorization: Basic s3cret"],
  CorsBlocked: [{ "/": [{}] }, "-H", "Origin: https://a.test"],
  RedirectLoop: [{ "/": [{ location: "/" }] }, "-L", "--max-redirs", "3"],
  CacheableSetCookie: [{ "/": [{ "set-cookie": "sid=s3cret", "cache-control": "public" }] }],
  HstsInvalid: [{ "/": [{ "strict-transport-security": "60" }] }],
};

const hostOf = (code) => `${code.toLowerCase()}.test`;
const codeAt = (host) => Object.keys(FAULTS).find((code) => host.startsWith(hostOf(code)));

/** A proxy in front of a site that answers `replyTo(host, path)` in raw bytes, over http and https. */
async function stage(replyTo, crumbtrail = product(), ...flags) {
  const serve = (socket) =>
    socket
      .on("error", () => {})
      .on("data", (data) => {
        const [, path, host] = /^\w+ (\S+).*?\nHost: ([\w.]+)/s.exec(data) ?? [];
        const text = host ? replyTo(host, path) : "";
        socket[text.includes("Connection: close") ? "end" : "write"](text);
      });
  const plain = await listen(net.createServer(serve));
  const secure = await listen(tls.createServer(await serverIdentity(), serve));
  const routes = [`*:80=127.0.0.1:${plain.port}`, `*:443=127.0.0.1:${secure.port}`].flatMap((route) => [
    "--resolve",
    route,
  ]);
  return { crumbtrail, proxy: await crumbtrail.start("--insecure", "--quiet", ...routes, ...flags) };
}

describe.skipIf(!findProgram("curl"))("with curl", { timeout: 180_000 }, () => {
  test("each planted fault raises its own code and no other, and no secret is quoted", async () => {
    const { crumbtrail, proxy } = await stage((host, path) => {
      const code = codeAt(host);
      return FAULTS[code][0][path].replace("@", hostOf(code));
    });
    for (const [code, [, ...args]] of Object.entries(FAULTS))
      await proxy.curl(...args.map((arg) => arg.replace("@", hostOf(code))));
    // In a run of its own, since one curl would remember the policy and upgrade.
    await proxy.curl(`http://${hostOf("HstsViolated")}/b`);
    await proxy.stop();
    const findings = await crumbtrail.json("findings");
    expect(findings.map(({ code }) => code)).toEqual(Object.keys(FAULTS));
    expect(JSON.stringify(findings)).not.toContain("s3cret");
    expect(findings.find(({ code }) => code === "NoKeepAlive").message).toMatch(/\d ms a request/);
    expect(await crumbtrail.json("findings", "~d foldedfield")).toMatchObject([{ code: "FoldedField" }]);
  });

  test("healthy traffic raises nothing, and show adds up its ranges", async () => {
    const replies = {
      "/big": chunked(["Trailer: Content-Digest", "Strict-Transport-Security: max-age=60"], BIG, [digest(BIG)]),
      "/away": redirect("//cdn.test/big"),
      "/endless": `${head("HTTP/1.1 200 OK", "Content-Length: 999")}abc`,
      "/part": withBody(206, "34", "Content-Range: bytes 2-3/5"),
    };
    const { crumbtrail, proxy } = await stage((_, path) => replies[path]);
    await proxy.curl("-r", "2-3", "https://shop.test/part");
    await proxy.curl("-L", ...BEARER, "https://shop.test/away");
    await proxy.curl("--max-filesize", "5", "https://shop.test/endless");
    await proxy.stop();
    expect(await crumbtrail.run("findings", "--fail-on", "info")).toMatchObject({
      status: 0,
      stdout: "",
      stderr: "No findings.\n",
    });
    expect((await crumbtrail.run("show", 1)).stdout).toContain("bytes 2-3 of 5 fetched");
    expect((await crumbtrail.run("show", 3)).stdout).toContain("Content-Digest (sha-256) matches");
  });

  test("over HTTP/2, each fault that it can carry raises its own code and no other", async () => {
    const origin = await http2Origin(
      (stream, headers) => {
        const [replies] = STREAM_FAULTS[codeAt(headers[":authority"])];
        const [{ location, ...fields }, body = "", trailers] = replies[headers[":path"]];
        const moved = location && { ":status": 302, location: location.replace("@", headers[":authority"]) };
        stream.respond({ ...fields, ...moved }, { waitForTrailers: typeof trailers === "object" });
        stream.on("wantTrailers", () => stream.sendTrailers(trailers));
        if (trailers === "reset") stream.write(body, () => stream.destroy(new Error("crashed")));
        else stream.end(body);
      },
      { identity: await serverIdentity() },
    );
    const crumbtrail = product();
    const proxy = await crumbtrail.start("--insecure", "--quiet", "--resolve", `*:443=127.0.0.1:${origin.port}`);
    for (const [code, [, ...args]] of Object.entries(STREAM_FAULTS))
      await proxy.curl("--http2", ...args, `https://${hostOf(code)}/`);
    await proxy.stop();
    expect((await crumbtrail.json("findings")).map(({ code }) => code)).toEqual(Object.keys(STREAM_FAULTS));
    expect(new Set((await crumbtrail.json("list")).map(({ httpVersion }) => httpVersion))).toEqual(new Set(["2"]));
  });

  test("behind --reverse, a page's own requests are not cross-origin", async () => {
    const site = await httpOrigin((_, response) => response.end());
    const crumbtrail = product();
    const proxy = await crumbtrail.start("--reverse", `http://127.0.0.1:${site.port}`);
    for (const page of ["http://dev.test:3000", "http://other.test"]) {
      const fields = ["Host: dev.test:3000", `Origin: ${page}`, "User-Agent: Mozilla/5.0"].flatMap((field) => [
        "-H",
        field,
      ]);
      await execute("curl", ["--noproxy", "*", "-X", "PUT", ...fields, `http://127.0.0.1:${proxy.port}/`]);
    }
    await proxy.stop();
    expect(await crumbtrail.json("findings")).toMatchObject([{ code: "CorsBlocked", exchange: 2 }]);
  });

  test("--hsts preloads a file, --fail-on sets the exit code, and the config silences", async () => {
    const crumbtrail = product();
    const file = join(crumbtrail.home, "hsts.txt");
    writeFileSync(
      file,
      '.shop.test "unlimited"\nbad.test "20301301 00:00:00"\nold.test "20010101 00:00:00"\napi.test "20991231 23:59:59"\n',
    );
    const { proxy } = await stage(() => withBody(200, "plain"), crumbtrail, "--hsts", file);
    expect((await proxy.curl("http://www.shop.test/")).stdout).toBe("plain");
    await proxy.stop();
    expect(proxy.output.stderr).toContain("line 2 skipped");
    expect(await crumbtrail.json("hsts")).toEqual([
      { host: "api.test", includeSubDomains: false, expires: "2099-12-31T23:59:59.000Z" },
      { host: "shop.test", includeSubDomains: true, expires: null },
    ]);
    expect((await crumbtrail.run("hsts")).stdout).toMatch(/shop.test +with subdomains +never expires/);

    const failOn = (severity) => crumbtrail.run("findings", "--fail-on", severity);
    expect(await failOn("warning")).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/^warning +HstsViolated/),
    });
    expect((await failOn("error")).status).toBe(0);
    expect(await failOn("warn")).toMatchObject({ status: 2, stderr: expect.stringContaining("warning") });
    const configure = (entry) =>
      writeFileSync(join(crumbtrail.home, "config.json"), JSON.stringify({ silence: [entry] }));
    configure("HstsViolated@*.shop.test");
    expect((await failOn("info")).status).toBe(0);
    configure("HstsViolatd");
    expect(await failOn("info")).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/config.json.*silence.*"HstsViolated"/),
    });
  });
});
