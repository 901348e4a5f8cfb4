// The recorder's end of the writer thread. It keeps each job until it is committed, so that after a failure or the
// thread's death the capture can be opened again and the jobs sent again.
import { createRequire } from "node:module";
import { Worker } from "node:worker_threads";
import { messageOf } from "../../inspector/base/errors.js";
import type { FromWriter, Job, ToWriter } from "./messages.js";
import type { Retention } from "./prune.js";
import type { WriterOptions } from "./writer.js";

const THREAD_FILE = createRequire(import.meta.url).resolve("#built/bundle/writer.cjs");
/** Without ceilings V8 lets the heap grow far past what is live before it collects. */
const HEAP_LIMITS = { maxOldGenerationSizeMb: 1024, maxYoungGenerationSizeMb: 24 };

interface Queued {
  job: Job;
  weight: number;
  requests: number;
  queuedAt: number;
}

export class WriterLink {
  readonly queue: Queued[] = [];
  /** Of all that is queued. */
  weight = 0;
  #worker: Worker | undefined;
  #isOpen = false;
  readonly #options: WriterOptions;
  readonly #retention: Retention;
  readonly #listener: (message: FromWriter) => void;

  constructor(options: WriterOptions, retention: Retention, listener: (message: FromWriter) => void) {
    this.#options = options;
    this.#retention = retention;
    this.#listener = listener;
  }

  open(resume: boolean): void {
    this.#worker ??= this.#spawn();
    this.#isOpen = true;
    this.post({ type: "open", options: this.#options, retention: this.#retention, resume });
    for (const { job } of this.queue) this.post(job);
  }

  enqueue(job: Job, weight: number, requests: number): void {
    this.queue.push({ job, weight, requests, queuedAt: performance.now() });
    this.weight += weight;
    this.post(job);
  }

  /** Forgets the first `count` jobs, and returns them. */
  dequeue(count: number): Queued[] {
    const taken = this.queue.splice(0, count);
    for (const { weight } of taken) this.weight -= weight;
    return taken;
  }

  post(message: ToWriter): void {
    if (this.#isOpen) this.#worker?.postMessage(message);
  }

  async close(): Promise<void> {
    const worker = this.#worker;
    this.#worker = undefined;
    if (!worker) return;
    worker.postMessage({ type: "close" } satisfies ToWriter);
    await new Promise((resolve) => worker.once("exit", resolve));
  }

  #spawn(): Worker {
    const worker = new Worker(THREAD_FILE, { execArgv: [], resourceLimits: HEAP_LIMITS });
    let cause = "it exited";
    worker.on("message", (message: FromWriter) => this.#receive(message));
    worker.on("error", (error) => {
      cause = messageOf(error);
    });
    worker.on("exit", () => {
      if (this.#worker !== worker) return;
      this.#worker = undefined;
      if (this.#isOpen) this.#receive({ type: "failed", cause: `The writer thread died: ${cause}.` });
    });
    return worker;
  }

  #receive(message: FromWriter): void {
    if (message.type === "failed") this.#isOpen = false;
    this.#listener(message);
  }
}
