import { GCProfiler } from "node:v8";
import { runInNewContext } from "node:vm";
import fc from "fast-check";
import { expect, test } from "vitest";
import { BATCH_WEIGHT, BatchBuilder, readBatch } from "../../storage/write/batch.js";
import { noteSpentBuffers } from "../../storage/write/spent-buffers.js";

function batchOf(builder, ...pieces) {
  for (const data of pieces) builder.add({ type: "data", id: 1, side: "response", data });
  return builder.take();
}

function contentOf(batch) {
  const pieces = [];
  readBatch(structuredClone(batch), ({ data }) => pieces.push(data));
  return Buffer.concat(pieces);
}

test.each([0, 100, BATCH_WEIGHT, 3 * BATCH_WEIGHT])(
  "a batch of %i bytes keeps its content while later ones are made from recycled memory",
  (size) => {
    const builder = new BatchBuilder();
    const contents = ["abc", "defg", "hijkl", "mn"].map((pattern) => Buffer.alloc(size, pattern));
    builder.recycle(batchOf(builder, Buffer.alloc(BATCH_WEIGHT, "x")));
    const batches = contents.map((data) => batchOf(builder, data.subarray(0, 7), data.subarray(7)));
    expect(batches.map((batch, index) => contentOf(batch).equals(contents[index]))).toEqual([true, true, true, true]);
  },
);

test("content joins the event before it only where that is content of the same body", () => {
  const data = (id, side, text) => ({ type: "data", id, side, data: new Uint8Array(Buffer.from(text)) });
  const chunk = { type: "chunk", id: 2, side: "response", line: "1" };
  const apart = [data(2, "request", "c"), data(2, "response", "d"), chunk, data(2, "response", "e")];
  const builder = new BatchBuilder();
  for (const event of [data(1, "request", "a"), data(1, "request", "b"), ...apart]) builder.add(event);
  const events = [];
  readBatch(builder.take(), (event) => events.push(event));
  expect(events).toEqual([data(1, "request", "ab"), ...apart]);
});

test("every event comes back as it was given", () => {
  const id = fc.oneof(fc.nat(9), fc.constantFrom(2 ** 31 - 1, 2 ** 31, 2 ** 40));
  const at = fc.double({ min: 0, max: 2e12, noNaN: true });
  const side = fc.constantFrom("request", "response");
  const text = fc.oneof(fc.constantFrom("GET", "request", "2", ""), fc.string({ unit: "grapheme" }));
  const content = fc.uint8Array();
  const byteString = content.map((bytes) => Buffer.from(bytes).toString("latin1"));
  const optional = (arbitrary) => fc.oneof(arbitrary, fc.constantFrom(null, undefined));
  const event = (type, fields) => fc.record({ type: fc.constant(type), id, ...fields }, { noNullPrototype: true });
  const block = fc.record({
    side,
    origin: fc.constantFrom("header", "1xx"),
    raw: byteString,
    hasLine: fc.boolean(),
    forwardedSize: fc.nat(),
    edited: fc.option(byteString),
  });
  const blocks = fc.array(block, { maxLength: 3 });
  const anyEvent = fc.oneof(
    event("request", {
      ...{ at, method: text, url: text, httpVersion: text, source: fc.constantFrom("proxy", "tap"), blocks },
      ...{ connection: fc.option(id), clientAddress: fc.option(text), user: fc.option(text), follows: optional(id) },
      ...{ cookiesHidden: optional(fc.boolean()), isExperiment: optional(fc.boolean()) },
    }),
    event("response", {
      ...{ at, status: fc.oneof(fc.integer(), fc.constant(200.5)), serverAddress: fc.option(text), blocks },
      dial: fc.option(fc.record({ dns: at, connect: at, tls: at })),
    }),
    event("chunk", { side, line: byteString }),
    event("end", { at, side }),
    event("done", { at, error: fc.option(fc.record({ code: text, message: text })) }),
    event("message", { message: fc.record({ side, at, kind: fc.constant("text"), size: id, data: content }) }),
    event("block", { at, block }),
    event("editedBody", { side, data: content }),
  );
  const builder = new BatchBuilder();
  const property = fc.property(fc.array(anyEvent, { size: "medium" }), (given) => {
    for (const each of given) builder.add(each);
    const read = [];
    readBatch(structuredClone(builder.take()), (each) => read.push(each));
    expect(read).toEqual(given);
  });
  fc.assert(property, { seed: 19, numRuns: 100 });
});

test("events that outgrow a batch's memory, at any word, all come back", () => {
  const builder = new BatchBuilder();
  const room = BATCH_WEIGHT + (64 << 10);
  for (let size = room - 120; size <= room; size += 7) {
    const given = [
      { type: "data", id: 1, side: "response", data: new Uint8Array(size).fill(size) },
      { type: "chunk", id: 1, side: "response", line: "a".repeat(20) },
      { type: "end", id: 1, at: 1.5, side: "response" },
    ];
    for (const event of given) builder.add(event);
    const [batch, read] = [builder.take(), []];
    readBatch(structuredClone(batch), (event) => read.push(event));
    expect([Buffer.compare(read[0].data, given[0].data), ...read.slice(1)]).toEqual([0, ...given.slice(1)]);
    builder.recycle(batch);
  }
});

test("the buffers of a download get a young collection, and the program gets no `gc`", () => {
  const profiler = new GCProfiler();
  profiler.start();
  for (let count = 0; count < 20; count++) noteSpentBuffers(8 << 20);
  const young = profiler.stop().statistics.filter(({ gcType }) => /^(?:Scavenge|Minor)/.test(gcType));
  // Without the calls there would be none. V8 has the last word on the kind of each.
  expect(young.length).toBeGreaterThanOrEqual(15);
  expect(runInNewContext("typeof gc")).toBe("undefined");
});
