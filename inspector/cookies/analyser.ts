// Takes every exchange through the three layers of a diagnosis:
//   facts     rules/ and track/ follow each client's jar, and explain/ says why a request lacks a cookie
//   symptoms  symptoms/ reads from the client's traffic what went wrong for the person
//   causes    causes/ says why, and fixes/ what to change
// A loss that no symptom accounts for is reported by itself, as loudly as severity.ts allows.

import { LRUCache } from "lru-cache";
import type { ByteString } from "../base/bytes.js";
import { InFlight } from "../base/in-flight.js";
import { allValues, fieldsOf, responseField } from "../headers/fields.js";
import type { Analyser, FindingSink, LiveExchange } from "../model/analyser.js";
import type { Block, Side } from "../model/block.js";
import type { BrowserEvent } from "../model/browser-event.js";
import type { Seed } from "../model/seed.js";
import { BrowserEvents } from "./browser-events.js";
import { diagnose } from "./causes/from-facts.js";
import { gatewayNotes } from "./explain/gateway.js";
import { withSettings } from "./fixes/settings.js";
import { mayMatter, PATHS } from "./hints.js";
import { noteReply, type RecentRequest } from "./recent-requests.js";
import { FrameTracker } from "./rules/frame-tracker.js";
import { type CookieRequest, isNavigation, isSafe, readRequest, showsCredentials } from "./rules/request.js";
import { FIRST_PARTY } from "./rules/same-site-context.js";
import { severityAlone } from "./severity.js";
import type { CookieStore } from "./store.js";
import { BodyStart, NO_PAGE, Page, readSubmission, type Submission } from "./symptoms/bodies.js";
import { isCallback, loginOf, purposeOf, redirectOf } from "./symptoms/purpose.js";
import { isLoggedIn } from "./symptoms/sessions.js";
import { Watcher } from "./symptoms/watcher.js";
import { crossingOf } from "./track/crossing.js";
import { ExchangeState } from "./track/exchange-state.js";
import { Jars } from "./track/jars.js";
import { findAbsent } from "./track/not-sent.js";
import { refuseStray } from "./track/rejected.js";
import { clearSite, expire } from "./track/removal.js";
import { countRenewals, narrowContexts, takeCarried } from "./track/sent.js";
import { storeOffers } from "./track/set-cookie.js";
import { refusalGroup, TroubleLog } from "./trouble-log.js";

const CONTINUED = new Set<number | null>([301, 302, 303, 307, 308, 401, 407]);
const ASSET_TYPE = /^(?:image|font)\/|^text\/css|javascript|manifest/i;
const NO_HOPS: readonly CookieRequest[] = [];
const MAX_CONNECTIONS = 2000;
const MAX_STRAYS = 100;
/** A reply that spoils hundreds of cookies has one fault. The rest get a note and no finding. */
const MAX_FINDINGS = 12;

interface Open {
  state: ExchangeState;
  recent: RecentRequest | undefined;
  requestBody: BodyStart | undefined;
  responseBody: BodyStart | undefined;
  submission: Submission | null;
  /** Symptoms are looked for once, when all that they need has passed. */
  phase: "asked" | "reading" | "judged";
}

/**
 * The exchanges that are, or may become, part of a longer transfer. The others stay out, because whatever a WeakMap
 * holds outlives the young generation, and collecting that would double the cost of an exchange.
 */
const chained = new WeakMap<LiveExchange, ExchangeState>();

/** For later analysers: the cookies that a redirected request carries because a reply or a file put them in its jar. */
export function cookiesFromJar(exchange: LiveExchange): ByteString[] {
  return (chained.get(exchange)?.sent ?? []).filter(({ source }) => source !== "adopted").map(({ name }) => name);
}

/** Pages may hold a login form. Other replies are read only where they answer a login or refuse something. */
function isWorthReading({ exchange, kind, purpose, profile }: CookieRequest): boolean {
  const status = exchange.status ?? 0;
  if (kind === "asset" || kind === "preflight" || status < 200 || (status >= 300 && status < 400)) return false;
  const type = responseField(exchange, "content-type") ?? "";
  if (status >= 400 || purpose === "login") return /^$|html|json|^text\/plain/i.test(type);
  // What a page fetches is not shown as a page, though a redirect may have led it to the login form.
  return (kind !== "call" || !profile.browser || exchange.request > 0) && /html/i.test(type);
}

