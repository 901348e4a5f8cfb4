// Valid samples with a few random edits reach much deeper into a parser than random bytes do.
import fc from "fast-check";

const COMMON = ["\r\n", "\n", "\r", "\r\n\r\n", " ", "\t", "\0", "\xff", '"', "\\", ";", ",", "=", ":", "-", "%", "["];
const NUMBERS = ["0", "-1", "1e9", "4294967296", "99999999999999999999", "ffffffffffffff", "NaN"];
const NAMES = ["__proto__", "constructor"];

const EDITS = {
  insert: (text, at, _length, word) => text.slice(0, at) + word + text.slice(at),
  replace: (text, at, length, word) => text.slice(0, at) + word + text.slice(at + length),
  remove: (text, at, length) => text.slice(0, at) + text.slice(at + length),
  repeat: (text, at, length) => text.slice(0, at) + text.slice(at, at + length).repeat(length * 20) + text.slice(at),
  cut: (text, at) => text.slice(0, at),
  addLine(text, at, _length, word) {
    const start = text.lastIndexOf("\n", at) + 1;
    return `${text.slice(0, start)}${word}\r\n${text.slice(start)}`;
  },
};

/** Texts of one byte a character: one or two of `samples`, edited with `words`, single bytes and their own parts. */
export function mutationsOf(samples, words) {
  const word = fc.oneof(
    fc.constantFrom(...words),
    fc.constantFrom(...COMMON, ...NUMBERS, ...NAMES),
    fc.nat(255).map((code) => String.fromCharCode(code)),
  );
  const kind = fc.constantFrom(...Object.keys(EDITS), "insert", "replace", "addLine");
  const edit = fc.tuple(kind, fc.noBias(fc.nat(1 << 20)), fc.integer({ min: 1, max: 24 }), word);
  return fc
    .tuple(fc.array(fc.constantFrom(...samples), { minLength: 1, maxLength: 2 }), fc.array(edit, { maxLength: 6 }))
    .map(([parts, edits]) =>
      edits.reduce((text, [name, at, ...rest]) => EDITS[name](text, at % (text.length + 1), ...rest), parts.join("")),
    );
}
