// Plays raw HTTP/1 messages through the engine, with no socket.
import { Inspector } from "../../engine.js";

export const head = (...lines) => `${lines.join("\r\n")}\r\n\r\n`;
export const ask = (line, ...fields) => head(`${line} HTTP/1.1`, ...fields);
export const get = (url, ...fields) => ask(`GET ${url}`, ...fields);
export const reply = (status, ...fields) => head(`HTTP/1.1 ${status} X`, ...fields, "Content-Length: 0");
export const redirect = (location, ...fields) => reply(302, `Location: ${location}`, ...fields);
export const withBody = (status, body, ...fields) =>
  head(`HTTP/1.1 ${status} X`, ...fields, `Content-Length: ${Buffer.byteLength(body)}`) + body;
export const chunked = (fields, body, trailers = [], status = 200) =>
  `${head(`HTTP/1.1 ${status} X`, "Transfer-Encoding: chunked", ...fields)}${body.length.toString(16)}\r\n${body}\r\n${head("0", ...trailers)}`;

/** Takes requests and responses in turn. */
export function play(messages, inspector = new Inspector()) {
  for (let index = 0; index < messages.length; index += 2) {
    const exchange = inspector.begin({ serverAddress: "127.0.0.1:80" });
    exchange.request.raw(messages[index]);
    if (messages[index + 1]) exchange.response.raw(messages[index + 1]);
    exchange.done();
  }
  return inspector;
}
