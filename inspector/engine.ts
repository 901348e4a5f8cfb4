// The engine that every request goes through: events in; exchanges, linked into transfers, and findings out.
// It holds only what is in flight, and takes its time from the events.

import { InFlight } from "./base/in-flight.js";
import { addToChecksum, LegPairer } from "./gateway/pairing.js";
import type { Analyser, LiveExchange, Report } from "./model/analyser.js";
import { type Block, parseBlock, type RawBlock } from "./model/block.js";
import type { BrowserEvent } from "./model/browser-event.js";
import { effectsOf } from "./model/changes.js";
import type { ExchangeEvent, RequestEvent, ResponseEvent, SeedEvent } from "./model/events.js";
import { bodyOf, type Exchange, emptyBody } from "./model/exchange.js";
import type { FindingDraft } from "./model/finding.js";
import { TransferLinker } from "./transfers/linker.js";

/** A server may send 1xx heads without end; the later ones are relayed but not kept. */
const MAX_INTERIM_BLOCKS = 1000;

/** The analysers' hooks by name, since most analysers have one or two and this is the hot path. */
type Hooks = { [Name in keyof Analyser]-?: NonNullable<Analyser[Name]>[] };
type ExchangeHook<Rest extends unknown[]> = (exchange: LiveExchange, ...rest: Rest) => void;

export class Engine {
  readonly #inFlight = new InFlight<LiveExchange>();
  readonly #linker = new TransferLinker();
  readonly #pairer = new LegPairer(() => this.#inFlight.values);
  readonly #hooks: Hooks;
  readonly #report: Report;

