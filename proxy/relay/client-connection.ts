import { setMaxListeners } from "node:events";
import type { Socket } from "node:net";
import { type ByteString, toText } from "../../inspector/base/bytes.js";
import { copyString } from "../../inspector/base/memoize.js";
import type { RawBlock } from "../../inspector/model/block.js";
import type { Failure } from "../../inspector/model/exchange.js";
import { parseAuthority, type Target } from "../dial/target.js";
import { CLIENT_CLOSED, ProxyFailure } from "../failures.js";
import type { Head } from "../message/head.js";
import type { EmitterClient, PoolClient, ProxyContext } from "./context.js";
import { ConnectionPool } from "./pool.js";

const REFUSAL_CODES = { 403: "ClientRefused", 407: "SignInRequired", 429: "TooManySignIns" };

/** One client connection: who it is, where its tunnel leads, and its own server connections. */
export class ClientConnection implements PoolClient, EmitterClient {
  readonly context: ProxyContext;
  id: number | null = null;
  readonly address: string | null;
  /** Null for a replay. */
  readonly tcp: Socket | null;
  readonly pool: ConnectionPool = new ConnectionPool(this);
  readonly exchanges: EmitterClient["exchanges"] = [];
  user: string | null = null;
  /** Its latest Proxy-Authorization. */
  credentials: ByteString | undefined;
  secure = false;
  tunnel: Target | null = null;
  tunnelBlocks: RawBlock[] = [];
  follows: number | null | undefined;
  #abortController: AbortController | undefined;
  #closed = false;
  #lastTarget: { authority: ByteString; target: Target } | undefined;

  constructor(context: ProxyContext, tcp: Socket | null, address: string | null) {
    this.context = context;
    this.tcp = tcp;
    this.address = address;
  }

  get signal(): AbortSignal {
    if (!this.#abortController) {
      this.#abortController = new AbortController();
      setMaxListeners(0, this.#abortController.signal);
      if (this.#closed) this.#abort();
    }
    return this.#abortController.signal;
  }

  /** Credentials that signed in to this proxy are not passed to the upstream proxy. */
  get upstreamCredentials(): ByteString | undefined {
    return this.user === null ? this.credentials : undefined;
  }

  /** Returns why not, if the policy refuses. */
  signIn(credentials: ByteString | undefined): ProxyFailure | undefined {
    this.credentials = credentials;
    const verdict = this.context.policy?.authenticate(credentials, this.address ?? "");
    if (!verdict) return undefined;
    this.user = "user" in verdict ? verdict.user : null;
    if ("user" in verdict) return undefined;
    const refusal = new ProxyFailure(REFUSAL_CODES[verdict.status], verdict.message, verdict.status);
    refusal.fields = verdict.fields ?? [];
    return refusal;
  }

  /** Most requests of a connection go where the last one went, so that one is remembered. */
  targetAt(authority: ByteString, secure: boolean, request: Head): Target | undefined {
    if (this.#lastTarget?.authority === authority && this.#lastTarget.target.secure === secure)
      return this.#lastTarget.target;
    // As a slice, it would keep the whole request head.
    const kept = copyString(authority);
    const parsed = parseAuthority(toText(kept), secure);
    if (parsed) this.#lastTarget = { authority: kept, target: this.withUpstreamForm(parsed, request) };
    return parsed && this.#lastTarget?.target;
  }

  /** Plain HTTP/1 goes to an upstream proxy without a tunnel, as many allow CONNECT to port 443 only. */
  withUpstreamForm(target: Target, request: Head): Target {
    const plain = !target.secure && request.protocol === 1 && this.context.dialer.upstream?.takesRequestsFor(target);
    return plain ? { ...target, absoluteForm: true } : target;
  }

  /** Ends what is still in flight with this failure, and closes the sockets. */
  close(failure: Failure): void {
    this.#closed = true;
    for (const emitter of [...this.exchanges]) emitter.done(failure);
    this.#abort();
    this.tcp?.destroy();
    this.pool.close();
  }

  /** A dial under way rejects with this reason, which tells it from an error of ours. */
  #abort(): void {
    this.#abortController?.abort(new ProxyFailure(CLIENT_CLOSED.code, CLIENT_CLOSED.message));
  }
}
