// Reaches servers: DNS, the access policy, TCP, a tunnel through any upstream proxy, and TLS.
// Only an address that the policy allowed is dialled. Whatever goes wrong is thrown as a ProxyFailure.
import { isIPv4, type Socket } from "node:net";
import type { ByteString } from "../../inspector/base/bytes.js";
import { codeOf } from "../../inspector/base/errors.js";
import type { RawBlock } from "../../inspector/model/block.js";
import type { Dial } from "../../inspector/model/exchange.js";
import type { AccessPolicy } from "../access/policy.js";
import { connectFailure, outOfFiles, ProxyFailure } from "../failures.js";
import { hostAndPort, reachesListener } from "../net/address.js";
import type { DialOptions } from "../options.js";
import { raceAddresses } from "./race.js";
import { createResolver, type Resolved } from "./resolver.js";
import { type Target, targetOf } from "./target.js";
import { TlsClient } from "./tls-client.js";
import { Upstream } from "./upstream.js";

const CONNECT_TIMEOUT_MS = 30_000;

export interface Connection {
  socket: Socket;
  /** The socket under any TLS. */
  tcp: Socket;
  address: string;
  dial: Dial;
  /** The CONNECT that an upstream proxy got, and its reply. */
  blocks: RawBlock[];
  /** What ALPN chose. */
  protocol: string | null;
}

/** The client that a connection is for. */
export interface DialClient {
  /** Aborts when the client has gone. */
  readonly signal: AbortSignal;
  readonly upstreamCredentials: ByteString | undefined;
}

export class Dialer {
  readonly upstream: Upstream | undefined;
  readonly tls: TlsClient;
  /** Where we listen, if we do. */
  listener: { address: string; port: number } | undefined;
  readonly #policy: AccessPolicy | undefined;
  readonly #timeout: number;
  readonly #resolve: (target: Target) => Promise<Resolved>;
  readonly #sockets = new Set<Socket>();

  constructor(options: DialOptions, policy?: AccessPolicy) {
    this.upstream = options.upstream && new Upstream(options.upstream, options);
    this.tls = new TlsClient(options);
    this.#policy = policy;
    this.#timeout = options.connectTimeout ?? CONNECT_TIMEOUT_MS;
    this.#resolve = createResolver(options.resolve);
  }

  get openSockets(): number {
    return this.#sockets.size;
  }

