export const START = Date.UTC(2026, 0, 1);

export function rawBlock(side, origin, raw, hasLine = origin !== "trailer" && origin !== "pseudo") {
  return { side, origin, raw, hasLine, forwardedSize: raw.length, edited: null };
}

const head = (line, fields) => `${[line, ...fields].join("\r\n")}\r\n\r\n`;

/** The events of one whole HTTP/1.1 exchange: request, its end, response, content, trailers, its end, done. */
export function exchangeEvents(id, options = {}) {
  const {
    url = "http://shop.test/",
    method = "GET",
    sends = [],
    status = 200,
    gets = [],
    body,
    trailers,
    ...rest
  } = options;
  const { at = START + id * 10, ...about } = rest;
  const request = rawBlock("request", "header", head(`${method} ${url} HTTP/1.1`, sends));
  const response = rawBlock("response", "header", head(`HTTP/1.1 ${status} X`, gets));
  const known = { source: "proxy", connection: id, clientAddress: "127.0.0.1", user: null, ...about };
  return [
    { type: "request", id, at, method, url, httpVersion: "1.1", ...known, blocks: [request] },
    { type: "end", id, at, side: "request" },
    { type: "response", id, at: at + 1, status, blocks: [response], serverAddress: "127.0.0.1:80", dial: null },
    ...(body === undefined ? [] : [{ type: "data", id, side: "response", data: Buffer.from(body) }]),
    ...(trailers
      ? [
          {
            type: "block",
            id,
            at: at + 2,
            block: rawBlock("response", "trailer", head(trailers[0], trailers.slice(1))),
          },
        ]
      : []),
    { type: "end", id, at: at + 2, side: "response" },
    { type: "done", id, at: at + 2, error: null },
  ];
}
