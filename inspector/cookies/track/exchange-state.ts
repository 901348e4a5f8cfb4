// The facts of one exchange on its way through its client's jar: what it carried, lacked and was offered.
import type { ByteString } from "../../base/bytes.js";
import type { Reason } from "../answers.js";
import type { Cookie } from "../cookie.js";
import { explainMissing } from "../explain/missing.js";
import type { JarAtRequest } from "../explain/vanished.js";
import { type CookieRecord, wasDeadOnArrival } from "../record.js";
import { type CookieRequest, carried, jarSitesOf } from "../rules/request.js";
import { jarSiteOf } from "../rules/scope.js";
import type { CookieStore, LossNote, NoteKind } from "../store.js";
import type { Jar } from "./jar.js";
import type { Jars } from "./jars.js";

/** Of the cookies that one request lacks, the most recently set are explained. */
const MAX_ABSENCES = 12;

export interface Loss {
  state: LossNote["state"];
  record: CookieRecord;
  /** Every obstacle, the root cause first. */
  reasons: Reason[];
  /** A refused value that the client holds anyway. */
  isSpare?: boolean;
}

export interface OfferedCookie {
  cookie: Cookie;
  /** Its expiry is in the past. */
  isDeletion: boolean;
  refusals: Reason[];
}

/** A Set-Cookie outside the final head. It is judged once that head is known. */
export interface Stray {
  line: ByteString;
  origin: "trailer" | "1xx" | "connect";
}

export function kindOf({ record, reasons: [cause] }: Loss): NoteKind {
  const code = cause?.code;
  if (code === "DomainMismatch" || (code === "NotOnPath" && record.pathGiven)) return "scoped";
  if (
    code === "Deleted" ||
    (code === "ClearSiteData" && record.removal?.exchange !== record.setBy) ||
    (wasDeadOnArrival(record) && code === "Expired")
  )
    return "removed";
  return cause?.certainty === "possible" ? "uncertain" : "lost";
}

export class ExchangeState {
  readonly request: CookieRequest;
  /** The exchange before it in its transfer. */
  readonly before: ExchangeState | undefined;
  readonly jars: Jars;
  /** The records of the cookies that it carries. */
  sent: CookieRecord[] = [];
  /** Those whose value may not be the one that was meant. */
  readonly suspects: Loss[] = [];
  readonly offered: OfferedCookie[] = [];
  /** Those of `offered` that live, and have a value that the request did not have. */
  readonly newCookies: OfferedCookie[] = [];
  /** The ids of the records of cookies that were taken for refused, and that it carries. */
  readonly disproved: number[] = [];
  /** The losses that were noted, until the analyser takes them. */
  readonly unreported: Loss[] = [];
  readonly strays: Stray[] = [];
  readonly #store: CookieStore;
  readonly #mayMatter: (record: CookieRecord) => boolean;
  #jar: Jar;
  #absences: Loss[] | undefined;

  /** `mayMatter` picks the cookies whose absence `absences` explains. */
  constructor(
    request: CookieRequest,
    before: ExchangeState | undefined,
    jars: Jars,
    store: CookieStore,
    mayMatter: (record: CookieRecord) => boolean,
  ) {
    this.request = request;
    this.before = before;
    this.jars = jars;
    this.#store = store;
    this.#mayMatter = mayMatter;
    this.#jar = jars.of(request.client, jarSiteOf(request.target.host));
    // Or an endless loop of redirects would keep every exchange alive.
    if (before) Object.assign(before, { before: undefined });
  }

  get previous(): CookieRequest | undefined {
    return this.before?.request;
  }

  get jar(): Jar {
    if (this.#jar.unloaded) {
      const jar = this.jars.of(this.request.client, this.#jar.site);
      this.sent = this.sent.flatMap(({ name, id }) => jar.named(name).filter((record) => record.id === id));
      this.#jar = jar;
    }
    return this.#jar;
  }

  jarAtRequest(otherSite?: string): JarAtRequest {
    const { request, previous } = this;
    const sites = new Set([...jarSitesOf(request, previous), otherSite ?? this.jar.site]);
    return { request, previous, records: [...sites].flatMap((site) => this.jars.of(request.client, site).records) };
  }

  /** Why it lacks each cookie that may matter. Worked out once, when first asked. */
  absences(): Loss[] {
    if (this.#absences) return this.#absences;
    const isComplete = this.request.kind === "asset" || this.#lacksNothing();
    this.#absences = isComplete ? [] : this.#explain(this.jarAtRequest(), this.#mayMatter);
    return this.#absences;
  }

  #lacksNothing(): boolean {
    const { request, jar } = this;
    if (this.before) return false;
    if (jar.records.length === this.sent.length) return true;
    const isLacking = (record: CookieRecord): boolean =>
      carried(request, record.name) === undefined && this.#mayMatter(record);
    return request.calledHost === request.target.host && !jar.records.some(isLacking);
  }

  /** The same with these cookies too, which may belong to another site. */
  absencesOf(names: readonly ByteString[], site: string | undefined): Loss[] {
    const known = this.absences();
    // What the reply has set since says nothing about the request.
    const isWanted = ({ name, setBy }: CookieRecord): boolean =>
      names.includes(name) && setBy !== this.request.id && !known.some(({ record }) => record.name === name);
    return [...known, ...this.#explain(this.jarAtRequest(site), isWanted)];
  }

  addOffer(offer: OfferedCookie): void {
    this.offered.push(offer);
    if (!offer.isDeletion && offer.cookie.value !== carried(this.request, offer.cookie.name))
      this.newCookies.push(offer);
  }

  givesNewValue(name: ByteString): boolean {
    return this.newCookies.some(({ cookie }) => cookie.name === name);
  }

  note(loss: Loss): void {
    const { state, record, reasons } = loss;
    const exchange = this.request.id;
    this.#store.addNote({ exchange, name: record.name, state, kind: kindOf(loss), host: record.setHost, reasons });
    this.unreported.push(loss);
  }

  #explain(jar: JarAtRequest, isWanted: (record: CookieRecord) => boolean): Loss[] {
    const { request } = this;
    const absent = jar.records
      .filter((record) => record.bornAfter < request.id || record.setBy !== request.id)
      .filter((record) => carried(request, record.name) === undefined && isWanted(record));
    const names = new Set(absent.sort((a, b) => b.setAt - a.setAt).map(({ name }) => name));
    return [...names].slice(0, MAX_ABSENCES).flatMap((name): Loss[] => {
      const { record, reasons } = explainMissing(name, jar);
      // A copy, since the reply may be about to change the record.
      return record ? [{ state: "missing", record: { ...record, usage: { ...record.usage } }, reasons }] : [];
    });
  }
}
