import { expect, test } from "vitest";
import { isSilenced, parseSilence } from "../../../inspector/findings/silence.js";

test.each([
  ["NoKeepAlive", "a.test", true],
  ["nokeepalive@A.test", "a.test", true],
  ["NoKeepAlive@a.test", "www.a.test", false],
  ["NoKeepAlive@*.a.test", "x.y.a.test", true],
  ["NoKeepAlive@*.a.test", "xa.test", false],
  ["NoKeepAlive@a*a", "a", false],
  ["NoKeepAlive@[::1]", "[::1]", true],
  ["NotOnPath", "a.test", false],
])("%s silences NoKeepAlive on %s: %s", (entry, host, expected) => {
  expect(isSilenced([parseSilence(entry)], "NoKeepAlive", host)).toBe(expected);
});

test.each([
  ["NoKeepAlve", 'did you mean "NoKeepAlive"'],
  ["NotInPath@a.test", 'did you mean "NotOnPath"'],
  ["NoKeepAlive@https://a.test", "no scheme or port"],
])("%s is refused with a hint", (entry, hint) => {
  expect(() => parseSilence(entry)).toThrow(hint);
});
