import { createHash } from "node:crypto";
import { once } from "node:events";
import { describe, expect, test } from "vitest";
import { readDirectly } from "../../proxy/net/direct-read.js";
import { socketPair, tlsPair } from "../support/sockets.js";

describe.each([
  ["TCP", socketPair],
  ["TLS", tlsPair],
])("over %s", (_, makePair) => {
  test("a flowing socket's reads skip the data event, until that is undone", async () => {
    const [client, accepted] = await makePair();
    const emitted = [];
    accepted.on("data", (bytes) => emitted.push(String(bytes)));
    client.write("one");
    expect(String(await new Promise((resolve) => readDirectly(accepted, resolve)))).toBe("one");
    readDirectly(accepted, null);
    client.end("two");
    await once(accepted, "end");
    expect(emitted).toEqual(["two"]);
  });

  test("bytes keep their order through pauses and bytes put back, and none come in a pause", async () => {
    const [client, accepted] = await makePair();
    const sent = createHash("shake256", { outputLength: 4 << 20 }).digest();
    const [pieces, inPause] = [[], []];
    const onData = (bytes) => {
      if (accepted.isPaused()) inPause.push(bytes);
      const kept = pieces.length % 5 === 0 ? Math.ceil(bytes.length / 2) : bytes.length;
      pieces.push(bytes.subarray(0, kept));
      if (kept === bytes.length) return;
      accepted.pause().unshift(bytes.subarray(kept));
      setImmediate(() => setImmediate(() => accepted.resume()));
    };
    readDirectly(accepted.on("data", onData), onData);
    client.end(sent);
    await once(accepted, "end");
    expect([Buffer.concat(pieces).equals(sent), inPause.length]).toEqual([true, 0]);
  });

  test("a read keeps its bytes when another socket reads", async () => {
    const kept = [];
    for (const text of ["first", "other"]) {
      const [client, accepted] = await makePair();
      client.write(text);
      kept.push(await new Promise((resolve) => readDirectly(accepted.on("data", resolve), resolve)));
    }
    expect(kept.map(String)).toEqual(["first", "other"]);
  });

  test("a reset is an error, and brings no bytes", async () => {
    const [client, accepted, tcp = client] = await makePair();
    const pieces = [];
    const first = new Promise((resolve) =>
      readDirectly(accepted.resume(), (bytes) => resolve(pieces.push(String(bytes)))),
    );
    client.write("one");
    await first;
    setImmediate(() => tcp.resetAndDestroy());
    const [{ code }] = await once(accepted, "error");
    expect([code, pieces]).toEqual(["ECONNRESET", ["one"]]);
  });
});
