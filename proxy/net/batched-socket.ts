// One socket, as the relays and the tunnels use it. What is written in one turn of the event loop leaves in one
// write, after all reads of that turn: waking a peer is the costliest part of a write, and a burst wakes it once.
import type { Socket } from "node:net";
import { Backpressure } from "./backpressure.js";
import { readDirectly } from "./direct-read.js";
import { copyPieces, type Piece, writeDirectly } from "./direct-write.js";

/** How long a peer has to take our last bytes and close its side. */
const LINGER_MS = 5000;
/** This much leaves without waiting for the turn to end, so that a full socket stops its source in time. */
const FLUSH_AT_BYTES = 96 * 1024;
/** Pieces that are smaller than this on average are copied into one. For larger ones, collecting the copy costs more. */
const JOIN_BELOW_BYTES = 4096;

let flushes: (() => void)[] = [];

function flushAll(): void {
  const due = flushes;
  flushes = [];
  for (const flush of due) flush();
}

export interface SocketReader {
  read(bytes: Buffer): void;
  /** The peer will send no more, and may still be reading. */
  ended(): void;
  closed(error: Error | null): void;
}

function writeToStream(socket: Socket, pieces: readonly Piece[]): void {
  const size = pieces.reduce((sum, { length }) => sum + length, 0);
  const areSmall = size < pieces.length * JOIN_BELOW_BYTES;
  // What has to wait gets memory of its own, since a small Buffer keeps a whole slab of Node's pool.
  if (areSmall && socket.writableLength > 0) socket.write(copyPieces(pieces, Buffer.allocUnsafeSlow(size)));
  else if (pieces.length === 1) socket.write(pieces[0] as Piece, "latin1");
  else if (areSmall) socket.write(copyPieces(pieces, Buffer.allocUnsafe(size)));
  else {
    socket.cork();
    for (const piece of pieces) socket.write(piece, "latin1");
    socket.uncork();
  }
}

export class BatchedSocket {
  readonly raw: Socket;
  readonly backpressure: Backpressure;
  reader: SocketReader | null;
  /** Where the bytes that are written come from. It is paused while this socket is full. */
  source: Backpressure | null = null;
  readonly #tcp: Socket;
  #pieces: Piece[] = [];
  #size = 0;
  #error: Error | null = null;
  #closing = false;

  /** @param tcp The socket under any TLS, which alone can send a reset. */
  constructor(socket: Socket, tcp: Socket, reader: SocketReader | null) {
    this.raw = socket;
    this.#tcp = tcp;
    this.reader = reader;
    this.backpressure = new Backpressure(socket);
    socket.on("data", this.#onData).on("end", this.#onEnd).on("error", this.#onError).on("close", this.#onClose);
    readDirectly(socket, this.#onData);
    socket.resume();
    if (socket.closed) process.nextTick(this.#onClose);
    else if (socket.readableEnded) process.nextTick(this.#onEnd);
  }

  readonly #onData = (bytes: Buffer): void => this.reader?.read(bytes);
  readonly #onEnd = (): void => this.reader?.ended();
  readonly #onClose = (): void => this.reader?.closed(this.#error);
  readonly #onError = (error: Error): void => {
    this.#error ??= error;
    // Bytes that came before a reset must still be passed on, and Node would drop them with the socket.
    const unread: Buffer | null = this.raw.readableLength > 0 ? this.raw.read() : null;
    if (unread) this.reader?.read(unread);
    this.raw.destroy();
  };

  readonly #flush = (): void => {
    const pieces = this.#pieces;
    if (pieces.length === 0) return;
    const size = this.#size;
    this.#pieces = [];
    this.#size = 0;
    if (!this.raw.writable) return;
    const rest = writeDirectly(this.raw, pieces, size);
    if (rest.length === 0) return;
    writeToStream(this.raw, rest);
    this.source?.holdUntilDrained(this.raw);
  };

  write(piece: Piece): void {
    if (piece.length === 0) return;
    const before = this.#size;
    this.#pieces.push(piece);
    this.#size += piece.length;
    if (before < FLUSH_AT_BYTES && this.#size >= FLUSH_AT_BYTES) process.nextTick(this.#flush);
    else if (before === 0 && flushes.push(this.#flush) === 1) setImmediate(flushAll);
  }

  /** Stops reading for `reason`; these bytes are read again once it is released. */
  putBack(bytes: Buffer, reason: unknown): void {
    this.backpressure.hold(reason);
    if (bytes.length > 0 && !this.raw.destroyed) this.raw.unshift(bytes);
  }

  /** Half-closes. */
  end(): void {
    this.#flush();
    if (this.raw.writable) this.raw.end();
  }

  /** Closes without losing what was written: unread input would cause a reset, so it is read and discarded. */
  close(): void {
    if (!this.#startClosing()) return;
    this.end();
    if (this.raw.writableFinished) this.#linger(() => this.raw.destroy());
    else this.raw.once("finish", () => this.#linger(() => this.raw.destroy()));
  }

  /** Sends what was written, then a TCP reset. */
  reset(): void {
    if (!this.#startClosing()) return;
    this.#flush();
    const reset = (): void => {
      if (this.raw.destroyed) return;
      // libuv cannot reset a socket that is shutting down, and Node then leaks it.
      if (!this.raw.writableEnded && !this.#tcp.destroyed) this.#tcp.resetAndDestroy();
      this.raw.destroy();
    };
    // A TLS socket's events come from inside OpenSSL, and a reset there frees the session under it and crashes Node.
    const resetSafely = this.raw === this.#tcp ? reset : (): unknown => setImmediate(reset);
    if (this.raw.writableLength === 0 || !this.raw.writable) resetSafely();
    else this.raw.write("", resetSafely);
    this.#linger(reset);
  }

  /** Gives the socket back, paused. */
  detach(): Socket {
    this.#flush();
    this.backpressure.retire();
    readDirectly(this.raw, null);
    this.raw.pause();
    return this.raw.off("data", this.#onData).off("end", this.#onEnd).off("close", this.#onClose);
  }

  #startClosing(): boolean {
    if (this.#closing) return false;
    this.#closing = true;
    this.reader = null;
    this.backpressure.retire();
    this.raw.resume();
    return true;
  }

  #linger(giveUp: () => void): void {
    if (this.raw.destroyed) return;
    const timer = setTimeout(giveUp, LINGER_MS).unref();
    this.raw.once("close", () => clearTimeout(timer));
  }
}
