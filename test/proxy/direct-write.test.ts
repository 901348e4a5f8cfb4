import { once } from "node:events";
import { buffer } from "node:stream/consumers";
import { expect, test } from "vitest";
import { BatchedSocket } from "../../proxy/net/batched-socket.js";
import { writeDirectly } from "../../proxy/net/direct-write.js";
import { socketPair, tlsPair } from "../support/sockets.js";

const PIECES = ["caf\xe9 ", Buffer.from([0, 255])];

test.skipIf(process.platform === "win32")(
  "small pieces go out as they are, and leave nothing for the stream",
  async () => {
    const [client, accepted] = await socketPair();
    expect(writeDirectly(accepted, PIECES, 7)).toEqual([]);
    const [bytes] = await once(client, "data");
    expect(bytes.toString("latin1")).toBe("caf\xe9 \0\xff");
  },
);

test("a TLS socket and a closed one leave all to the stream", async () => {
  const [[secure], [closed]] = [await tlsPair(), await socketPair()];
  closed.destroy();
  expect([writeDirectly(secure, PIECES, 7), writeDirectly(closed, PIECES, 7)]).toEqual([PIECES, PIECES]);
});

test("nothing overtakes what waits in the stream", async () => {
  const [, accepted] = await socketPair();
  accepted.cork();
  accepted.write("first");
  expect(writeDirectly(accepted, PIECES, 7)).toBe(PIECES);
});

test("what a full socket does not take comes back, and stays as it is", async () => {
  const [client, accepted] = await socketPair();
  const sent = [];
  let rest = [];
  while (rest.length === 0) {
    sent.push(Buffer.alloc(16_001, `${sent.length},`));
    rest = writeDirectly(accepted, sent.slice(-1), 16_001);
  }
  writeDirectly(client, [Buffer.alloc(16_001)], 16_001);
  accepted.resume().end(rest[0]);
  expect((await buffer(client)).equals(Buffer.concat(sent))).toBe(true);
});

test("a write to a peer that has reset ends in an error, and throws nothing", async () => {
  const [client, accepted] = await socketPair();
  const closed = new Promise((resolve) => {
    const batched = new BatchedSocket(accepted, accepted, { read() {}, ended() {}, closed: resolve });
    client.resetAndDestroy();
    batched.write("late");
    batched.end();
  });
  expect((await closed)?.code).toMatch(/^(?:EPIPE|ECONNRESET|ENOTCONN)$/);
});
