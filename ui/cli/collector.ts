import { availableParallelism } from "node:os";
import { setFlagsFromString } from "node:v8";

const FEW_CORES = 4;

/**
 * Has each thread, the writer too, do its young collections alone. Little survives them, so where cores are few, waking
 * V8's own threads costs more than they save.
 * Call it once the proxy has started: after a flag has changed, Node compiles its own modules without their cache.
 */
export function stopParallelCollection(): void {
  if (availableParallelism() <= FEW_CORES) setFlagsFromString("--no-parallel-scavenge");
}
