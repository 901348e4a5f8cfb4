// Runs the benchmarks named on the command line, or all, and exits 1 if one misses its goal.
import { readdirSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";

const SUFFIX = ".bench.mjs";
const known = readdirSync(new URL(".", import.meta.url))
  .filter((file) => file.endsWith(SUFFIX))
  .map((file) => file.slice(0, -SUFFIX.length));
const asked = process.argv.length > 2 ? process.argv.slice(2) : known;
if (asked.some((name) => !known.includes(name))) {
  console.error(`The benchmarks are: ${known.join(", ")}`);
  process.exit(2);
}

console.log(`Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0].model}`);
let missed = 0;
for (const name of asked) {
  const { default: bench } = await import(`./${name}${SUFFIX}`);
  for (const { work, value, unit, goal } of await bench()) {
    const isMet = !goal || ("under" in goal ? value < goal.under : value >= goal.atLeast);
    const wanted = goal ? ("under" in goal ? `under ${goal.under}` : `at least ${goal.atLeast}`) : "";
    const figure = `${value >= 100 ? Math.round(value) : Number(value.toFixed(2))} ${unit}`;
    console.log(`${name.padEnd(11)}${work.padEnd(68)}${figure.padStart(14)}  ${wanted}${isMet ? "" : "  MISSED"}`);
    if (!isMet) missed++;
  }
}
process.exit(missed > 0 ? 1 : 0);
