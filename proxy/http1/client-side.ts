// A client connection that speaks HTTP/1. Replies have to leave in the order of the requests, so a request goes ahead
// only if it is the oldest, or can be pipelined to the same server connection as the one before it.
import type { Socket } from "node:net";
import type { ByteString } from "../../inspector/base/bytes.js";
import { type FrameListener, Framer } from "../../inspector/http1/framer.js";
import { type BodyFraming, type Http1Head, requestFraming, responseFraming } from "../../inspector/http1/head.js";
import { FramingError } from "../../inspector/http1/limits.js";
import { asFailure, CLIENT_CLOSED, ProxyFailure } from "../failures.js";
import { serveUpgraded } from "../http2/serve.js";
import { type BodySink, type Head, keepsAlive } from "../message/head.js";
import type { Backpressure } from "../net/backpressure.js";
import { BatchedSocket, type SocketReader } from "../net/batched-socket.js";
import type { ClientConnection } from "../relay/client-connection.js";
import type {
  ClientEnd,
  CloseKind,
  Http2Upgrade,
  RelayForClient,
  ServerClose,
  ServerConnection,
} from "../relay/endpoints.js";
import { Relay } from "../relay/relay.js";
import { refuseUnread } from "./refusal.js";
import { bodyWriter } from "./writer.js";

const MAX_PIPELINED = 128;
const CLOSED_BEFORE_TURN = {
  code: "ServerClosed",
  message: "The connection closed before this pipelined request's turn.",
};

/** Takes over the connection at a CONNECT, with the socket paused. */
type ConnectHandler = (client: ClientConnection, socket: Socket, head: Http1Head) => void;

function unreadable(error: unknown): ProxyFailure {
  if (!(error instanceof FramingError)) return asFailure(error);
  const status = error.code === "HeadTooLarge" || error.code === "TooManyFields" ? 431 : 400;
  return new ProxyFailure("BadRequest", `The request cannot be read: ${error.message}.`, status);
}

export class Http1ClientSide implements ClientEnd, SocketReader, FrameListener {
  readonly backpressure: Backpressure;
  readonly #client: ClientConnection;
  readonly #socket: BatchedSocket;
  readonly #writer: BodySink;
  readonly #framer = new Framer("request", this);
  readonly #onConnect: ConnectHandler | undefined;
  /** Oldest first. */
  readonly #queue: RelayForClient[] = [];
  /** The exchange whose request is being read. */
  #reading: RelayForClient | null = null;
  /** A CONNECT or a refusal, which takes the connection once the queue is empty. */
  #afterQueue: (() => void) | null = null;
  /** How the connection ends after the replies under way. No new request is read then. */
  #closing: ServerClose | null = null;
  #peerEnded = false;
  #released = false;

  constructor(client: ClientConnection, socket: Socket, onConnect?: ConnectHandler) {
    this.#client = client;
    this.#onConnect = onConnect;
    this.#socket = new BatchedSocket(socket, client.tcp ?? socket, this);
    this.backpressure = this.#socket.backpressure;
    this.#writer = bodyWriter(this.#socket);
    client.pool.onServerClose = (server, serverClose): void => this.#serverClosed(server, serverClose);
  }