export class CookieAnalyser implements Analyser {
  readonly #store: CookieStore;
  readonly #jars: Jars;
  readonly #troubles: TroubleLog;
  readonly #watcher: Watcher;
  readonly #browser: BrowserEvents;
  readonly #frames = new FrameTracker();
  readonly #credentialed = new LRUCache<number, true>({ max: MAX_CONNECTIONS });
  readonly #inFlight = new InFlight<Open>();

  constructor(store: CookieStore, findings: FindingSink) {
    this.#store = store;
    this.#jars = new Jars(store);
    this.#troubles = new TroubleLog(store, findings);
    this.#watcher = new Watcher(store, this.#troubles);
    this.#browser = new BrowserEvents(store, this.#jars, this.#troubles, this.#watcher);
  }

  browser(event: BrowserEvent): void {
    this.#browser.take(event);
  }

  seed(seed: Seed, at: number): void {
    if (seed.kind === "cookie") this.#jars.seed(seed, at);
  }

  request(exchange: LiveExchange): void {
    // A replay borrows a client's headers and not its jar.
    if (!exchange.target || exchange.source === "replay") return;
    const request = this.#read(exchange, exchange.target);
    const before = exchange.earlier.at(-1);
    this.#jars.trim();
    const recent = this.#browser.see(request);
    const state = new ExchangeState(request, before && chained.get(before), this.#jars, this.#store, mayMatter);
    const requestBody = isSafe(request) ? undefined : new BodyStart("request");
    this.#inFlight.set(exchange.id, {
      state,
      recent,
      requestBody,
      responseBody: undefined,
      submission: null,
      phase: "asked",
    });
    if (before) chained.set(exchange, state);
    expire(state.jar, request.at);
    this.#jars.advance(exchange.id);
    if (!exchange.cookiesHidden) takeCarried(state);
    if (request.contexts !== FIRST_PARTY) narrowContexts(state);
    if (request.contexts !== FIRST_PARTY) this.#store.addContexts(exchange.id, request.contexts);
    if (!exchange.cookiesHidden) findAbsent(state);
    for (const record of state.disproved) this.#troubles.withdraw(refusalGroup(record));
  }

  block(exchange: LiveExchange, { side, origin, forwardedFields }: Block, at: number): void {
    const open = this.#inFlight.get(exchange.id);
    if (!open || side !== "response" || origin === "header" || origin === "pseudo") return;
    const { state } = open;
    const lines = allValues(forwardedFields, "set-cookie");
    if (origin === "1xx" && state.request.profile.readsInterim) storeOffers(state, lines, at);
    else for (const line of lines.slice(0, MAX_STRAYS - state.strays.length)) state.strays.push({ line, origin });
    if (exchange.status !== null) refuseStrays(state, at);
    if (open.phase === "judged") this.#reportAlone(state, []);
  }

  data(exchange: LiveExchange, side: Side, data: Uint8Array): void {
    const open = this.#inFlight.get(exchange.id);
    (side === "request" ? open?.requestBody : open?.responseBody)?.add(data);
  }

  response(exchange: LiveExchange): void {
    const open = this.#inFlight.get(exchange.id);
    if (!open) return;
    const { state } = open;
    const { request } = state;
    if (CONTINUED.has(exchange.status)) chained.set(exchange, state);
    // Over plain http, only the reply tells a script or a manifest from a call.
    if (request.kind === "call" && ASSET_TYPE.test(responseField(exchange, "content-type") ?? ""))
      request.kind = "asset";
    this.#readPurpose(open);
    if (open.recent) noteReply(open.recent, request);
    if (exchange.inner) this.#readCrossing(state, exchange.inner);
    const at = exchange.respondedAt ?? exchange.startedAt;
    const lines = allValues(fieldsOf(exchange, "response"), "set-cookie");
    // They must be told from the jar as it was before this reply.
    if (lines.length > 0) state.absences();
    if (lines.length > 0) this.#browser.blocked.attach(request, "response");
    if (lines.length > 0) storeOffers(state, lines, at);
    countRenewals(state);
    clearSite(state, at);
    refuseStrays(state, at);
    if (isNavigation(request) && !redirectOf(request)) this.#frames.loaded(request);
    open.phase = "reading";
    if (isWorthReading(request)) open.responseBody = new BodyStart("response");
    else this.#judge(open);
  }

  done(exchange: LiveExchange): void {
    const open = this.#inFlight.get(exchange.id);
    this.#inFlight.delete(exchange.id);
    if (!open) return;
    refuseStrays(open.state, exchange.endedAt ?? exchange.startedAt);
    if (open.phase === "reading") this.#judge(open);
    else this.#reportAlone(open.state, []);
  }

  /** Writes what is held back. */
  flush(): void {
    this.#jars.flush();
    this.#watcher.flush();
  }

  #read(exchange: LiveExchange, url: URL): CookieRequest {
    const request = readRequest(exchange, url);
    const { earlier } = exchange;
    const hops = earlier.length > 0 ? earlier.flatMap((hop) => chained.get(hop)?.request ?? []) : NO_HOPS;
    const contexts = this.#frames.place(request, hops);
    // Login providers refuse to be framed, so where the wire leaves it open their answer is for a page.
    request.contexts =
      contexts.length > 1 && request.kind === "navigation" && isCallback(url) ? contexts.slice(0, 1) : contexts;
    request.purpose = purposeOf(request);
    if (request.profile.poolsByCredentials) this.#markCredentialed(request);
    return request;
  }

  #markCredentialed(request: CookieRequest): void {
    const { connection } = request.exchange;
    if (connection === null) return;
    request.isCredentialed = this.#credentialed.has(connection);
    if (!request.isCredentialed && showsCredentials(request)) this.#credentialed.set(connection, true);
  }

  #readCrossing({ request, jar }: ExchangeState, inner: LiveExchange): void {
    request.crossing = crossingOf(request.exchange, inner, request.url);
    for (const note of gatewayNotes(request, request.crossing, this.#watcher.activityOf(jar)))
      this.#store.addNote(note);
  }

  /** What a request hands in says more than its path. */
  #readPurpose(open: Open): void {
    const { request, jar } = open.state;
    const { exchange, url } = request;
    const text = open.requestBody?.text(exchange);
    if (text) open.submission = readSubmission(exchange, text, this.#watcher.activityOf(jar).form?.passwordInput);
    const { submission } = open;
    // A user who is logged in may be saving a password for something else.
    const hasPassword =
      !!submission?.password && !PATHS.signUp.test(url.pathname) && !isLoggedIn(this.#watcher.activityOf(jar), request);
    const isReturn = isCallback(url) || (!!submission && isCallback(url, submission.fields));
    if (submission?.asksLogout) request.purpose = "logout";
    else if (hasPassword || (isReturn && request.kind !== "asset" && request.purpose !== "logout"))
      request.purpose = "login";
    request.login = loginOf(request);
    if (request.login && isReturn) request.login = "done";
  }

  #judge(open: Open): void {
    const { state, responseBody, submission } = open;
    const { exchange } = state.request;
    open.phase = "judged";
    const page = responseBody ? new Page(responseBody.text(exchange)) : NO_PAGE;
    // Without its cookies, a request shows neither who asks nor what was lost.
    this.#reportAlone(state, exchange.cookiesHidden ? [] : this.#watcher.see(state, submission, page));
  }

  /** `explained` are the cookies that a symptom of this exchange accounts for. */
  #reportAlone(state: ExchangeState, explained: readonly ByteString[]): void {
    if (state.unreported.length === 0) return;
    const { request, jar } = state;
    const traits = { exchange: request.exchange, cookies: jar.records, labels: this.#watcher.activityOf(jar).software };
    const losses = state.unreported.splice(0).flatMap((loss) => {
      const severity = explained.includes(loss.record.name) ? null : severityAlone(loss, request);
      return severity ? [{ loss, severity }] : [];
    });
    losses.sort((a, b) => Number(mayMatter(b.loss.record)) - Number(mayMatter(a.loss.record)));
    for (const { loss, severity } of losses.slice(0, MAX_FINDINGS)) {
      const { name, host, reasons, refusal } = diagnose(loss, state);
      const group = refusal === undefined ? `alone ${request.id}` : refusalGroup(refusal);
      const place = { group, exchange: request.id, requestHost: request.url.hostname, host };
      this.#troubles.raise({
        ...place,
        name,
        state: loss.state,
        severity,
        symptom: null,
        pattern: null,
        reasons: withSettings(reasons, name, traits),
      });
    }
  }
}

function refuseStrays(state: ExchangeState, at: number): void {
  if (state.strays.length > 0) for (const stray of state.strays.splice(0)) refuseStray(state, stray, at);
}
