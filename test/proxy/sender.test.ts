import { expect, test } from "vitest";
import { openSender } from "../../proxy/sender.js";
import { closedPort, http2Origin, rawOrigin } from "../support/origin.js";
import { head } from "../support/peer.js";
import { afterTest } from "../support/product.js";
import { memorySink, shared } from "./harness.js";

function open() {
  const sink = memorySink();
  const sender = openSender({ insecure: true, resolve: [{ pattern: "*", address: "127.0.0.1" }] }, sink);
  afterTest(() => sender.close());
  return { sink, ...sender };
}

const GET = Buffer.from(head("GET / HTTP/1.1", "Host: x"));

test("HTTP/1 bytes go out as they are, and are recorded as a replay", async () => {
  const { send, sink } = open();
  const origin = await rawOrigin({ identity: shared.identity });
  const text = `${head("PUT /a HTTP/1.1", "Host:  shop.test", "Transfer-Encoding: chunked")}01;x\r\na\r\n0\r\nT:1\r\n\r\n`;
  const url = `https://shop.test:${origin.port}/a`;
  const sent = send({ url, message: Buffer.from(text), user: "ann", clientAddress: "127.0.0.9" });
  const server = await origin.next();
  expect(await server.sees("T:1\r\n\r\n")).toBe(text);
  server.send(head("HTTP/1.1 204 None", "X: 1"));
  expect(await sent).toEqual({ id: 1, status: 204, fields: [["X", "1"]], error: null });
  expect(sink.exchanges).toMatchObject([{ source: "replay", user: "ann", clientAddress: "127.0.0.9" }]);
  await server.becomes("ended");
});

test("HTTP/2 goes out as HTTP/2, with its body and trailers", async () => {
  const { send, sink } = open();
  const echo = (stream) => {
    stream.on("trailers", ({ t }) => {
      stream.respond({ t });
      stream.pipe(stream);
    });
  };
  const origin = await http2Origin(echo, { identity: shared.identity });
  const pseudo = Object.entries({ ":method": "PUT", ":scheme": "https", ":authority": "shop.test", ":path": "/" });
  const message = { pseudo, fields: [], body: Buffer.from("abc"), trailers: [["t", "1"]] };
  const { fields } = await send({ url: `https://shop.test:${origin.port}/`, message });
  expect([fields[0], sink.body(1, "response"), sink.exchanges[0].httpVersion]).toEqual([["t", "1"], "abc", "2"]);
});

test("a failure is a result, and a request that cannot be read is an error", async () => {
  const { send } = open();
  const url = `http://localhost:${await closedPort()}/`;
  expect(await send({ url, message: GET })).toMatchObject({ status: 502, error: { code: "ConnectionRefused" } });
  await expect(send({ url, message: Buffer.from("hello\n\n") })).rejects.toThrow("cannot be sent");
});

test("closing interrupts a request that waits", async () => {
  const { send, close } = open();
  const origin = await rawOrigin();
  const sent = send({ url: `http://localhost:${origin.port}/`, message: GET });
  await (await origin.next()).sees("\r\n\r\n");
  close();
  expect(await sent).toMatchObject({ status: null, error: { code: "Interrupted" } });
});
