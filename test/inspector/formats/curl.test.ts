import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { curlCommand } from "../../../inspector/formats/curl/command.js";
import { detectFormat } from "../../../inspector/formats/detect.js";
import { fieldsOf } from "../../../inspector/headers/fields.js";
import { entryOf, harOf, readAs } from "../../support/files.js";

const fixture = (name) => readFileSync(new URL(`../../fixtures/curl/${name}.txt`, import.meta.url), "latin1");
const records = (text) => readAs("curl", text).records;
const outline = (record) =>
  `${record.method} ${record.url} ${record.status} ${record.blocks.map(({ origin }) => origin)}`;

describe("the output of curl -v", () => {
  it("is read with the progress meter and a body mixed in", () => {
    const found = records(fixture("http1-with-meter"));
    expect(found.map(outline)).toEqual([
      "POST http://shop.test/auth/login 302 header,header",
      "GET http://shop.test/home 200 header,1xx,header",
    ]);
    expect(found[0]).toMatchObject({ serverAddress: expect.stringMatching(/^127.0.0.1:/), requestBody: { size: 6 } });
  });

  it("gives HTTP/2 its pseudo-headers and trailers, and takes durations from --trace-time", () => {
    const [first, second] = records(fixture("http2-trace-time"));
    expect(outline(second)).toBe("GET https://shop.test/home 200 pseudo,header,1xx,pseudo,header,trailer");
    expect(fieldsOf(first, "request").map(([name]) => name)).toEqual(["user-agent", "accept"]);
    expect(first.respondedAt - first.startedAt).toBeCloseTo(7.42, 1);
  });

  it("keeps a refused CONNECT as an exchange, and gives an accepted one to the first request in it", () => {
    expect(records(fixture("proxy-407")).map(outline)).toEqual([
      "CONNECT shop.test:443 407 connect,connect",
      "GET https://shop.test/auth/login 302 connect,connect,header,header",
      "GET https://shop.test/home 200 header,1xx,header",
    ]);
  });

  it("knows the wording of curl 8, where the handshake comes before the connection is announced", () => {
    const log = `*   Trying [::1]:8443...
* ALPN: curl offers h2,http/1.1
* Established connection to shop.test (::1 port 8443) from ::1 port 50000
12:00:00.100000 [0-0] > GET / HTTP/1.1
12:00:00.100000 [0-0] > Host: shop.test:8443
12:00:00.100000 [0-0] >
* Request completely sent off
\r  0     0    0     0    0     0      0      0 --:--:--  0:00:01 --:--:--     0< HTTP/1.1 200 OK
< Content-Length: 10
<
curl: (18) end of response with 6 bytes missing
`;
    expect(records(log)).toMatchObject([
      {
        url: "https://shop.test:8443/",
        status: 200,
        serverAddress: "[::1]:8443",
        error: { message: expect.stringContaining("(18)") },
        responseBody: { complete: false },
      },
    ]);
  });

  it.each([
    ["in a CI log", (line) => `2026-01-01T10:00:00.1234567Z ${line}`],
    ["quoted", (line) => `> ${line}`],
    ["indented", (line) => `          ${line}`],
    ["padded", (line) => line.trimEnd().padEnd(200)],
  ])("is the same %s", (_, change) => {
    const log = fixture("proxy-407");
    const changed = log.split("\n").map(change).join("\n");
    expect([detectFormat(changed).format, records(changed)]).toEqual(["curl", records(log)]);
  });

  it("says why a log holds no request", () => {
    expect(() => records("*   Trying 127.0.0.1:1...\ncurl: (7) Failed to connect\n")).toThrow(/Failed to connect/);
  });
});

it.each(["data:text/plain,hi", "chrome-extension://abc/x.js"])("writes no curl command for %s", (url) => {
  const [record] = readAs("har", harOf([entryOf({ url })])).records;
  expect(curlCommand(record)).toMatch(/^# .*no request to send again\.$/);
});

describe("curl's cookie jar", () => {
  const JAR =
    "# Netscape HTTP Cookie File\n\n#HttpOnly_.shop.test\tTRUE\t/a\tTRUE\t2000000000\tsid\ta b\nx.test\tFALSE\t/\tFALSE\t0\te\t\n";
  const seeds = (text) => readAs("cookies", text).seeds.map(({ seed }) => seed);

  it("gives a cookie for each line", () => {
    const common = { kind: "cookie", name: "sid", value: "a b", domain: "shop.test", path: "/a" };
    expect(seeds(JAR)).toEqual([
      { ...common, hostOnly: false, secure: true, httpOnly: true, expires: 2e12 },
      expect.objectContaining({ name: "e", value: "", hostOnly: true, httpOnly: false, expires: null }),
    ]);
  });

  it("is the same when copied from a terminal", () => {
    expect(
      seeds(`$ cat jar\r\n${JAR.replaceAll("\t", "   ").replaceAll("\n", "\r\n").replaceAll("TRUE", "true")}`),
    ).toEqual(seeds(JAR));
  });

  it("names a line that is broken", () => {
    expect(() => seeds(`${JAR}a.test\tFALSE\t/\n`)).toThrow(/line 5: a cookie line has 7 columns/);
    expect(() => seeds(`${JAR}a.test\tFALSE\t/\tFALSE\tsoon\ta\t1\n`)).toThrow(/line 5: the expiry "soon"/);
  });
});