  constructor(analysers: readonly Analyser[], report: Report) {
    const hooksOf = <Name extends keyof Analyser>(name: Name): Hooks[Name] =>
      analysers.flatMap((analyser) => analyser[name]?.bind(analyser) ?? []) as Hooks[Name];
    this.#hooks = {
      seed: hooksOf("seed"),
      browser: hooksOf("browser"),
      request: hooksOf("request"),
      block: hooksOf("block"),
      paired: hooksOf("paired"),
      response: hooksOf("response"),
      data: hooksOf("data"),
      end: hooksOf("end"),
      done: hooksOf("done"),
    };
    this.#report = report;
  }

  /** Takes over an exchange that an earlier engine left in flight. */
  adopt(stored: Exchange): LiveExchange {
    const exchange = { ...stored, target: parseTarget(stored.url), earlier: [], inner: null, requestChecksum: 0 };
    this.#inFlight.set(exchange.id, exchange);
    return exchange;
  }

  seed({ seed, at }: SeedEvent): void {
    for (const hook of this.#hooks.seed) hook(seed, at);
  }

  browser(event: BrowserEvent): void {
    for (const hook of this.#hooks.browser) {
      try {
        hook(event);
      } catch {
        // There is no exchange to report it on, and a bug here must not cost the recording.
      }
    }
  }

  /** Returns the exchange that the event changed, or undefined if that is not in flight. */
  handle(event: ExchangeEvent): LiveExchange | undefined {
    if (event.type === "request") return this.#open(event);
    const exchange = this.#inFlight.get(event.id);
    if (!exchange) return undefined;
    switch (event.type) {
      case "response":
        this.#respond(exchange, event);
        break;
      case "block":
        this.#addBlock(exchange, event.block, event.at);
        break;
      case "data":
        if (event.side === "request") addToChecksum(exchange, event.data);
        bodyOf(exchange, event.side).size += event.data.length;
        this.#call(this.#hooks.data, exchange, event.side, event.data);
        break;
      case "chunk":
        bodyOf(exchange, event.side).chunks++;
        break;
      case "bodyFacts":
        Object.assign(bodyOf(exchange, event.side), event.facts);
        break;
      case "end":
        bodyOf(exchange, event.side).complete = true;
        if (event.side === "request") exchange.sentAt = event.at;
        this.#call(this.#hooks.end, exchange, event.side);
        break;
      case "message":
        exchange.messageCount++;
        break;
      case "messageCount":
        exchange.messageCount = event.count;
        break;
      case "change":
        exchange.changeEffects = [...effectsOf(exchange), event.effect ?? null];
        exchange.changes.push(event.description);
        break;
      case "finding":
        exchange.reported = [...(exchange.reported ?? []), event.finding];
        this.#report(exchange, event.finding);
        break;
      case "done":
        exchange.endedAt = event.at;
        exchange.error = event.error;
        this.#inFlight.delete(event.id);
        if (exchange.status === null) this.#pair(exchange);
        this.#call(this.#hooks.done, exchange);
        break;
    }
    return exchange;
  }

  #open(event: RequestEvent): LiveExchange {
    const earlier: LiveExchange[] = [];
    const exchange: LiveExchange = {
      id: event.id,
      transfer: event.id,
      request: 0,
      startedAt: event.at,
      method: event.method,
      url: event.url,
      httpVersion: event.httpVersion,
      status: null,
      error: null,
      user: event.user,
      source: event.source,
      connection: event.connection,
      clientAddress: event.clientAddress,
      serverAddress: null,
      dial: null,
      sentAt: null,
      respondedAt: null,
      endedAt: null,
      blocks: event.blocks.map(parseBlock),
      requestBody: emptyBody(),
      responseBody: emptyBody(),
      messageCount: 0,
      changes: [],
      cookiesHidden: event.cookiesHidden ?? false,
      target: parseTarget(event.url),
      earlier,
      inner: null,
      requestChecksum: 0,
    };
    if (event.isExperiment) exchange.isExperiment = true;
    if (event.source === "tap") this.#pairer.addInner(exchange);
    else if (!event.isExperiment) earlier.push(...this.#linker.claim(exchange, event.follows));
    const previous = earlier.at(-1);
    if (previous) {
      exchange.transfer = previous.transfer;
      exchange.request = previous.request + 1;
    }
    this.#inFlight.set(event.id, exchange);
    this.#call(this.#hooks.request, exchange);
    for (const block of exchange.blocks) if (block.origin === "connect") this.#showBlock(exchange, block, event.at);
    return exchange;
  }

  #respond(exchange: LiveExchange, event: ResponseEvent): void {
    exchange.status = event.status;
    exchange.respondedAt = event.at;
    exchange.serverAddress = event.serverAddress;
    exchange.dial = event.dial;
    for (const raw of event.blocks) {
      const block = parseBlock(raw);
      exchange.blocks.push(block);
      if (block.origin === "connect") this.#showBlock(exchange, block, event.at);
    }
    if (exchange.source !== "tap" && !exchange.isExperiment) this.#linker.offer(exchange);
    this.#pair(exchange);
    this.#call(this.#hooks.response, exchange);
  }

  #pair(outer: LiveExchange): void {
    const inner = outer.source === "tap" ? null : this.#pairer.claim(outer);
    if (!inner) return;
    outer.inner = inner;
    this.#call(this.#hooks.paired, outer, inner);
  }

  #addBlock(exchange: LiveExchange, raw: RawBlock, at: number): void {
    if (raw.origin === "1xx" && exchange.blocks.length >= MAX_INTERIM_BLOCKS) return;
    const block = parseBlock(raw);
    exchange.blocks.push(block);
    this.#showBlock(exchange, block, at);
  }

  #showBlock(exchange: LiveExchange, block: Block, at: number): void {
    this.#call(this.#hooks.block, exchange, block, at);
  }

  /** A bug in one analyser must cost neither the recording nor the other analysers' work. */
  #call<Rest extends unknown[]>(hooks: ExchangeHook<Rest>[], exchange: LiveExchange, ...rest: NoInfer<Rest>): void {
    // Analysers judge what a client sends and gets. An inner leg has no jar, and a gateway may mend or add anything.
    if (exchange.source === "tap") return;
    if (exchange.isExperiment && !Object.is(hooks, this.#hooks.paired)) return;
    for (const hook of hooks) {
      try {
        hook(exchange, ...rest);
      } catch (error) {
        this.#report(exchange, analysisFailed(error));
      }
    }
  }
}

function parseTarget(url: string): URL | null {
  if (!/^(?:https?|wss?):\/\//i.test(url)) return null;
  try {
    return new URL(url);
  } catch {
    return null;
  }
}

function analysisFailed(error: unknown): FindingDraft {
  return {
    code: "AnalysisFailed",
    severity: "info",
    message: `crumbtrail recorded this exchange but could not analyse all of it: ${String(error)}`,
    fix: "This is a bug in crumbtrail, not in your traffic. Please report it with the exchange.",
    key: String(error),
  };
}
