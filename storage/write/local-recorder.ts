// The sink of the process that holds the capture's lock.
//
// While the writer is behind, or failing, the sink is congested and traffic waits: nothing is dropped. Once nothing has
// been committed for STALL_MS, recording is down: traffic goes on, its exchanges are counted, and the capture is tried
// again and again. The first commit after that stores the count.

import { UserError } from "../../inspector/base/errors.js";
import type { BrowserEvent } from "../../inspector/model/browser-event.js";
import type { CaptureEvent, EventSink } from "../../inspector/model/events.js";
import type { Batch } from "./batch.js";
import { Batcher } from "./batcher.js";
import type { FromWriter } from "./messages.js";
import type { Pruned, Retention } from "./prune.js";
import type { Recorder, RecorderOptions } from "./recorder.js";
import { Reorder } from "./reorder.js";
import { WriterLink } from "./writer-link.js";

const MAX_QUEUED_WEIGHT = 8 << 20;
/** Checked at each send. It bounds what a crash can take while the writer is behind. */
const MAX_LAG_MS = 100;
const STALL_MS = 2000;
const RETRY_MS = 250;

interface Waiter<Value> {
  resolve(value: Value): void;
  reject(error: Error): void;
}

export interface LocalRecorderOptions extends RecorderOptions {
  retention?: Retention;
  /** Hears when recording is in trouble and when that ends. Without it, the first failure is final and `flush` throws it. */
  onNotice?: (text: string, isProblem: boolean) => void;
  /** Hears the ids of exchanges whose end has been committed. */
  onFinished?: (ids: number[]) => void;
  /** Runs before the capture is opened again, and throws if it must not be. */
  beforeReopen?: () => void;
  /** Runs last in `close`. */
  onClosed?: () => void;
}

export interface LateEvents {
  add(event: BrowserEvent): void;
  end(): void;
}

