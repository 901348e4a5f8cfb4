// Relays one exchange between a client end and a server end of either protocol. Its states:
//
//   queued      The request head has been read. The client end calls `proceed` when it is this request's turn, or
//               `watch` if the request's frames are forwarded as they are.
//   preparing   The request's hooks run, and a server connection is found or dialled, or a local response is made.
//   sent        The request head has gone to a server. Its response, and any hooks for that, are awaited.
//   failing     Something failed before a response began, and our error response is about to be written.
//   responding  The response head has gone to the client, and the bodies are passing.
//   switching   The same, for a 101 or a 2xx to CONNECT: when it has passed, the two sockets are spliced, or
//               go on in HTTP/2.
//   over        The record is closed and both ends are released, or the splice has taken all three.
//
// It is over when the response has passed and the request either has too or is no longer wanted, or when it is
// abandoned. Peers, dials and hooks call back at any time, so a step that NEXT_STATES does not allow is ignored.
import type { Readable } from "node:stream";
import { toText } from "../../inspector/base/bytes.js";
import type { Http1Head } from "../../inspector/http1/head.js";
import { ErrorCode } from "../../inspector/http2/frames.js";
import type { Failure } from "../../inspector/model/exchange.js";
import { asFailure, CLIENT_CLOSED, ProxyFailure } from "../failures.js";
import type { LocalResponse } from "../interceptor.js";
import { interimBlock } from "../message/blocks.js";
import {
  acceptsHtml,
  type BodySink,
  connectProtocol,
  DISCARD,
  expectsContinue,
  type Head,
  hasBody,
  headFields,
} from "../message/head.js";
import { bodySink, framedAs } from "../message/reframe.js";
import { Backpressure } from "../net/backpressure.js";
import { BodyPipe } from "./body-pipe.js";
import type { ClientConnection } from "./client-connection.js";
import type { ClientEnd, CloseKind, RelayForClient, RelayForServer, ServerConnection, ServerEnd } from "./endpoints.js";
import { ExchangeEmitter } from "./exchange-emitter.js";
import { HookRunner, type RelayForHooks, type ResponseEdit } from "./hook-runner.js";
import { failureResponse, localResponseHead, welcomeResponse } from "./local-responses.js";
import { forUpstream, hostHeader, type NoRoute, pathOf, type Route, routeOf } from "./route.js";
import { splice, switchesToHttp2 } from "./splice.js";
import { requestIn, requestToHttp2, responseFor } from "./translate.js";
import { reportUntranslatable, translatedBody } from "./translated-body.js";

type State = "queued" | "preparing" | "sent" | "failing" | "responding" | "switching" | "over";

const NEXT_STATES: Record<State, readonly State[]> = {
  queued: ["preparing", "over"],
  preparing: ["sent", "responding", "failing", "over"],
  sent: ["responding", "switching", "failing", "over"],
  failing: ["responding", "over"],
  responding: ["over"],
  switching: ["over"],
  over: [],
};

export class Relay implements RelayForClient, RelayForServer, RelayForHooks {
  readonly head: Head;
  readonly emitter: ExchangeEmitter;
  readonly request: BodySink;
  server: ServerConnection | null = null;
  readonly #client: ClientConnection;
  readonly #clientEnd: ClientEnd;
  readonly #requestPipe: BodyPipe;
  readonly #hooks: HookRunner | undefined;
  #state: State = "queued";
  #nextStates = NEXT_STATES.queued;
  #route: Route | NoRoute;
  #serverEnd: ServerEnd | null = null;
  #response: { head: Head; pipe: BodyPipe } | null = null;
  #localBody: Readable | undefined;
  /** False once the exchange can end without the rest of the request. This can happen in any state. */
  #wantsRequest = true;
  /** The client's last, unparsed bytes. Null until it half-closes. */
  #unframedTail: string | null = null;
  /** A CONNECT over HTTP/2 has been accepted, so its stream carries another protocol. */
  #isTunnel = false;
  /** The first failure, which is the one that is recorded. */
  #failure: Failure | null = null;
  /** A server's close reaches the client after the bytes that came before it. */
  #afterThrottle: (() => void) | undefined;

