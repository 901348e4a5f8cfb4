// A lenient HTTP/1 framer for either direction: bytes in, calls out, no I/O.
// Invariants: every byte fed is in exactly one call (a head's raw, data, a chunk's raw, a chunk's end, trailers), in
// order, or in `held`; how the bytes were split changes only how data is split; the time is linear in the bytes,
// and no more is held than the limits allow.
import type { ByteString } from "../base/bytes.js";
import type { Side } from "../model/block.js";
import { type BodyFraming, type Http1Head, mayBeginHead, notHttp, parseHead } from "./head.js";
import { FramingError, MAX_CHUNK_LINE, MAX_FIELDS, MAX_HEAD_SIZE } from "./limits.js";
import { plainHeadAt } from "./plain-head.js";

export interface FrameListener {
  /** Says how the body is framed: see `requestFraming` and `responseFraming`. A 1xx head is a message of its own. */
  head(head: Http1Head): BodyFraming;
  /** Content, as a view of the bytes that were fed. */
  data(piece: Buffer): void;
  /** A chunk's size and extensions, without and with the line end. The last (zero) chunk has one too. */
  chunk(line: ByteString, raw: ByteString): void;
  /** The line end after a chunk's data. */
  chunkEnd(raw: ByteString): void;
  /** `trailers` is all that follows the last chunk, so at least a line end. It is empty if there were no chunks. */
  end(trailers: ByteString): void;
}

type State = "head" | "counted" | "untilClose" | "chunkLine" | "chunkData" | "chunkEnd" | "trailers";

const LF = 10;
const CR = 13;
const CHUNK_SIZE = /^[ \t]*0*([0-9a-f]{1,13})[ \t]*(?:;|$)/i;
const EARLY_LOOK = 32;

export class Framer {
  readonly #side: Side;
  readonly #listener: FrameListener;
  #state: State = "head";
  #held: ByteString = "";
  #remaining = 0;
  /** Of the head or trailer section being read: its lines that are not blank, and the bytes on the current one. */
  #lines = 0;
  #column = 0;
  #afterCr = false;

  constructor(side: Side, listener: FrameListener) {
    this.#side = side;
    this.#listener = listener;
  }

  /** The start of a head, chunk line or trailer section whose end has not come. */
  get held(): ByteString {
    return this.#held;
  }

  /** No message has begun; blank lines do not begin one. */
  get idle(): boolean {
    return this.#state === "head" && this.#lines === 0 && this.#column <= (this.#afterCr ? 1 : 0);
  }

  /**
   * Reads up to the end of one message, so that the caller can stop there, and returns the offset reached.
   * Throws FramingError; the framer is of no use after that.
   */
  feed(bytes: Buffer, from = 0): number {
    let offset = from;
    while (offset < bytes.length) {
      const held = this.#held;
      try {
        offset = this.#step(bytes, offset);
      } catch (error) {
        if (error instanceof FramingError) error.unframed = held + bytes.toString("latin1", offset);
        throw error;
      }
      if (this.#state === "head") break;
    }
    return offset;
  }

  /** The input is over. Returns false if that cut a message short. */
  finish(): boolean {
    if (this.#state === "untilClose") this.#end("");
    return this.idle;
  }

  #step(bytes: Buffer, from: number): number {
    switch (this.#state) {
      case "head":
        return this.#readHead(bytes, from);
      case "trailers":
        return this.#readSection(bytes, from);
      case "chunkLine":
      case "chunkEnd":
        return this.#readLine(bytes, from);
      default:
        return this.#readData(bytes, from);
    }
  }

  #readHead(bytes: Buffer, from: number): number {
    const head = this.#held === "" ? plainHeadAt(bytes, from, this.#side) : undefined;
    if (!head) return this.#readSection(bytes, from);
    this.#begin(this.#listener.head(head));
    return from + head.raw.length;
  }

