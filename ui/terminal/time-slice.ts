import { setImmediate } from "node:timers/promises";

const SLICE_MS = 4;

/** Visits items until `visit` returns true, pausing often: the proxy and the keys share this thread. */
export async function visitInSlices<Item>(items: Iterable<Item>, visit: (item: Item) => unknown): Promise<void> {
  let deadline = performance.now() + SLICE_MS;
  for (const item of items) {
    if (visit(item) === true) return;
    if (performance.now() < deadline) continue;
    await setImmediate();
    deadline = performance.now() + SLICE_MS;
  }
}

export async function collectInSlices<Item>(items: Iterable<Item>): Promise<Item[]> {
  const collected: Item[] = [];
  await visitInSlices(items, (item) => collected.push(item));
  return collected;
}
