// Decides when events go to the writer thread.
//
// Each time that the writer wakes or sleeps, the system takes several milliseconds to spread the busy threads over the
// cores again. So under load a writer that has caught up is left to sleep longer, and one at work is kept fed.
import type { CaptureEvent } from "../../inspector/model/events.js";
import { type Batch, BatchBuilder } from "./batch.js";

const WAIT_MS = 15;
/** With the time of one commit, this is what a crash can lose. */
const LOADED_WAIT_MS = 60;
/** Load is this many requests within WAIT_MS. */
const LOADED_REQUESTS = 64;
/** This many full batches go without waiting for their time. */
const MAX_HELD = 4;

export interface BatchReceiver {
  /** Whether the writer has batches that it has not committed. */
  isAtWork(): boolean;
  /** Oldest first. */
  send(batches: Batch[]): void;
}

export class Batcher {
  readonly #receiver: BatchReceiver;
  readonly #builder = new BatchBuilder();
  readonly #held: Batch[] = [];
  #requests = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(receiver: BatchReceiver) {
    this.#receiver = receiver;
  }

  add(event: CaptureEvent): void {
    this.#builder.add(event);
    if (event.type === "request") this.#requests++;
    if (this.#builder.isFull && this.#held.push(this.#builder.take()) === MAX_HELD) this.send();
    else this.#timer ??= setTimeout(() => this.#sendOrWait(), WAIT_MS);
  }

  /** Sends all that it has now. */
  send(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#requests = 0;
    if (this.#builder.weight > 0) this.#held.push(this.#builder.take());
    if (this.#held.length > 0) this.#receiver.send(this.#held.splice(0));
  }

  /** Call when a batch is committed. Until then the writer reads its memory. */
  recycle(batch: Batch): void {
    this.#builder.recycle(batch);
  }

  #sendOrWait(): void {
    if (this.#requests < LOADED_REQUESTS || this.#receiver.isAtWork()) this.send();
    else this.#timer = setTimeout(() => this.send(), LOADED_WAIT_MS - WAIT_MS);
  }
}