  #readSection(bytes: Buffer, from: number): number {
    const isHead = this.#state === "head";
    const wasEarly = isHead && this.#lines === 0;
    const end = this.#findBlankLine(bytes, from, isHead);
    const to = end < 0 ? bytes.length : end;
    if (this.#held.length + to - from > MAX_HEAD_SIZE) {
      throw new FramingError("HeadTooLarge", `its fields take more than the limit of ${MAX_HEAD_SIZE} bytes`);
    }
    if (this.#lines > MAX_FIELDS + (isHead ? 1 : 0)) {
      throw new FramingError("TooManyFields", `it has more than the limit of ${MAX_FIELDS} fields`);
    }
    const look = wasEarly && (this.#held.length < EARLY_LOOK || this.#lines > 0);
    const raw = this.#held + bytes.toString("latin1", from, to);
    this.#held = end < 0 ? raw : "";
    if (end < 0) {
      if (look && !mayBeginHead(raw, this.#side)) throw notHttp(raw, this.#side);
      return to;
    }
    this.#lines = 0;
    if (isHead) this.#begin(this.#listener.head(parseHead(raw, this.#side)));
    else this.#end(raw);
    return to;
  }

  /** The offset after the blank line that closes the section, or -1. */
  #findBlankLine(bytes: Buffer, from: number, skipsLeading: boolean): number {
    let start = from;
    for (let end = bytes.indexOf(LF, start); end >= 0; end = bytes.indexOf(LF, start)) {
      const length = this.#column + end - start;
      const blank = length === 0 || (length === 1 && (end > start ? bytes[start] === CR : this.#afterCr));
      this.#column = 0;
      start = end + 1;
      if (!blank) this.#lines++;
      else if (this.#lines > 0 || !skipsLeading) return start;
    }
    this.#column += bytes.length - start;
    this.#afterCr = bytes[bytes.length - 1] === CR;
    return -1;
  }

  #begin(framing: BodyFraming): void {
    if (framing === 0) this.#end("");
    else if (framing === "chunked") this.#state = "chunkLine";
    else {
      this.#state = framing === "close" ? "untilClose" : "counted";
      this.#remaining = framing === "close" ? Number.POSITIVE_INFINITY : framing;
    }
  }

  #readData(bytes: Buffer, from: number): number {
    const to = Math.min(bytes.length, from + this.#remaining);
    this.#remaining -= to - from;
    this.#listener.data(to - from === bytes.length ? bytes : bytes.subarray(from, to));
    if (this.#remaining > 0) return to;
    if (this.#state === "counted") this.#end("");
    else this.#state = "chunkEnd";
    return to;
  }

  #readLine(bytes: Buffer, from: number): number {
    const end = bytes.indexOf(LF, from);
    const to = end < 0 ? bytes.length : end + 1;
    this.#held += bytes.toString("latin1", from, to);
    const raw = this.#held;
    if (this.#state === "chunkEnd" && raw !== "\r\n" && raw !== "\n" && raw !== "\r") {
      throw new FramingError("BadChunk", "a chunk is longer than its size says");
    }
    if (raw.length > MAX_CHUNK_LINE) {
      throw new FramingError("ChunkLineTooLong", `a chunk line is longer than the limit of ${MAX_CHUNK_LINE} bytes`);
    }
    if (end < 0) return to;
    if (this.#state === "chunkLine") this.#beginChunk(raw);
    else {
      this.#held = "";
      this.#state = "chunkLine";
      this.#listener.chunkEnd(raw);
    }
    return to;
  }

  #beginChunk(raw: ByteString): void {
    const line = raw.slice(0, raw.endsWith("\r\n") ? -2 : -1);
    const digits = CHUNK_SIZE.exec(line)?.[1];
    if (digits === undefined) {
      throw new FramingError("BadChunk", `${JSON.stringify(line.slice(0, 40))} stands where a chunk size should`);
    }
    this.#held = "";
    this.#remaining = Number.parseInt(digits, 16);
    this.#state = this.#remaining === 0 ? "trailers" : "chunkData";
    this.#listener.chunk(line, raw);
  }

  #end(trailers: ByteString): void {
    this.#state = "head";
    this.#listener.end(trailers);
  }
}