  /** A stream of bytes to the target, with no TLS yet. */
  connect(target: Target, client: DialClient): Promise<Connection> {
    const upstream = this.upstream?.serves(target) ? this.upstream : undefined;
    const name = upstream ? `${target.name} through the upstream proxy ${upstream.target.name}` : target.name;
    return this.#withTimeout(`Connecting to ${name}`, client, (signal) =>
      upstream ? this.#connectThrough(upstream, target, client, signal) : this.#connectDirectly(target, signal),
    );
  }

  /** Adds TLS. A server that takes none of these protocols is dialled again with both versions of HTTP on offer. */
  async secure(
    plain: Connection,
    target: Target,
    protocols: readonly string[],
    client: DialClient,
  ): Promise<Connection> {
    try {
      return await this.#withTimeout(`The TLS handshake with ${target.name}`, client, () =>
        this.#handshake(plain, target, protocols),
      );
    } catch (error) {
      plain.tcp.destroy();
      const mismatch = codeOf((error as Error).cause) === "ERR_SSL_TLSV1_ALERT_NO_APPLICATION_PROTOCOL";
      if (!mismatch || protocols.includes("h2") === protocols.includes("http/1.1")) throw error;
      return this.secure(await this.connect(target, client), target, ["h2", "http/1.1"], client);
    }
  }

  /** Whether dialling this would reach our own port. */
  async isOurs(target: Target): Promise<boolean> {
    if (target.port !== this.listener?.port) return false;
    const resolved = await this.#resolve(target).catch(() => undefined);
    return resolved !== undefined && this.#loops(resolved);
  }

  close(): void {
    for (const socket of this.#sockets) socket.destroy();
  }

  async #withTimeout<Result>(
    what: string,
    client: DialClient,
    work: (signal: AbortSignal) => Promise<Result>,
  ): Promise<Result> {
    client.signal.throwIfAborted();
    const attempt = new AbortController();
    const onClientClosed = (): void => attempt.abort(client.signal.reason);
    const timer = setTimeout(() => {
      const message = `${what} timed out after ${this.#timeout / 1000} s. --connect-timeout sets the limit.`;
      attempt.abort(new ProxyFailure("ConnectTimeout", message, 504));
    }, this.#timeout);
    client.signal.addEventListener("abort", onClientClosed);
    const aborted = new Promise<never>((_, reject) => {
      attempt.signal.addEventListener("abort", () => reject(attempt.signal.reason));
    });
    try {
      return await Promise.race([aborted, work(attempt.signal)]);
    } catch (error) {
      attempt.abort(error);
      throw error;
    } finally {
      clearTimeout(timer);
      client.signal.removeEventListener("abort", onClientClosed);
    }
  }

  async #connectDirectly(target: Target, signal: AbortSignal): Promise<Connection> {
    const started = performance.now();
    const resolved = this.#allowedAddresses(target, await this.#resolve(target), false);
    const resolvedAt = performance.now();
    const tcp = await raceAddresses(resolved, signal).catch((error: unknown) => {
      throw connectFailure(target.name, error);
    });
    this.#track(tcp);
    signal.addEventListener("abort", () => tcp.destroy());
    const dial = { dns: resolvedAt - started, connect: performance.now() - resolvedAt, tls: 0 };
    const address = hostAndPort(tcp.remoteAddress ?? target.host, resolved.port);
    return { socket: tcp, tcp, address, dial, blocks: [], protocol: null };
  }

  /** A method of its own, since a listener made inside the dial would keep its signal for as long as the socket lives. */
  #track(tcp: Socket): void {
    this.#sockets.add(tcp.on("close", () => this.#sockets.delete(tcp)));
  }

  async #connectThrough(
    upstream: Upstream,
    target: Target,
    client: DialClient,
    signal: AbortSignal,
  ): Promise<Connection> {
    const destination = await this.#destination(upstream, target);
    const connection = await this.#connectDirectly(upstream.target, signal)
      .then((plain) => (upstream.target.secure ? this.#handshake(plain, upstream.target, ["http/1.1"]) : plain))
      .catch(({ code, message, status }: ProxyFailure) => {
        if (code === "TooManyOpenFiles") throw outOfFiles();
        const explained = `The upstream proxy cannot be used. ${message} Check --upstream.`;
        throw new ProxyFailure("UpstreamFailed", explained, status);
      });
    connection.protocol = null;
    if (target.absoluteForm) return connection;
    const started = performance.now();
    connection.blocks = await upstream.tunnel(connection.socket, destination, client.upstreamCredentials);
    connection.dial.connect += performance.now() - started;
    return connection;
  }

  /** What the upstream proxy is asked for, once the policy has allowed it. */
  async #destination(upstream: Upstream, target: Target): Promise<Target> {
    if (upstream.needsAddresses) {
      const { addresses, port } = this.#allowedAddresses(target, await this.#resolve(target), false);
      // One address can be asked for, and the network behind the proxy is likelier to have IPv4.
      return targetOf(addresses.find(isIPv4) ?? (addresses[0] as string), port, target.secure);
    }
    const destination = upstream.destinationOf(target);
    const needsCheck = this.#policy !== undefined || destination.port === this.listener?.port;
    const resolved = needsCheck ? await this.#resolve(target).catch(() => undefined) : undefined;
    if (resolved) this.#allowedAddresses(target, resolved, true);
    return destination;
  }

  async #handshake(plain: Connection, target: Target, protocols: readonly string[]): Promise<Connection> {
    const started = performance.now();
    const socket = await this.tls.handshake(plain.socket, target, protocols);
    const dial = { ...plain.dial, tls: plain.dial.tls + performance.now() - started };
    return { ...plain, socket, dial, protocol: socket.alpnProtocol || null };
  }

  #loops({ addresses, port }: Resolved): boolean {
    const { listener } = this;
    return port === listener?.port && addresses.some((address) => reachesListener(address, listener.address));
  }

  /** @param allOrNothing An upstream proxy picks the address, so each one has to be allowed. */
  #allowedAddresses(target: Target, resolved: Resolved, allOrNothing: boolean): Resolved {
    if (this.#loops(resolved)) {
      const message = `${target.name} is crumbtrail itself, so the request would loop. Its own page needs no proxy.`;
      throw new ProxyFailure("Loop", message, 508);
    }
    const policy = this.#policy;
    if (!policy || target.configured) return resolved;
    const { port } = resolved;
    const refusals = resolved.addresses.map((address) => policy.refusesTarget({ host: target.host, port, address }));
    const addresses = resolved.addresses.filter((_, index) => refusals[index] === undefined);
    const refusal = refusals.find((reason) => reason !== undefined);
    if (refusal !== undefined && (allOrNothing || addresses.length === 0)) {
      throw new ProxyFailure("TargetRefused", refusal, 403);
    }
    return { addresses, port };
  }
}
