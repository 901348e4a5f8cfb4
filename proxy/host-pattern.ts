export type HostTest = (host: string, port: number) => boolean;

/** `*` stands for any run of characters. The parts between stars are found left to right, so no input is slow. */
function matchesGlob(parts: readonly string[], text: string): boolean {
  const first = parts[0] ?? "";
  if (parts.length === 1) return text === first;
  if (!text.startsWith(first)) return false;
  let from = first.length;
  for (const part of parts.slice(1, -1)) {
    const found = text.indexOf(part, from);
    if (found < 0) return false;
    from = found + part.length;
  }
  return text.slice(from).endsWith(parts.at(-1) ?? "");
}

/** A pattern is a host or `host:port`, in any letter case. An IPv6 address needs brackets only before a port. */
export function hostTest(pattern: string): HostTest {
  const [, name = pattern, wantedPort = "*"] = /^(\[.*\]|[^:]*):(\d+|\*)$/.exec(pattern) ?? [];
  const parts = name
    .toLowerCase()
    .replace(/^\[|\]$|\.$/g, "")
    .split("*");
  return (host, port) =>
    (wantedPort === "*" || Number(wantedPort) === port) &&
    matchesGlob(parts, host.endsWith(".") ? host.slice(0, -1) : host);
}

export function anyHostTest(patterns: readonly string[] = []): HostTest {
  const tests = patterns.map(hostTest);
  return (host, port) => tests.some((test) => test(host, port));
}

/** Finds the entry whose pattern fits with the most characters that are not `*`; among equals, the first. */
export function bestMatch<Entry extends { pattern: string }>(
  entries: readonly Entry[] = [],
): (host: string, port: number) => Entry | undefined {
  const ranked = entries
    .map((entry) => ({ entry, test: hostTest(entry.pattern), rank: entry.pattern.replaceAll("*", "").length }))
    .sort((a, b) => b.rank - a.rank);
  return (host, port) => ranked.find(({ test }) => test(host, port))?.entry;
}
