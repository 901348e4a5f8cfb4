// Follows every exchange through its client's jar, and turns the losses that matter into findings.
import type { Analyser, LiveExchange, Report } from "../analyser.js";
import { toText } from "../bytes.js";
import type { Block } from "../headers/block.js";
import type { Seed } from "../seed.js";
import type { ReasonCode } from "./codes.js";
import { explainMissing } from "./explain/missing.js";
import { leftTooEarly } from "./explain/vanished.js";
import { Jars } from "./live/jars.js";
import { Visit } from "./live/visit.js";
import type { CookieRecord } from "./record.js";
import { obstacleTo } from "./rules/obstacles.js";
import { Documents, FIRST_PARTY } from "./rules/placement.js";
import { clientKey } from "./rules/profiles.js";
import { carried, isNavigation, readRequest } from "./rules/request.js";
import { denialOf, isSessionLike, redirectOf } from "./rules/signals.js";
import type { CookieStore, LossNote } from "./store.js";

const MAX_DENIED = 16;
const LEADS = { missing: "is missing", suspect: "was sent, but is suspect", refused: "was not stored" } as const;

/** The exchanges in flight. Other analysers ask about them through the two functions below. */
const visits = new WeakMap<LiveExchange, Visit>();

/** The cookies that earlier replies of its transfer set, or tried to, and that it does not carry. */
export function missingCookies(exchange: LiveExchange): { name: string; code: ReasonCode }[] {
  const visit = visits.get(exchange);
  if (!visit || exchange.earlier.length === 0) return [];
  const scene = visit.scene();
  const chain = new Set([exchange.id, ...exchange.earlier.map(({ id }) => id)]);
  const offered = scene.records.filter(({ source, setBy }) => source === "set" && setBy !== null && chain.has(setBy));
  return [...new Set(offered.map(({ name }) => name))].flatMap((name) => {
    const code =
      carried(visit.request, name) === undefined
        ? (visit.causeOfAbsence(name) ?? explainMissing(name, scene).reasons[0]?.code)
        : undefined;
    return code && code !== "Raced" ? [{ name: toText(name), code }] : [];
  });
}

/** The cookies that it carries though we saw no reply or file put them in the client's jar for this URL. */
export function unaccountedCookies(exchange: LiveExchange): string[] {
  return visits.get(exchange)?.unaccounted().map(toText) ?? [];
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
    if (!exchange.target || exchange.cookiesHidden || exchange.source === "replay") return;
    const request = readRequest(exchange, exchange.target);
    const [first, previous] = [exchange.earlier[0], exchange.earlier.at(-1)].map(
      (earlier) => earlier && visits.get(earlier)?.request,
    );
    request.placements = this.#documents.place(request, first ?? request);
    const jar = this.#jars.of(request);
    this.#jars.advance(exchange.id);
    if (request.placements !== FIRST_PARTY) this.#store.addPlacements(exchange.id, request.placements);
    const visit = new Visit(exchange, request, previous, this.#jars, this.#note);
    visits.set(exchange, visit);
    visit.begin(jar);
  }

  block(exchange: LiveExchange, block: Block, at: number): void {
    visits.get(exchange)?.block(block, at);
  }

  response(exchange: LiveExchange): void {
    const visit = visits.get(exchange);
    if (!visit) return;
    const { request } = visit;
    const accepted = visit.respond(exchange.respondedAt ?? exchange.startedAt);
    if (this.#denied.length > 0) for (const record of accepted) this.#blameOverlap(record, visit);
    if (denialOf(request)) this.#denied = [...this.#denied.slice(1 - MAX_DENIED), visit];
    if (isNavigation(request) && !redirectOf(request)) this.#documents.loaded(request);
  }

  done(exchange: LiveExchange): void {
    visits.get(exchange)?.settle();
  }

  /** Writes what is held back. */
  flush(): void {
    this.#jars.flush();
  }

  #blameOverlap(record: CookieRecord, setter: Visit): void {
    if (record.issue.login === null || record.issue.replaced !== null || !isSessionLike(record)) return;
    for (const visit of this.#denied) {
      const { request, exchange } = visit;
      if ((exchange.respondedAt ?? 0) <= setter.request.at || exchange.transfer === setter.exchange.transfer) continue;
      if (clientKey(request.client) !== clientKey(setter.request.client) || carried(request, record.name) !== undefined)
        continue;
      if (obstacleTo(record, request) !== null) continue;
      const reasons = [leftTooEarly(request, record.setBy, record.setAt, "likely")];
      visit.note({ name: record.name, state: "missing", record, reasons }, request.profile.browser ? "error" : "info");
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
