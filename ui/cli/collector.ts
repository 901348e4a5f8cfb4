import { availableParallelism } from "node:os";
import { setFlagsFromString } from "node:v8";

const FEW_CORES = 4;

/**
 * Little survives a young collection in a proxy, so where cores are few, waking helpers for it costs more than they save.
 * Call it once the proxy has started: after a flag has changed, Node compiles its own modules without their cache.
 */
export function collectWithoutHelpers(): void {
  if (availableParallelism() <= FEW_CORES) setFlagsFromString("--no-parallel-scavenge");
}
