import fc from "fast-check";
import { RE2JS } from "re2js";
import { expect, test } from "vitest";
import { compilePattern } from "../../../inspector/filter/pattern.js";

test("the quick ways to match agree with RE2", () => {
  const textOf = (...units) => fc.string({ unit: fc.constantFrom(...units), minLength: 1, maxLength: 5 });
  const sources = textOf("a", "B", ".", "\\.", "\\?", "^", "$", "|", "-", "/");
  const texts = textOf("A", "b", ".", "?", "-", "/", "\n", "\u{1f36a}");
  const agrees = (source, text) => {
    const reference = RE2JS.compile(source, RE2JS.CASE_INSENSITIVE | RE2JS.DOTALL);
    expect(compilePattern(source, false)(text)).toBe(reference.test(text));
    expect(compilePattern(source, true)(text)).toBe(text === source || reference.testExact(text));
  };
  fc.assert(fc.property(sources, texts, agrees), { seed: 7, numRuns: 3000 });
});
