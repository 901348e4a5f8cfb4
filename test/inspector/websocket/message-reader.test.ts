import { constants, createDeflateRaw } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Sender } from "ws";
import { MessageReader } from "../../../inspector/websocket/message-reader.js";

const DEFLATE = "permessage-deflate; client_max_window_bits=15";
const frame = (opcode, data, more = {}) =>
  Buffer.concat(Sender.frame(Buffer.from(data), { opcode, fin: true, mask: false, rsv1: false, ...more }));
const hex = (text) => Buffer.from(text.replaceAll(" ", ""), "hex");

function read(pieces, { extensions = "", maxBytes = 1 << 20 } = {}) {
  const messages = [];
  const reader = new MessageReader("request", extensions, maxBytes, ({ kind, size, data }) =>
    messages.push([kind, size, Buffer.from(data).toString("latin1")]),
  );
  for (const piece of pieces) reader.feed(piece, 0);
  return messages;
}

/** Compresses messages with one shared history, as a sender with context takeover does. */
function compressor() {
  const stream = createDeflateRaw();
  const out = [];
  stream.on("data", (data) => out.push(data));
  return async (data) => {
    stream.write(data);
    await new Promise((flushed) => stream.flush(constants.Z_SYNC_FLUSH, flushed));
    const bytes = Buffer.concat(out.splice(0)).subarray(0, -4);
    return bytes.length > 0 ? bytes : Buffer.of(0);
  };
}

describe("a WebSocket message reader", () => {
  it("reads the examples of RFC 6455 and RFC 7692", () => {
    const hello = ["text", 5, "Hello"];
    expect(read([hex("81 85 37fa213d 7f9f4d5158"), hex("01 03 48656c 80 02 6c6f")])).toEqual([hello, hello]);
    const shared = [hex("c1 07 f248cdc9c90700"), hex("c1 05 f200110000"), hex("c1 08 f348cdc9c9070000")];
    expect(read(shared, { extensions: DEFLATE })).toEqual([hello, hello, hello]);
  });

  it("gives back what was sent, whatever the fragments, masks, compression, cap and splits", async () => {
    const message = fc.record({
      text: fc.string({ maxLength: 40 }),
      repeat: fc.constantFrom(1, 1, 9, 4000),
      compress: fc.boolean(),
      mask: fc.boolean(),
      cut: fc.option(fc.nat(50)),
    });
    const cases = [fc.array(message, { maxLength: 8 }), fc.integer({ min: 1, max: 999 }), fc.nat(200_000)];
    const property = fc.asyncProperty(...cases, async (messages, step, maxBytes) => {
      const deflate = compressor();
      const frames = [];
      const expected = [];
      for (const { text, repeat, compress, mask, cut } of messages) {
        const whole = text.repeat(repeat);
        const bytes = compress ? await deflate(whole) : Buffer.from(whole);
        frames.push(frame(1, bytes.subarray(0, cut ?? undefined), { rsv1: compress, mask, fin: cut === null }));
        if (cut !== null) {
          frames.push(frame(9, "", { mask }), frame(0, bytes.subarray(cut), { mask }));
          expected.push(["ping", 0, ""]);
        }
        expected.push(["text", whole.length, whole.slice(0, maxBytes)]);
      }
      const wire = Buffer.concat(frames);
      const pieces = Array.from({ length: Math.ceil(wire.length / step) }, (_, n) =>
        wire.subarray(n * step, n * step + step),
      );
      expect(read(pieces, { extensions: DEFLATE, maxBytes })).toEqual(expected);
      expect(wire.equals(Buffer.concat(frames))).toBe(true);
    });
    await fc.assert(property, { seed: 6455, numRuns: 100 });
  });

  it("keeps within its cap and never throws on noise", () => {
    const property = fc.property(fc.array(fc.uint8Array({ maxLength: 300, size: "max" })), (pieces) =>
      read(pieces, { extensions: DEFLATE, maxBytes: 16 }).every(([, , data]) => data.length <= 16),
    );
    fc.assert(property, { seed: 7692, numRuns: 500 });
  });

  it("sets nothing aside for the length that a frame claims", () => {
    expect(read([hex("82 7f 7fffffffffffffff"), Buffer.alloc(1000)], { maxBytes: Infinity })).toEqual([]);
  });

  it("shows the start of a bomb, withholds what depends on it, and reads on", async () => {
    const deflate = compressor();
    const payloads = [await deflate(Buffer.alloc(20_000_000, "abc")), await deflate("abcabcabcabc")];
    payloads.push(await compressor()("afresh"));
    const messages = read(
      payloads.map((bytes) => frame(2, bytes, { rsv1: true })),
      { extensions: DEFLATE, maxBytes: 6 },
    );
    expect(messages.map(([, , data]) => data)).toEqual(["abcabc", "", "afresh"]);
    expect(messages[0][1]).toBeGreaterThan(8_000_000);
  });

  it("skips unknown and stray frames, and keeps a message that was never finished", () => {
    const frames = [frame(3, "?"), frame(0, "?"), frame(1, "half", { fin: false }), frame(2, "b"), frame(8, "ok")];
    expect(read(frames)).toEqual([
      ["text", 4, "half"],
      ["binary", 1, "b"],
      ["close", 2, "ok"],
    ]);
  });
});
