import { performance } from "node:perf_hooks";

const TOLERANCE_MS = 3;
/** A burst of events shares one look at the wall clock. */
const CHECK_EVERY_MS = 0.2;

let origin = performance.timeOrigin;
let nextCheck = 0;

/** Epoch milliseconds with fractions. The fine clock stops while a laptop sleeps, so it is set by the wall clock. */
export function now(): number {
  const elapsed = performance.now();
  if (elapsed >= nextCheck) {
    nextCheck = elapsed + CHECK_EVERY_MS;
    if (Math.abs(origin + elapsed - Date.now()) > TOLERANCE_MS) origin = Date.now() + 0.5 - performance.now();
  }
  return origin + elapsed;
}
