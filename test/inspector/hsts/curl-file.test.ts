import { expect, test } from "vitest";
import { formatHstsFile, parseHstsFile } from "../../../inspector/hsts/curl-file.js";
import { upgradeForHsts } from "../../../inspector/hsts/policy.js";

const ENTRIES = [
  { host: "a.test", includeSubDomains: true, expires: Date.UTC(2030, 11, 31, 23, 59, 58) },
  { host: "b.test", includeSubDomains: false, expires: null },
];

test("reads dates as UTC, whatever the case, gaps and line ends", () => {
  const { seeds, skipped } = parseHstsFile('# note\r\n\r\n .A.Test. \t"20301231 23:59:58"\rb.test "Unlimited"');
  expect(seeds).toMatchObject(ENTRIES);
  expect(skipped).toEqual([]);
});

test.each([
  'a.test "20300230 00:00:00"',
  'a.test "20301231 24:00:00"',
  'a.test "tomorrow"',
  'a.test ""',
  "a.test",
  '10.0.0.1 "unlimited"',
])("skips %s with a message, and reads on", (line) => {
  const { seeds, skipped } = parseHstsFile(`\n${line}\nb.test "unlimited"\n`);
  expect(seeds).toMatchObject([{ host: "b.test" }]);
  expect(skipped).toEqual([expect.stringMatching(/^line 2 skipped: ./)]);
});

test("reads back what it writes", () => {
  expect(parseHstsFile(formatHstsFile(ENTRIES)).seeds).toMatchObject(ENTRIES);
});

test.each([
  ["http://x.a.test:80/p?q", 0, "https://x.a.test/p?q"],
  ["http://b.test:8080/", 0, "https://b.test:8080/"],
  ["http://x.b.test/", 0, "http://x.b.test/"],
  ["http://a.test/", ENTRIES[0].expires, "http://a.test/"],
])("a client asks for %s at time %d as %s", (url, now, expected) => {
  expect(upgradeForHsts(new URL(url), ENTRIES, now).href).toBe(expected);
});
