// npm run fuzz -- [--seconds N] [--seed N] [TARGET...]. A failure prints the smallest input found, and its seed.
import { parseArgs } from "node:util";
import fc from "fast-check";
import { TARGETS } from "./targets.mjs";

const options = { seconds: { type: "string", default: "180" }, seed: { type: "string", default: String(Date.now()) } };
const { values, positionals } = parseArgs({ options, allowPositionals: true });
const names = positionals.length > 0 ? positionals : Object.keys(TARGETS);
if (names.some((name) => !Object.hasOwn(TARGETS, name))) {
  console.error(`The targets are: ${Object.keys(TARGETS).join(", ")}`);
  process.exit(2);
}

for (const name of names) {
  const limits = { numRuns: Number.POSITIVE_INFINITY, interruptAfterTimeLimit: Number(values.seconds) * 1000 };
  const result = fc.check(TARGETS[name], { ...limits, seed: Number(values.seed) });
  console.log(`${name}: ${result.numRuns} inputs, seed ${values.seed}, ${result.failed ? "FAILED" : "no failure"}`);
  if (!result.failed) continue;
  console.log(JSON.stringify(result.counterexample), "\n", result.errorInstance);
  process.exitCode = 1;
}
