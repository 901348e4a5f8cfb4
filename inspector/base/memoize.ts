// Caching by strings cut from a message, without keeping the whole message in memory.
const MAX_ENTRIES = 2000;
const MAX_KEY_LENGTH = 512;

interface Entry<Result> {
  key: string;
  result: Result;
}

/** A copy. A slice of a long string holds all of that string in memory, and V8 slices from 13 characters up. */
export function copyString(text: string): string {
  return text.length < 13 ? text : ` ${text}`.slice(1);
}

/** Caches a pure function of a string, in bounded memory. */
export function memoize<Result>(compute: (key: string) => Result): (key: string) => Result {
  const known = new Map<string, Entry<Result>>();
  let latest: Entry<Result> | undefined;

  function add(key: string): Entry<Result> {
    if (known.size >= MAX_ENTRIES) known.clear();
    const entry = { key, result: compute(key) };
    known.set(key, entry);
    return entry;
  }

  return (key) => {
    // Comparing a string costs far less than hashing it, and the same one often comes again.
    if (key === latest?.key) return latest.result;
    if (key.length > MAX_KEY_LENGTH) return compute(key);
    latest = known.get(key) ?? add(copyString(key));
    return latest.result;
  };
}
