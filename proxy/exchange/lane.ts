import type { ByteString } from "../../inspector/bytes.js";
import type { Side } from "../../inspector/headers/block.js";
import type { Valve } from "../net/valve.js";
import { Backlog } from "./backlog.js";
import type { BodyOutlet } from "./message.js";
import type { Trace } from "./trace.js";

/** One direction of an exchange, after its head: records each part and passes it on. */
export class Lane implements BodyOutlet {
  /** The source has reached the body's end. */
  received = false;
  readonly #owner: { readonly trace: Trace; settle(): void };
  readonly #side: Side;
  readonly #source: Valve;
  #outlet: BodyOutlet | null = null;
  #backlog: Backlog | null = null;

  constructor(owner: { readonly trace: Trace; settle(): void }, side: Side, source: Valve) {
    this.#owner = owner;
    this.#side = side;
    this.#source = source;
  }

  /** The whole body has been passed on. */
  get passed(): boolean {
    return this.received && this.#outlet !== null;
  }

  connect(outlet: BodyOutlet): void {
    const backlog = this.#backlog;
    this.#outlet = outlet;
    this.#backlog = null;
    backlog?.drainTo(outlet);
  }

  data(data: Buffer): void {
    const { trace } = this.#owner;
    trace.emit({ type: "data", id: trace.id, side: this.#side, data });
    trace.throttle(this.#source);
    this.#next().data(data);
  }

  chunk(line: ByteString, raw: ByteString): void {
    const { trace } = this.#owner;
    trace.emit({ type: "chunk", id: trace.id, side: this.#side, line });
    this.#next().chunk(line, raw);
  }

  chunkEnd(raw: ByteString): void {
    this.#next().chunkEnd(raw);
  }

  /** @param sent The trailers after any hook. */
  end(trailers: ByteString, sent = trailers): void {
    this.#owner.trace.end(this.#side, trailers, sent);
    this.#next().end(sent);
    this.received = true;
    this.#owner.settle();
  }

  #next(): BodyOutlet {
    if (this.#outlet) return this.#outlet;
    this.#backlog ??= new Backlog(this.#source);
    return this.#backlog;
  }
}
