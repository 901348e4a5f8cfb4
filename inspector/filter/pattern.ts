import { createRequire } from "node:module";
import type * as Re2 from "re2js";

const MAX_PROGRAM_SIZE = 2000;
const SPECIAL = /[\\^$.*+?()[\]{}|]/;
/** With nothing to repeat there is nothing to backtrack over, so the built-in engine is as safe, and many times faster. */
const WITHOUT_REPEATS = /^(?:[\w ./:=&@^$|-]|\\[.?]){1,200}$/;

/** Loaded at the first real pattern: most commands have none. */
let re2: typeof Re2 | undefined;

/** Case-insensitive RE2, whose time is linear in the text. `isWhole` asks for all of the text to match. */
export function compilePattern(source: string, isWhole: boolean): (text: string) => boolean {
  if (!SPECIAL.test(source)) {
    const wanted = source.toLowerCase();
    return isWhole ? (text) => text.toLowerCase() === wanted : (text) => text.toLowerCase().includes(wanted);
  }
  if (WITHOUT_REPEATS.test(source)) {
    const simple = new RegExp(isWhole ? `^(?:${source})$` : source, "isu");
    return (text) => (isWhole && text === source) || simple.test(text);
  }
  re2 ??= createRequire(import.meta.url)("re2js") as typeof Re2;
  const { RE2JS } = re2;
  const pattern = RE2JS.compile(source, RE2JS.CASE_INSENSITIVE | RE2JS.DOTALL);
  if (pattern.programSize() > MAX_PROGRAM_SIZE) throw new Error("this pattern is too large");
  return isWhole ? (text) => text === source || pattern.testExact(text) : (text) => pattern.test(text);
}
