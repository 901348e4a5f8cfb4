import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Inspector } from "../../../engine.js";
import { CATALOG } from "../../../inspector/findings/catalog.js";
import { ask, chunked, get, play, reply } from "../../support/dialogue.js";
import { CASES } from "./cases.js";

const clock = () => new Inspector({ now: () => 1_800_000_000_000 });

function playByteByByte(messages) {
  const inspector = clock();
  for (let index = 0; index < messages.length; index += 2) {
    const exchange = inspector.begin({ serverAddress: "127.0.0.1:80" });
    for (const [side, text = ""] of [
      ["request", messages[index]],
      ["response", messages[index + 1]],
    ]) {
      const bytes = Buffer.from(text);
      const step = bytes.length > 2000 ? 999 : 1;
      for (let at = 0; at < bytes.length; at += step) exchange[side].raw(bytes.subarray(at, at + step));
    }
    exchange.done();
  }
  return inspector;
}

test("every code that traffic can raise has cases", () => {
  const codes = Object.keys(CATALOG).filter((code) => CATALOG[code].kind !== "crumbtrail itself");
  expect(Object.keys(CASES)).toEqual(codes);
});

describe.each(Object.entries(CASES))("%s", (code, { raises, spares }) => {
  test.each(Object.entries(raises))(
    "is raised once for %s, however the bytes are split",
    (_, [messages, severity, words]) => {
      const findings = play(messages, clock()).findings();
      expect(findings.filter((finding) => finding.code === code)).toMatchObject([
        { severity, message: expect.stringContaining(words) },
      ]);
      expect(JSON.stringify(findings)).not.toMatch(/s3cret|AnalysisFailed|undefined/);
      expect(playByteByByte(messages).findings()).toEqual(findings);
    },
  );

  test.each(Object.entries(spares))("is not raised for %s", (_, messages) => {
    const codes = play(messages, clock())
      .findings()
      .map((finding) => finding.code);
    expect(codes).not.toContain(code);
    expect(codes).not.toContain("AnalysisFailed");
  });
});

test("a wildcard preflight is doubted only if its request never follows", () => {
  const page = ["Origin: https://app.test", "User-Agent: Mozilla/5.0"];
  const allowing = reply(204, "Access-Control-Allow-Origin: *", "Access-Control-Allow-Methods: PUT");
  const preflight = (url) => [ask(`OPTIONS ${url}`, ...page, "Access-Control-Request-Method: PUT"), allowing];
  let time = 0;
  const inspector = new Inspector({ now: () => time });
  play(
    [
      ...preflight("https://a.test/sent"),
      ...preflight("https://a.test/lost"),
      ask("PUT https://a.test/sent", ...page),
      allowing,
    ],
    inspector,
  );
  expect(inspector.findings()).toEqual([]);
  time = 5000;
  expect(play([get("https://a.test/")], inspector).findings()).toMatchObject([
    {
      code: "CorsBlocked",
      severity: "info",
      exchange: 2,
      count: 1,
      message: expect.stringContaining("never followed"),
    },
  ]);
});

test("a range that is lost to compression gets a fix that works on nginx and Apache", () => {
  const asked = get("https://a.test/", "Range: bytes=2-");
  const [finding] = play([asked, chunked(["Content-Encoding: gzip"], "12345")]).findings();
  expect(finding).toMatchObject({ code: "RangeIgnored", fix: expect.stringContaining("Accept-Encoding: identity") });
});

test("no field value makes a rule fail", () => {
  const dialogues = Object.values(CASES)
    .flatMap(({ raises }) => Object.values(raises).map(([messages]) => messages))
    .filter((messages) => messages.join("").length < 2000);
  const junk = fc.string({ unit: fc.constantFrom(...'019-*/,;=:"% .aé\\', "bytes", "__proto__", "1e999") });
  const spoilt = (messages, junks) => {
    let count = 0;
    const spoil = (line, name, value) => {
      const [keep, text] = junks[count++ % junks.length];
      return keep < 0 || /^(Content-Length|Transfer-Encoding|Host)/.test(name)
        ? line
        : name + value.slice(0, keep) + text;
    };
    return messages.map((message) => message.replace(/^([\w-]+: )(.*)$/gm, spoil));
  };
  const junks = fc.array(fc.tuple(fc.integer({ min: -10, max: 20 }), junk), { minLength: 1 });
  const property = fc.property(fc.constantFrom(...dialogues), junks, (messages, values) => {
    // A part's head is inside a counted body, which must keep its size.
    fc.pre(!messages.join("").includes("multipart"));
    expect(JSON.stringify(play(spoilt(messages, values)).findings())).not.toMatch(/AnalysisFailed|undefined|NaN/);
  });
  fc.assert(property, { seed: 5, numRuns: 1500 });
});
