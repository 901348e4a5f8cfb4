import { readFileSync } from "node:fs";
import type { Socket } from "node:net";
import { UserError } from "../inspector/base/errors.js";
import type { EventSink } from "../inspector/model/events.js";
import type { ConnectedClient } from "./access/policy.js";
import { openAuthority } from "./certificates/authority.js";
import { Dialer } from "./dial/dialer.js";
import { targetOfUrl } from "./dial/target.js";
import { dispatch } from "./dispatch.js";
import { CLIENT_CLOSED, INTERRUPTED, outOfFiles, ProxyFailure } from "./failures.js";
import { writeRefusal } from "./http1/refusal.js";
import { type ConnectionHandler, listen } from "./listener.js";
import { plainAddress } from "./net/address.js";
import { BatchedSocket } from "./net/batched-socket.js";
import { anyHostTest } from "./net/host-pattern.js";
import type { ProxyOptions } from "./options.js";
import { ClientConnection } from "./relay/client-connection.js";
import type { ProxyContext } from "./relay/context.js";
import { createServerConnection } from "./server-connection.js";
import { greetingRefusal, isSocks } from "./socks/client-side.js";
import { TlsServer } from "./tunnel/tls-server.js";

export type { ProxyOptions };

export interface RunningProxy {
  /** The address that it listens on. */
  host: string;
  port: number;
  /** Closes the open connections of a user, or those that a test picks. */
  disconnect(who: string | ((client: ConnectedClient) => boolean)): void;
  /** Stops listening, and ends what is in flight as `Interrupted`. */
  close(): Promise<void>;
}

const MAX_CONNECTIONS = 20_000;
const KEEP_ALIVE_PROBE_MS = 120_000;
const REFUSAL_TIMEOUT_MS = 5000;
const ROOTS_DELAY_MS = 500;
const WARNING_INTERVAL_MS = 60_000;
/** For the capture, threads, DNS, and the refusals themselves. */
const SPARE_FILES = 64;
const DISCONNECTED = { code: "Disconnected", message: "The proxy cut this connection, as its access was withdrawn." };

/**
 * How many sockets this process can afford; infinite where the system does not say. At its limit of open files Node
 * closes new connections silently, so the proxy refuses them a little earlier.
 */
function maxSockets(): number {
  try {
    const limit = Number(/^Max open files +(\d+)/m.exec(readFileSync("/proc/self/limits", "latin1"))?.[1]);
    return limit > 0 ? Math.max(limit - SPARE_FILES, limit / 2) : Number.POSITIVE_INFINITY;
  } catch {
    return Number.POSITIVE_INFINITY;
  }
}

class ClientConnections implements ConnectionHandler {
  readonly all = new Set<ClientConnection>();
  readonly #context: ProxyContext;
  readonly #limit: number;
  readonly #maxSockets = maxSockets();
  readonly #warn: ProxyOptions["warn"];
  #nextWarningAt = 0;

  constructor(context: ProxyContext, { maxConnections = MAX_CONNECTIONS, warn }: ProxyOptions) {
    this.#context = context;
    this.#limit = maxConnections;
    this.#warn = warn;
  }

  accept(socket: Socket): (first: Buffer) => void {
    const address = plainAddress(socket.remoteAddress ?? "");
    const client = new ClientConnection(this.#context, socket, address);
    const refusal = this.#refusal(address);
    this.all.add(client);
    socket.on("close", () => {
      // After the socket's other "close" listeners, which know better why an exchange ended.
      setImmediate(() => {
        this.all.delete(client);
        client.close(CLIENT_CLOSED);
      });
    });
    if (!refusal) {
      // So that a phone that has left the network does not hold its connections for ever.
      socket.setKeepAlive(true, KEEP_ALIVE_PROBE_MS);
      return (first) => dispatch(client, socket, first);
    }
    const timer = setTimeout(() => socket.destroy(), REFUSAL_TIMEOUT_MS).unref();
    socket.once("close", () => clearTimeout(timer));
    return (first) => {
      const batched = new BatchedSocket(socket, socket, null);
      if (isSocks(first)) batched.write(greetingRefusal(first));
      else writeRefusal(batched, refusal);
      batched.close();
    };
  }

  #refusal(address: string): ProxyFailure | undefined {
    if (this.#context.policy?.admits(address) === false) {
      return new ProxyFailure("ClientRefused", `${address} is not allowed to use this proxy.`, 403);
    }
    const overLimit = this.#overLimit();
    if (overLimit && performance.now() >= this.#nextWarningAt) {
      this.#nextWarningAt = performance.now() + WARNING_INTERVAL_MS;
      this.#warn?.(`New connections are being refused. ${overLimit.message}`);
    }
    return overLimit;
  }

  #overLimit(): ProxyFailure | undefined {
    if (this.all.size + this.#context.dialer.openSockets >= this.#maxSockets) return outOfFiles();
    if (this.all.size < this.#limit) return undefined;
    const message = `This proxy has its limit of ${this.#limit} open connections. --max-connections sets it.`;
    return new ProxyFailure("TooManyConnections", message, 503);
  }
}

async function refuseLoops({ dialer, reverse }: ProxyContext): Promise<void> {
  const targets = { "--upstream": dialer.upstream?.target, "--reverse": reverse };
  for (const [flag, target] of Object.entries(targets)) {
    if (target && (await dialer.isOurs(target))) {
      throw new UserError(`${flag} names ${target.name}, which is this proxy itself. Change it, or --port.`);
    }
  }
}

export async function startProxy(options: ProxyOptions, sink: EventSink): Promise<RunningProxy> {
  const dialer = new Dialer(options, options.policy);
  const authority = await openAuthority(options.caFolder);
  const context: ProxyContext = {
    sink,
    source: options.reverse ? "reverse" : "proxy",
    dialer,
    createServerConnection,
    authority,
    tlsServer: new TlsServer(authority, options),
    policy: options.policy,
    interceptor: options.interceptor,
    reverse: options.reverse && { ...targetOfUrl(options.reverse), configured: true },
    rewritesHost: options.reverseHost === "target",
    ignores: anyHostTest(options.ignore),
    passesThrough: anyHostTest(options.passthrough),
  };
  const clients = new ClientConnections(context, options);
  const listener = await listen(options.host ?? "127.0.0.1", options.port, authority.folder, clients);
  dialer.listener = listener.address;
  // The first use of the CA's key and of the roots is slow, and no request should pay for it. The roots take longest,
  // so they wait until the start is over. What fails here fails again for the first tunnel, which records that.
  const warmUps = [
    setTimeout(() => authority.contextFor("localhost").catch(() => {})).unref(),
    setTimeout(() => dialer.tls.prepare().catch(() => {}), ROOTS_DELAY_MS).unref(),
  ];

  async function close(): Promise<void> {
    warmUps.forEach(clearTimeout);
    const closed = listener.close();
    for (const client of clients.all) client.close(INTERRUPTED);
    dialer.close();
    await closed;
  }

  function disconnect(who: string | ((client: ConnectedClient) => boolean)): void {
    for (const client of clients.all) {
      const { user, address } = client;
      if (typeof who === "string" ? user === who : who({ user, address: address ?? "" })) client.close(DISCONNECTED);
    }
  }

  await refuseLoops(context).catch(async (error: unknown) => {
    await close();
    throw error;
  });
  return { host: listener.address.address, port: listener.address.port, disconnect, close };
}
