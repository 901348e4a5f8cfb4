import type { BodyOutlet } from "../exchange/message.js";
import type { Wire } from "../net/wire.js";

/** Writes a body's parts as they are. */
export function bodyWriter(wire: Wire): BodyOutlet {
  return {
    data: (piece) => wire.write(piece),
    chunk: (_line, raw) => wire.write(raw),
    chunkEnd: (raw) => wire.write(raw),
    end: (trailers) => wire.write(trailers),
  };
}