export class LocalRecorder implements Recorder, EventSink {
  congested = false;
  readonly #options: LocalRecorderOptions;
  readonly #link: WriterLink;
  readonly #batcher = new Batcher({
    isAtWork: () => this.#link.queue.length > 0,
    send: (batches) => this.#enqueue(batches),
  });
  readonly #watch: NodeJS.Timeout;
  /** Only while a browser reports. */
  #reorder: Reorder | undefined;
  #lateSources = 0;
  #lastId = 0;
  #progressAt = 0;
  #committedJobs = 0;
  #isDown = false;
  #needsReopen = false;
  #isClosed = false;
  #unrecorded = 0;
  /** The failure since the last commit, if any. */
  #cause: string | undefined;
  #opening: Waiter<void> | undefined;
  #pruning: Waiter<Pruned>[] = [];
  #flushing: (Waiter<void> & { jobs: number })[] = [];
  #paused: (() => void)[] = [];

  private constructor(path: string, options: LocalRecorderOptions) {
    this.#options = options;
    const writerOptions = { path, maxBodySize: options.maxBodySize };
    this.#link = new WriterLink(writerOptions, options.retention ?? {}, (message) => this.#receive(message));
    this.#watch = setInterval(() => this.#check(), RETRY_MS);
  }

  /** The caller holds the lock. */
  static async open(path: string, options: LocalRecorderOptions): Promise<LocalRecorder> {
    const recorder = new LocalRecorder(path, options);
    try {
      await new Promise<void>((resolve, reject) => {
        recorder.#opening = { resolve, reject };
        recorder.#link.open(false);
      });
      return recorder;
    } catch (error) {
      await recorder.#shutDown();
      throw error;
    }
  }

  get lastId(): number {
    return this.#lastId;
  }

  nextId(): number {
    return ++this.#lastId;
  }

  async reserveIds(count: number): Promise<number> {
    this.#lastId += count;
    return this.#lastId - count + 1;
  }

  emit(event: CaptureEvent): void {
    if (this.#reorder) this.#reorder.add(event);
    else this.#add(event);
  }

  /** For a running browser, whose events go in where their time says. */
  expectLateEvents(): LateEvents {
    this.#lateSources++;
    const reorder = this.#reorder ?? new Reorder((event) => this.#add(event));
    this.#reorder = reorder;
    const end = (): void => {
      if (--this.#lateSources > 0) return;
      this.#reorder = undefined;
      reorder.close();
    };
    return { add: (event) => reorder.addLate(event), end };
  }

  #add(event: CaptureEvent): void {
    if (this.#isDown || this.#isClosed) {
      if (event.type === "request") this.#unrecorded++;
      return;
    }
    this.#batcher.add(event);
  }

  whenDrained(resume: () => void): void {
    if (this.congested) this.#paused.push(resume);
    else queueMicrotask(resume);
  }

  async drained(): Promise<void> {
    if (this.congested) await new Promise<void>((resolve) => this.#paused.push(resolve));
    if (this.#isDown) throw this.#failure();
  }

  async flush(): Promise<void> {
    this.#reorder?.flush();
    if (this.#isDown) throw this.#failure();
    this.#batcher.send();
    if (this.#link.queue.length === 0) return;
    const jobs = this.#committedJobs + this.#link.queue.length;
    await new Promise<void>((resolve, reject) => this.#flushing.push({ resolve, reject, jobs }));
  }

  async prune(limits: Retention): Promise<Pruned> {
    await this.flush();
    if (this.#cause) throw this.#failure();
    this.#link.post({ type: "prune", limits });
    return new Promise((resolve, reject) => this.#pruning.push({ resolve, reject }));
  }

  async close(): Promise<void> {
    if (this.#isClosed) return;
    try {
      await this.flush();
    } catch (error) {
      if (!this.#options.onNotice) throw error;
      this.#options.onNotice(`Stopped while recording was down. Exchanges not recorded: ${this.#unrecorded}.`, true);
    } finally {
      await this.#shutDown();
    }
  }

  async #shutDown(): Promise<void> {
    this.#isClosed = true;
    clearInterval(this.#watch);
    await this.#link.close();
    this.#options.onClosed?.();
  }

  #failure(): UserError {
    return new UserError(
      this.#cause ?? "The capture took no data for 2 seconds: it may be locked, or its disk stalled.",
    );
  }

  #enqueue(batches: Batch[]): void {
    if (this.#link.queue.length === 0) this.#progressAt = performance.now();
    for (const batch of batches) this.#link.enqueue({ type: "batch", batch }, batch.weight, batch.requests);
    this.#updateCongestion();
  }

  #updateCongestion(): void {
    const lag = performance.now() - (this.#link.queue[0]?.queuedAt ?? Number.POSITIVE_INFINITY);
    this.congested = !this.#isDown && (this.#link.weight > MAX_QUEUED_WEIGHT || lag > MAX_LAG_MS);
    if (!this.congested) for (const resume of this.#paused.splice(0)) resume();
  }

  #receive(message: FromWriter): void {
    if (message.type === "opened") {
      this.#lastId = Math.max(this.#lastId, message.lastId);
      this.#opening?.resolve();
      this.#opening = undefined;
      if (this.#link.queue.length === 0) this.#afterCommit(0, []);
    } else if (message.type === "committed") this.#afterCommit(message.jobs, message.finished);
    else if (message.type === "analysing") this.#reportAnalysis(message.share);
    else if (message.type === "pruned") this.#pruning.shift()?.resolve(message.pruned);
    else if (message.type === "notice") this.#options.onNotice?.(message.text, message.isProblem);
    else this.#afterFailure(message.cause);
  }

  #reportAnalysis(share: number): void {
    try {
      if (!this.#isClosed) this.#options.onAnalysing?.(share);
    } catch (error) {
      this.#opening?.reject(error as Error);
    }
  }

  #afterCommit(jobs: number, finished: number[]): void {
    this.#progressAt = performance.now();
    this.#committedJobs += jobs;
    for (const { job } of this.#link.dequeue(jobs)) if (job.type === "batch") this.#batcher.recycle(job.batch);
    if (this.#isDown) {
      if (this.#link.queue.length > 0) return;
      this.#isDown = false;
      this.#link.enqueue({ type: "gap", unrecorded: this.#unrecorded, at: Date.now() }, 0, this.#unrecorded);
      this.#options.onNotice?.(`Recording again. Exchanges not recorded: ${this.#unrecorded}.`, false);
      this.#unrecorded = 0;
    } else if (this.#cause) this.#options.onNotice?.("Recording again.", false);
    this.#cause = undefined;
    while (this.#flushing[0] && this.#flushing[0].jobs <= this.#committedJobs) this.#flushing.shift()?.resolve();
    this.#updateCongestion();
    if (finished.length > 0) this.#options.onFinished?.(finished);
  }

  #afterFailure(cause: string): void {
    const isNews = cause !== this.#cause && !this.#opening;
    this.#cause = cause;
    this.#opening?.reject(this.#failure());
    for (const waiter of this.#pruning.splice(0)) waiter.reject(this.#failure());
    if (!this.#options.onNotice) this.#goDown();
    else if (isNews) this.#options.onNotice(`Recording is in trouble. ${cause}`, true);
    this.#needsReopen = this.#options.onNotice !== undefined && !this.#opening;
    if (this.#isDown)
      for (const { requests } of this.#link.dequeue(Number.POSITIVE_INFINITY)) this.#unrecorded += requests;
  }

  #goDown(): void {
    this.#batcher.send();
    this.#isDown = true;
    this.#options.onNotice?.(`Recording is down, and traffic goes on unrecorded. ${this.#failure().message}`, true);
    for (const waiter of this.#flushing.splice(0)) waiter.reject(this.#failure());
    this.#updateCongestion();
  }

  #check(): void {
    const isStalled = this.#link.queue.length > 0 && performance.now() - this.#progressAt > STALL_MS;
    if (isStalled && !this.#isDown && this.#options.onNotice) this.#goDown();
    if (!this.#needsReopen) return;
    this.#needsReopen = false;
    try {
      this.#options.beforeReopen?.();
      this.#link.open(true);
    } catch (error) {
      this.#afterFailure(error instanceof Error ? error.message : String(error));
    }
  }
}