  /** @param isHooked False for a request that no hook could act on. */
  constructor(client: ClientConnection, clientEnd: ClientEnd, head: Head, isHooked = true) {
    this.#client = client;
    this.#clientEnd = clientEnd;
    this.head = head;
    const route = routeOf(client, head);
    const isRoute = "target" in route;
    const recorded = isRoute
      ? !client.context.ignores(route.target.host, route.target.port)
      : route.outcome instanceof Error;
    const emitter = new ExchangeEmitter(client, head, route.url, recorded);
    this.#route = route;
    this.emitter = emitter;
    const requestPipe = new BodyPipe(this, "request", clientEnd.backpressure);
    this.#requestPipe = requestPipe;
    const mayHaveHooks = isHooked && isRoute && recorded && client.context.interceptor;
    this.#hooks = mayHaveHooks ? HookRunner.begin(this, { client, head, route, emitter, requestPipe }) : undefined;
    this.request = this.#hooks?.request ?? requestPipe;
    if (isRoute && !this.#hooks) this.#route = this.record(route);
    else if (!isRoute) emitter.request();
  }

  #canEnter(state: State): boolean {
    return this.#nextStates.includes(state);
  }

  /** Returns false, and stays as it is, if that state cannot follow the present one. */
  #enter(state: State): boolean {
    if (!this.#canEnter(state)) return false;
    this.#state = state;
    this.#nextStates = NEXT_STATES[state];
    return true;
  }

  get isQueued(): boolean {
    return this.#state === "queued";
  }

  get isOver(): boolean {
    return this.#state === "over";
  }

  get requestReceived(): boolean {
    return this.#requestPipe.received;
  }

  get responded(): boolean {
    return this.#response?.pipe.passed ?? false;
  }

  get pipelines(): boolean {
    const { head, server } = this;
    const isPlain = head.protocol === 1 && head.upgrade === undefined && !head.ambiguous && head.method !== "CONNECT";
    return isPlain && !this.#hooks && server?.protocol === 1 && server.accepts(true);
  }

  canFollow(previous: RelayForClient): boolean {
    const route = this.#route;
    return previous.pipelines && !this.#hooks && "target" in route && route.target.key === previous.server?.target.key;
  }