  read(bytes: Buffer): void {
    let offset = 0;
    try {
      while (offset < bytes.length && this.#socket.reader === this) {
        if (!this.#reading && !this.#takesRequest()) {
          this.#socket.putBack(bytes.subarray(offset), this);
          break;
        }
        offset = this.#framer.feed(bytes, offset);
      }
      // The socket was handed over during this read, so the rest goes to its new reader.
      if (offset < bytes.length && this.#socket.reader !== this) this.#socket.reader?.read(bytes.subarray(offset));
    } catch (error) {
      this.#refuse(unreadable(error));
    }
    if (this.#afterQueue) this.advance();
  }

  #takesRequest(): boolean {
    const queue = this.#queue;
    if (this.#closing || this.#afterQueue) return false;
    return queue.length === 0 || (queue.length < MAX_PIPELINED && (queue.at(-1) as RelayForClient).pipelines);
  }

  head(head: Http1Head): BodyFraming {
    const onConnect = this.#onConnect;
    if (onConnect && head.method === "CONNECT") {
      this.#afterQueue = (): void => onConnect(this.#client, this.#socket.detach(), head);
      return 0;
    }
    this.#reading = new Relay(this.#client, this, head);
    this.#queue.push(this.#reading);
    this.advance();
    // We and the server may not agree on where the next request starts, so there is none.
    if (head.ambiguous) this.#closing ??= { kind: "close" };
    return requestFraming(head);
  }

  data(piece: Buffer): void {
    this.#reading?.request.data(piece);
  }

  chunk(line: ByteString, raw: ByteString): void {
    if (raw.length - line.length < 2 || line.includes("\r")) this.#closing ??= { kind: "close" };
    this.#reading?.request.chunk(line, raw);
  }

  chunkEnd(raw: ByteString): void {
    if (raw.length < 2) this.#closing ??= { kind: "close" };
    this.#reading?.request.chunkEnd(raw);
  }

  end(trailers: ByteString): void {
    const relay = this.#reading;
    this.#reading = null;
    relay?.request.end(trailers);
  }

  ended(): void {
    this.#peerEnded = true;
    this.#queue.at(-1)?.clientEnded(this.#reading ? this.#framer.held : "", this.#reading !== null);
    this.advance();
  }

  closed(error: Error | null): void {
    this.#released = true;
    for (const relay of this.#queue.splice(0)) relay.abandon(CLIENT_CLOSED, error ? "reset" : "close");
    this.#client.pool.closeAll(error !== null);
  }

  interim(head: Head, source: Backpressure): void {
    this.#socket.source = source;
    this.#socket.write((head as Http1Head).raw);
  }

  respond(relay: RelayForClient, head: Head, source: Backpressure): BodySink {
    // After the reply of an HTTP/1 server we close when that server does. After any other, we decide.
    const weDecide = relay.server?.protocol !== 1;
    const endsByClose = responseFraming(head as Http1Head, relay.head.method) === "close";
    if (weDecide && (endsByClose || !keepsAlive(head) || !keepsAlive(relay.head))) this.#closeAfter(relay);
    this.interim(head, source);
    return this.#writer;
  }

  release(relay: RelayForClient, closeKind: CloseKind | null): void {
    const place = this.#queue.indexOf(relay);
    if (place < 0) return;
    if (closeKind !== null || this.#reading === relay) this.#closeAfter(relay, closeKind ?? "close");
    if (this.#reading === relay) this.#reading = null;
    if (place === 0) this.#queue.shift();
    else this.#queue.splice(place, 1);
    this.advance();
  }

  detach(): BatchedSocket {
    this.#released = true;
    this.backpressure.release(this);
    return this.#socket;
  }

  upgrade(upgrade: Http2Upgrade): void {
    serveUpgraded(this.#client, upgrade);
  }

  advance(): void {
    if (this.#released) return;
    const queue = this.#queue;
    const last = queue.at(-1);
    if (!last) this.#finishIfDue();
    else if (last.isQueued) {
      const previous = queue.at(-2);
      if (!previous || last.canFollow(previous)) last.proceed();
    } else if (this.#closing && last.responded) {
      // We have no more to write, though the upload may go on.
      this.#socket.end();
    }
    if (!this.#released && this.#takesRequest()) this.backpressure.release(this);
  }

  /** With nothing in flight: hands the connection over or closes it, if either is due. */
  #finishIfDue(): void {
    const closing = this.#closing;
    if (!closing && !this.#afterQueue && !this.#peerEnded) return;
    this.#released = true;
    if (!closing && this.#afterQueue) {
      this.#client.pool.closeAll();
      this.#afterQueue();
      return;
    }
    if (closing?.data) this.#socket.write(closing.data);
    if (closing && closing.kind !== "close") this.#socket.reset();
    else this.#socket.close();
    this.#client.pool.close();
  }

  #closeAfter(relay: RelayForClient, closeKind: CloseKind = "close"): void {
    if (closeKind !== "close" || !this.#closing) this.#closing = { kind: closeKind };
    for (const later of this.#queue.splice(this.#queue.indexOf(relay) + 1)) later.abandon(CLOSED_BEFORE_TURN, "close");
  }

  #serverClosed(server: ServerConnection, serverClose: ServerClose): void {
    if (this.#released || server.protocol === 2) return;
    // A request that waits for another server, or for a hook, is not affected by this close.
    const last = this.#queue.at(-1);
    if (this.#afterQueue || (last && !last.server)) return;
    this.#closing ??= serverClose;
    this.advance();
  }

  #refuse(failure: ProxyFailure): void {
    const relay = this.#reading;
    this.#reading = null;
    if (!relay) {
      this.#afterQueue = (): void => refuseUnread(this.#client, this.#socket, failure);
      return;
    }
    this.#closing ??= { kind: "close" };
    if (relay === this.#queue[0] || relay.isQueued) relay.fail(failure);
    else relay.abandon(failure, "close");
  }
}
