import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { BATCH_WEIGHT, readBatch } from "../../storage/write/batch.js";
import { Batcher } from "../../storage/write/batcher.js";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

/** Each send is noted as its time and the ids of its events. */
function batcherFor(isAtWork) {
  const [sends, start] = [[], Date.now()];
  function send(batches) {
    const ids = [];
    for (const batch of batches) readBatch(batch, ({ id }) => ids.push(id));
    sends.push([Date.now() - start, ids]);
  }
  return { sends, batcher: new Batcher({ isAtWork: () => isAtWork, send }) };
}

test.each([
  ["a few requests go after 15 ms", 3, false, 15],
  ["many wait 60 ms for a writer that has caught up", 100, false, 60],
  ["many go after 15 ms to a writer at work", 100, true, 15],
])("%s", (_, count, isAtWork, after) => {
  const { batcher, sends } = batcherFor(isAtWork);
  const ids = Array.from({ length: count }, (_, id) => id);
  for (const id of ids) batcher.add({ type: "request", id, at: 0, url: "", blocks: [] });
  vi.runAllTimers();
  expect(sends).toEqual([[after, ids]]);
});

test("four full batches go at once, and a fifth at its time", () => {
  const { batcher, sends } = batcherFor(false);
  const data = new Uint8Array(BATCH_WEIGHT);
  for (const id of [1, 2, 3, 4, 5]) batcher.add({ type: "data", id, side: "response", data });
  vi.runAllTimers();
  expect(sends).toEqual([
    [0, [1, 2, 3, 4]],
    [15, [5]],
  ]);
});

test("sending early leaves no timer, and an empty send is none", () => {
  const { batcher, sends } = batcherFor(false);
  batcher.add({ type: "done", id: 1, at: 0, error: null });
  batcher.send();
  batcher.send();
  expect([sends, vi.getTimerCount()]).toEqual([[[0, [1]]], 0]);
});