  proceed(): void {
    const route = this.#route;
    if (!this.#enter("preparing")) return;
    if ("outcome" in route) {
      if (route.outcome instanceof ProxyFailure) this.fail(route.outcome);
      else this.answer(route.outcome);
    } else if (this.#hooks) this.#hooks.proceed();
    else this.send(route);
  }

  /** No hook wants the exchange, and its request goes to the server just as it came. */
  get passesUnchanged(): boolean {
    return !this.#hooks && "target" in this.#route && this.#route.head === this.head;
  }

  /** Starts an exchange whose request the client end has passed to the server itself. */
  watch(server: ServerConnection, serverEnd: ServerEnd): void {
    if (!this.#enter("preparing") || !this.#enter("sent")) return;
    this.emitter.connected(server.info);
    this.#serverEnd = serverEnd;
    this.server = server;
    this.#requestPipe.connect(serverEnd.body);
  }

  record(route: Route): Route {
    const final = route.target.absoluteForm ? { ...route, head: forUpstream(this.#client, route) } : route;
    this.emitter.request(route.head, route.edited, final.head);
    return final;
  }

  send(route: Route): void {
    this.emitter.whenReady(() => {
      if (!this.#canEnter("sent")) return;
      const { pool } = this.#client;
      const server = pool.find(route.target, this.head);
      if (server) this.#attach(server, route);
      else pool.open(route.target, this.head, (made) => this.#attach(made, route)).catch((e) => this.#dialFailed(e));
    });
  }

  #attach(server: ServerConnection, { head, target, body }: Route): void {
    if (!this.#enter("sent")) return;
    try {
      const sent = requestIn(server.protocol, head, target);
      this.emitter.connected(server.info);
      this.#serverEnd = server.send(this, sent, this.#clientEnd.backpressure);
      this.server = server;
      const translate = (sink: BodySink): BodySink => translatedBody(this, "request", head, sent, sink);
      const sink = this.#requestPipe.slowed(this.#serverEnd.body);
      this.#requestPipe.connect(bodySink(this.head, sent, body, sink, translate));
    } catch (error) {
      this.fail(asFailure(error));
    }
    this.settle();
  }

  /** A browser that is set up to use the proxy asks for the proxy's own page through it, which shows as a loop. */
  #dialFailed(error: unknown): void {
    const failure = asFailure(error);
    const { authority, reverse } = this.#client.context;
    if (failure.code !== "Loop" || !authority || reverse || !acceptsHtml(this.head)) this.fail(failure);
    else
      this.answer(welcomeResponse(pathOf((this.#route as Route).head), authority, toText(hostHeader(this.head) ?? "")));
  }

  interim(head: Head, source: Backpressure): void {
    if (!this.#canEnter("responding")) return;
    this.emitter.block(interimBlock(head));
    this.emitter.throttle(source);
    if (head.protocol !== this.head.protocol)
      reportUntranslatable(this.emitter, "response", headFields(head), this.head.protocol);
    try {
      this.#clientEnd.interim(responseFor(this.head, head), source);
    } catch (error) {
      this.fail(asFailure(error));
    }
  }

  respond(head: Head, source: Backpressure): BodySink {
    if (this.isOver) return DISCARD;
    return this.#hooks?.respond(head, source) ?? this.deliver(head, source) ?? DISCARD;
  }

  deliver(head: Head, source: Backpressure, edit?: ResponseEdit): BodyPipe | undefined {
    if (!this.#canEnter("responding")) return undefined;
    const pipe = new BodyPipe(this, "response", source);
    pipe.throttle = edit?.throttle;
    try {
      const edited = edit?.head ?? head;
      const sent = responseFor(this.head, edited);
      const sink = pipe.slowed(this.#clientEnd.respond(this, sent, source));
      const translate = (content: BodySink): BodySink => translatedBody(this, "response", edited, sent, content);
      const mayFollow = hasBody(sent, this.head.method);
      pipe.connect(mayFollow ? bodySink(head, sent, edit?.body ?? null, sink, translate) : translate(DISCARD));
    } catch (error) {
      this.fail(asFailure(error));
      return undefined;
    }
    this.emitter.response(head, edit?.head, edit !== undefined && edit.head !== head, edit?.at);
    this.#response = { head, pipe };
    const switches = head.status === 101 || (this.head.method === "CONNECT" && head.status < 300);
    this.#enter(switches && this.#serverEnd && head.protocol === 1 ? "switching" : "responding");
    this.#isTunnel = switches && head.protocol === 2;
    if (switches && connectProtocol(this.head) === "websocket") {
      for (const each of [this.#requestPipe, pipe]) each.readMessages(head);
    }
    return pipe;
  }

  /** The request's body is discarded. It is not waited for on HTTP/2, nor if the client waits for a 100 Continue. */
  answer(response: LocalResponse, hooked = true): void {
    const { body } = response;
    if (!Buffer.isBuffer(body)) this.#localBody = body.on("error", (error) => this.fail(asFailure(error)));
    if (this.head.protocol === 2 || expectsContinue(this.head)) this.#wantsRequest = false;
    this.#requestPipe.discard();
    const head = localResponseHead(response, this.head);
    const source = Buffer.isBuffer(body) ? this.#clientEnd.backpressure : new Backpressure(body);
    const pipe = hooked ? this.respond(head, source) : (this.deliver(head, source) ?? DISCARD);
    const sink = framedAs(head, pipe);
    if (!hasBody(head, this.head.method)) pipe.end("");
    else if (Buffer.isBuffer(body)) {
      sink.data(body);
      sink.end("");
    } else body.on("data", (piece) => sink.data(Buffer.from(piece))).on("end", () => sink.end(""));
  }

  fail(failure: ProxyFailure, closeKind: CloseKind = "close"): void {
    if (this.isQueued) this.#route = { url: this.#route.url, outcome: failure };
    else if (this.#enter("failing")) this.#answerWithFailure(failure);
    else this.abandon(failure, closeKind);
  }

  #answerWithFailure(failure: ProxyFailure): void {
    this.emitter.request();
    for (const block of failure.blocks.splice(0)) this.emitter.block(block);
    // A 407 is a step of signing in: it is not recorded as a failure, and the connection stays usable.
    if (failure.status !== 407) {
      this.#failure ??= failure;
      this.#wantsRequest = false;
    }
    const serverEnd = this.#serverEnd;
    this.#serverEnd = this.server = null;
    serverEnd?.release(this, "reset");
    this.#hooks?.stop();
    this.answer(failureResponse(failure), false);
  }

  abandon(failure: Failure, closeKind: CloseKind): void {
    if (failure.code === "ServerClosed" && this.#response?.pipe.isWaiting) {
      this.#afterThrottle = (): void => this.abandon(failure, closeKind);
      return;
    }
    // Clients and servers often break off an upload once it is answered, and cancel a tunnel, which is no failure.
    const isCancelled = closeKind === ErrorCode.NO_ERROR || closeKind === ErrorCode.CANCEL;
    const isExpected = this.responded || (this.#isTunnel && (isCancelled || failure.code === "ServerClosed"));
    this.#finish(this.#failure ?? (isExpected ? null : failure), closeKind);
  }

  serverLeft(): void {
    this.#wantsRequest = false;
    this.settle();
  }

  /** The client may have left, or may still wait for the response. So the half-close is passed on to the server. */
  clientEnded(unframed: string, midRequest: boolean): void {
    this.#unframedTail = unframed;
    if (midRequest && !this.#response) this.#failure ??= CLIENT_CLOSED;
    if (midRequest) this.#wantsRequest = false;
    this.#hooks?.clientEnded();
    this.settle();
  }

  get clientHasEnded(): boolean {
    return this.#unframedTail !== null;
  }

  /** Takes the next step, after a body has ended or a peer has stopped. */
  settle(): void {
    this.#afterThrottle?.();
    if (this.isOver) return;
    const isRequestOver = this.#requestPipe.passed || !this.#wantsRequest;
    const response = this.#response;
    if (response?.pipe.passed && isRequestOver) {
      if (this.#state === "switching") this.#switchProtocols(response.head);
      else this.#finish(this.#failure, null);
      return;
    }
    if (this.#unframedTail !== null && this.#serverEnd && isRequestOver) {
      if (this.#serverEnd.halfClose) this.#serverEnd.halfClose(this.#unframedTail);
      else this.abandon(CLIENT_CLOSED, "reset");
    }
    this.#clientEnd.advance?.();
  }

  #switchProtocols(response: Head): void {
    const [clientEnd, serverEnd, server] = [this.#clientEnd, this.#serverEnd, this.server];
    if (!clientEnd.detach || !serverEnd?.detach || !server) {
      this.#finish(null, "close");
      return;
    }
    this.#enter("over");
    const [clientSocket, serverSocket] = [clientEnd.detach(), serverEnd.detach()];
    if (clientEnd.upgrade && switchesToHttp2(response)) {
      const sent = { ...((this.#route as Route).head as Http1Head), host: hostHeader(this.head) };
      this.emitter.done(null);
      clientEnd.upgrade({ server, clientSocket, serverSocket, request: requestToHttp2(sent, server.target) });
    } else splice(clientSocket, serverSocket, this.emitter, response);
  }

  #finish(failure: Failure | null, closeKind: CloseKind | null): void {
    if (!this.#enter("over")) return;
    this.emitter.done(failure);
    this.#hooks?.stop(failure === null);
    this.#localBody?.destroy();
    this.#serverEnd?.release(this, closeKind ?? (this.#requestPipe.passed ? null : "close"));
    this.#requestPipe.discard();
    this.#response?.pipe.discard();
    this.#clientEnd.release(this, closeKind);
  }
}
