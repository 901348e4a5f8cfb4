// The two ends of an exchange as the relay sees them, whatever protocol each speaks.
import type { Dial } from "../../inspector/exchange.js";
import type { RawBlock } from "../../inspector/headers/block.js";
import type { Target } from "../dial/target.js";
import type { Valve } from "../net/valve.js";
import type { Wire } from "../net/wire.js";
import type { BodyOutlet, Head } from "./message.js";
import type { Relay } from "./relay.js";

/** How a peer broke off, so that the other sees the same: a FIN, a TCP reset, or an HTTP/2 error code. */
export type Cut = "close" | "reset" | number;

interface End {
  /** Stops what this peer sends. */
  readonly valve: Valve;
  /** The exchange is over: whole if `cut` is null. */
  release(relay: Relay, cut: Cut | null): void;
  /** Gives up the connection, for another protocol. */
  surrender?(): Wire;
}

export interface ClientEnd extends End {
  interim(head: Head, source: Valve): void;
  /** Writes the final head, and returns where its body goes. */
  respond(relay: Relay, head: Head, source: Valve): BodyOutlet;
  /** The exchange has moved on, so the next one may be able to. */
  advance?(): void;
}

export interface ServerEnd extends End {
  readonly body: BodyOutlet;
  /** Passes on the client's half-close, after any bytes of it that were not framed. Only HTTP/1 can. */
  halfClose?(unframed: string): void;
}

/** A connection to a server. */
export interface Link {
  readonly protocol: 1 | 2;
  readonly target: Target;
  readonly facts: { address: string; dial: Dial | null; blocks: RawBlock[] };
  /** Whether it can take another request now. */
  accepts(pipelining: boolean): boolean;
  /** Writes a head of its own protocol. The reply goes to the relay. */
  send(relay: Relay, head: Head, source: Valve): ServerEnd;
  /** @param reset Whether the client left with a TCP reset. */
  close(reset?: boolean): void;
}

/** How a server ended a connection. */
export interface Farewell {
  cut: Cut;
  /** Bytes that answered no request, or the debug data of a GOAWAY. */
  data?: Buffer | undefined;
}

export type FarewellListener = (link: Link, farewell: Farewell) => void;
