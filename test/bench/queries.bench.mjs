import { bigCapture } from "./big-capture.mjs";
import { median, product, row, scaled, timed } from "./harness.mjs";

export default async function queries() {
  const { run } = product();
  const rows = [];
  for (const count of [scaled(100_000), scaled(1_000_000)]) {
    const db = await bigCapture(count);
    for (const [work, args, expected] of [
      ["list --count", ["list", "--count"], String(count)],
      ["show", ["show", count >> 1], `/rows/${count >> 1}`],
      ["why, of a lost cookie", ["why", "sid", "--at", count], "Path=/"],
      ["why, of a cookie on every request", ["why", "session"], "session"],
      ["why, of a cookie set by every reply", ["why", "turn"], "turn"],
    ]) {
      const times = [];
      for (let round = 0; round < 3; round++) {
        let printed;
        times.push(await timed(async () => (printed = await run(...args, "--db", db))));
        if (!printed.includes(expected)) throw new Error(`${work} printed: ${printed}`);
      }
      rows.push(row(`${work}, at ${count} exchanges`, median(times), "ms", { under: 1000 }));
    }
  }
  return rows;
}
