import fc from "fast-check";
import { test } from "vitest";
import { TARGETS } from "./targets.mjs";

test.each(Object.keys(TARGETS))("the %s parser takes or clearly refuses edited samples", (name) => {
  fc.assert(TARGETS[name], { seed: 1, numRuns: 300 });
});
