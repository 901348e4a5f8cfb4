// How any command writes to a capture: by itself if it can take the lock, else through the proxy that holds it.
import { setTimeout as sleep } from "node:timers/promises";
import { UserError } from "../inspector/errors.js";
import type { EventSink } from "../inspector/events.js";
import { connectToProxy } from "./control/client.js";
import { RemoteRecorder } from "./control/remote-recorder.js";
import { tryLock } from "./lock.js";
import { LocalRecorder } from "./write/local-recorder.js";
import type { Pruned, Retention } from "./write/prune.js";

/** How long to wait for a writer that is no proxy, such as an import, or for a proxy that is just starting. */
const PATIENCE_MS = 15_000;

export interface RecorderOptions {
  /** Through a running proxy, that proxy's cap holds. */
  maxBodySize: number;
}

export interface Recorder extends Omit<EventSink, "nextId"> {
  /** Sets `count` consecutive exchange ids aside, and gives the first. */
  reserveIds(count: number): Promise<number>;
  /** Resolves once the sink is not congested. Like `flush` and `close`, it throws if recording has failed. */
  drained(): Promise<void>;
  /** Resolves once everything emitted is committed. */
  flush(): Promise<void>;
  prune(limits: Retention): Promise<Pruned>;
  /** Flushes first. */
  close(): Promise<void>;
}

async function openRecorder(path: string, options: RecorderOptions): Promise<Recorder> {
  for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; await sleep(50)) {
    const proxy = await connectToProxy(path);
    if (proxy) return new RemoteRecorder(proxy);
    const lock = tryLock(path);
    if (lock) return LocalRecorder.open(path, { ...options, onClosed: lock.release });
  }
  throw new UserError(
    `Another crumbtrail command is writing to ${path}. Let it finish, or choose another file with --db.`,
  );
}

export async function withRecorder<Result>(
  path: string,
  options: RecorderOptions,
  work: (recorder: Recorder) => Result | Promise<Result>,
): Promise<Result> {
  const recorder = await openRecorder(path, options);
  try {
    return await work(recorder);
  } finally {
    await recorder.close();
  }
}
