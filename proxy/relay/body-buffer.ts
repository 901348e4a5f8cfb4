import type { ByteString } from "../../inspector/base/bytes.js";
import type { BodySink } from "../message/head.js";
import type { Backpressure } from "../net/backpressure.js";

/** Up to this many buffered bytes the source is left running, so that we notice if the peer leaves. */
const PAUSE_ABOVE = 64 * 1024;
/** What keeping one part costs beside its bytes. */
const PART_OVERHEAD = 128;

/** A small piece may be a view of a read, or of a slab of Node's pool, and would keep all of that. */
function withOwnMemory(piece: Buffer): Buffer {
  return 2 * piece.length < piece.buffer.byteLength ? Buffer.from(new Uint8Array(piece).buffer) : piece;
}

/** Keeps a body's parts until there is somewhere for them to go, and from then on passes them through. */
export class BodyBuffer implements BodySink {
  readonly #source: Backpressure;
  #parts: ((sink: BodySink) => void)[] = [];
  #pieces: Buffer[] = [];
  #sink: BodySink | null = null;
  #size = 0;
  #memory = 0;
  #ended = false;
  #collector: { limit: number; settle(whole: boolean): void } | null = null;

  constructor(source: Backpressure) {
    this.#source = source;
  }

  data(given: Buffer): void {
    if (this.#sink) {
      this.#sink.data(given);
      return;
    }
    const piece = withOwnMemory(given);
    this.#pieces.push(piece);
    this.#size += piece.length;
    this.#add(piece.length, (sink) => sink.data(piece));
  }

  chunk(line: ByteString, raw: ByteString): void {
    this.#add(raw.length, (sink) => sink.chunk(line, raw));
  }

  chunkEnd(raw: ByteString): void {
    this.#add(raw.length, (sink) => sink.chunkEnd(raw));
  }

  end(trailers: ByteString): void {
    this.#ended = true;
    this.#add(0, (sink) => sink.end(trailers));
  }

  /** Reads on to the body's end. Gives false as soon as it is longer than `limit`. */
  collect(limit: number): Promise<boolean> {
    return new Promise((settle) => {
      this.#collector = { limit, settle };
      this.#source.release(this);
      this.#checkLimits();
    });
  }

  /** A copy of the content so far. */
  content(): Buffer {
    return Buffer.concat(this.#pieces);
  }

  drainTo(sink: BodySink): void {
    const parts = this.#parts;
    this.#sink = sink;
    this.#parts = [];
    this.#pieces = [];
    for (const part of parts) part(sink);
    this.#source.release(this);
  }

  #add(size: number, part: (sink: BodySink) => void): void {
    if (this.#sink) part(this.#sink);
    else {
      this.#parts.push(part);
      this.#memory += size + PART_OVERHEAD;
      this.#checkLimits();
    }
  }

  #checkLimits(): void {
    const collector = this.#collector;
    if (collector) {
      const fits = this.#size <= collector.limit && this.#memory <= 8 * (collector.limit + PAUSE_ABOVE);
      if (fits && !this.#ended) return;
      this.#collector = null;
      collector.settle(fits);
    }
    if (this.#memory > PAUSE_ABOVE && !this.#ended) this.#source.hold(this);
  }
}
