import { expect, test } from "vitest";
import { DISCARD } from "../../../proxy/message/head.js";
import { Backpressure } from "../../../proxy/net/backpressure.js";
import { BodyBuffer } from "../../../proxy/relay/body-buffer.js";

test("a small piece that waits keeps no more memory than its bytes, and a whole read is not copied", () => {
  const buffer = new BodyBuffer(new Backpressure({ pause() {}, resume() {} }));
  const [read, passed] = [Buffer.alloc(8192, "abc"), []];
  buffer.data(read.subarray(1, 4));
  buffer.data(read);
  buffer.drainTo({ ...DISCARD, data: (piece) => passed.push(piece) });
  expect([String(passed[0]), passed[0].buffer.byteLength, passed[1] === read]).toEqual(["bca", 3, true]);
});
