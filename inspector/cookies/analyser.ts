// Follows every exchange through its client's jar, and turns the losses that matter into findings.
import type { Analyser, LiveExchange, Report } from "../analyser.js";
import { type ByteString, toText } from "../bytes.js";
import type { Block } from "../headers/block.js";
import { allValues, fieldsOf } from "../headers/fields.js";
import type { Seed } from "../seed.js";
import { leftTooEarly } from "./explain/vanished.js";
import { findAbsent } from "./live/absences.js";
import { clearSite, expire } from "./live/endings.js";
import { Jars } from "./live/jars.js";
import { takeCarried } from "./live/presences.js";
import { judgeReply } from "./live/reception.js";
import { refuseStray } from "./live/refusing.js";
import { storeOffers } from "./live/storing.js";
import { Visit } from "./live/visit.js";
import type { CookieRecord } from "./record.js";
import { obstacleTo } from "./rules/obstacles.js";
import { Documents, FIRST_PARTY } from "./rules/placement.js";
import { clientKey } from "./rules/profiles.js";
import { carried, isNavigation, readRequest } from "./rules/request.js";
import { denialOf, isSessionLike, redirectOf } from "./rules/signals.js";
import type { CookieStore, LossNote } from "./store.js";

const MAX_DENIED = 16;
const MAX_STRAYS = 100;
const LEADS = { missing: "is missing", suspect: "was sent, but is suspect", refused: "was not stored" } as const;

const visits = new WeakMap<LiveExchange, Visit>();

/** For later analysers: the cookies that a request carries because we saw a reply or a file put them in its jar. */
export function cookiesFromJar(exchange: LiveExchange): ByteString[] {
  return (visits.get(exchange)?.sent ?? []).filter(({ source }) => source !== "adopted").map(({ name }) => name);
}

export class CookieAnalyser implements Analyser {
  readonly #store: CookieStore;
  readonly #report: Report;
  readonly #jars: Jars;
  readonly #documents = new Documents();

  /** The latest requests that were turned away, in case a login that overlaps one is about to finish. */
  #denied: Visit[] = [];

  constructor(store: CookieStore, report: Report) {
    this.#store = store;
    this.#report = report;
    this.#jars = new Jars(store);
  }

  seed(seed: Seed, at: number): void {
    if (seed.kind === "cookie") this.#jars.seed(seed, at);
  }

  request(exchange: LiveExchange): void {
    // A replay borrows a client's headers and not its jar.
    if (!exchange.target || exchange.source === "replay") return;
    const request = readRequest(exchange, exchange.target);
    const [start, before] = [exchange.earlier[0], exchange.earlier.at(-1)];
    const first = start && visits.get(start)?.request;
    request.placements = this.#documents.place(request, first ?? request);
    if (request.placements !== FIRST_PARTY) this.#store.addPlacements(exchange.id, request.placements);
    this.#jars.trim();
    const visit = new Visit(exchange, request, before && visits.get(before)?.request, this.#jars, this.#note);
    visits.set(exchange, visit);
    expire(visit.jar, request.at);
    this.#jars.advance(exchange.id);
    if (exchange.cookiesHidden) return;
    takeCarried(visit);
    findAbsent(visit);
  }

  block(exchange: LiveExchange, { side, origin, forwardedFields }: Block, at: number): void {
    const visit = visits.get(exchange);
    if (!visit || side !== "response" || origin === "header" || origin === "pseudo") return;
    const lines = allValues(forwardedFields, "set-cookie");
    if (origin === "1xx" && visit.request.profile.readsInterim) storeOffers(visit, lines, at);
    else for (const line of lines.slice(0, MAX_STRAYS - visit.strays.length)) visit.strays.push({ line, origin });
    if (exchange.status !== null) this.#settle(visit, at);
  }

  response(exchange: LiveExchange): void {
    const visit = visits.get(exchange);
    if (!visit) return;
    const { request } = visit;
    const at = exchange.respondedAt ?? exchange.startedAt;
    const lines = allValues(fieldsOf(exchange, "response"), "set-cookie");
    const denial = exchange.cookiesHidden ? null : denialOf(request);
    if (!exchange.cookiesHidden) judgeReply(visit, denial, lines);
    visit.settle();
    if (lines.length > 0) for (const record of storeOffers(visit, lines, at)) this.#blameOverlap(record, visit);
    clearSite(visit, at);
    this.#settle(visit, at);
    if (denial) this.#denied = [...this.#denied.slice(1 - MAX_DENIED), visit];
    if (isNavigation(request) && !redirectOf(request)) this.#documents.loaded(request);
  }

  done(exchange: LiveExchange): void {
    const visit = exchange.status === null ? visits.get(exchange) : undefined;
    if (visit) this.#settle(visit, exchange.endedAt ?? exchange.startedAt);
  }

  /** Writes what is held back. */
  flush(): void {
    this.#jars.flush();
  }

  #settle(visit: Visit, at: number): void {
    visit.settle();
    if (visit.strays.length > 0) for (const stray of visit.strays.splice(0)) refuseStray(visit, stray, at);
  }

  #blameOverlap(record: CookieRecord, setter: Visit): void {
    if (record.issue.login === null || record.issue.replaced !== null || !isSessionLike(record)) return;
    for (const visit of this.#denied) {
      const { request, exchange } = visit;
      if ((exchange.respondedAt ?? 0) <= setter.request.at || exchange.transfer === setter.exchange.transfer) continue;
      if (clientKey(request.client) !== clientKey(setter.request.client)) continue;
      if (carried(request, record.name) !== undefined || obstacleTo(record, request) !== null) continue;
      const reasons = [leftTooEarly(request, record.setBy, record.setAt, "likely")];
      visit.note({ state: "missing", record, reasons, weight: request.profile.browser ? "warning" : "info" });
    }
  }

  readonly #note = (exchange: LiveExchange, note: LossNote): void => {
    this.#store.addNote(note);
    const { weight: severity, reasons, state, host } = note;
    const [cause] = reasons;
    if (!cause || severity === "hint" || severity === "scope") return;
    const cookie = toText(note.name);
    const message = `Cookie ${cookie} ${LEADS[state]}. ${cause.explanation}`;
    this.#report(exchange, { code: cause.code, severity, cookie, message, fix: cause.fix, key: `${host} ${cookie}` });
  };
}
