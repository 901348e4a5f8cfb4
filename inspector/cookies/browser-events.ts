// Takes a browser's events through the same layers as an exchange: into the jar, and then to the client's sessions.
// An event has no exchange of its own, so what is said of it stands at the exchange of its page.
import type { BrowserEvent, LocalAnswer, ScriptWrite } from "../model/browser-event.js";
import type { Reason } from "./answers.js";
import { missOf } from "./causes/missed-deletion.js";
import { hasExpired } from "./cookie.js";
import { withBlockedReasons } from "./explain/blocked.js";
import { mayBeSessionCookie, mayMatter, roleOf } from "./hints.js";
import { citeSetter, reason, truncate } from "./reason.js";
import { type RecentRequest, RecentRequests } from "./recent-requests.js";
import { type CookieRecord, isHeld, wasRefused } from "./record.js";
import { clientKey, profileOf } from "./rules/profiles.js";
import { type CookieRequest, isNavigation } from "./rules/request.js";
import { cookieUrlOf, covers, jarSiteOf } from "./rules/scope.js";
import { severityOfWrite } from "./severity.js";
import type { CookieStore } from "./store.js";
import {
  endSessionsWith,
  FOLLOWS_MS,
  joinLogin,
  noteMissedDeletion,
  saysLogout,
  speaksOfConsent,
} from "./symptoms/scripts.js";
import type { Watcher } from "./symptoms/watcher.js";
import { BlockedReports } from "./track/blocked.js";
import type { Jar } from "./track/jar.js";
import { takeHeld, takeVanished } from "./track/jar-sightings.js";
import type { Jars } from "./track/jars.js";
import {
  deleteByScript,
  heldInPlace,
  readWrite,
  refusalsOfWrite,
  refuseWrite,
  storeWrite,
  type Write,
} from "./track/script-write.js";
import { refusalGroup, type TroubleLog } from "./trouble-log.js";

const MAX_UNSETTLED = 16;
const ASSET = /\.(?:[cm]?js|css|png|jpe?g|gif|svg|webp|avif|ico|woff2?|map)$/i;

function loggedOut({ by }: Write, { setBy }: CookieRecord): Reason {
  const details = { evidence: [setBy, by.id], fix: "None needed if the logout was meant. Log in again." };
  return reason("Deleted", "certain", `${by.writer} deleted it, which looks like a logout.`, details);
}

export class BrowserEvents {
  readonly blocked = new BlockedReports();
  readonly #store: CookieStore;
  readonly #jars: Jars;
  readonly #troubles: TroubleLog;
  readonly #watcher: Watcher;
  readonly #recent = new RecentRequests();
  /** Deletions that the next request may yet show to be a logout. */
  #unsettled: { write: Write; site: string; record: CookieRecord }[] = [];

  constructor(store: CookieStore, jars: Jars, troubles: TroubleLog, watcher: Watcher) {
    this.#store = store;
    this.#jars = jars;
    this.#troubles = troubles;
    this.#watcher = watcher;
  }

  take(event: BrowserEvent): void {
    if (event.kind === "blocked") this.blocked.add(event);
    if (event.kind === "blocked" || event.kind === "overflow" || !URL.canParse(event.url)) return;
    this.#jars.trim();
    const jar = this.#jars.of(event.client, jarSiteOf(new URL(event.url).hostname));
    if (event.kind === "write") this.#write(jar, event);
    else if (event.kind === "answered") noteAnswer(jar, event);
    else if (event.kind === "held") takeHeld(jar, event);
    else takeVanished(jar, event);
  }

  /** Call before the request is judged. What it returns is for `noteReply`. */
  see(request: CookieRequest): RecentRequest | undefined {
    this.blocked.attach(request, "request");
    if (request.blocked) this.#noteUnknown(request);
    if (!request.profile.browser || request.kind === "asset" || request.kind === "preflight") return undefined;
    if (this.#unsettled.length > 0) this.#settle(request);
    return this.#recent.add(request);
  }

  /** Blocked cookies that nothing else has told of, as in a net-log that begins after the login. */
  #noteUnknown(request: CookieRequest): void {
    const { id: exchange, client, target, blocked = [] } = request;
    const jar = this.#jars.of(client, jarSiteOf(target.host));
    for (const { name } of blocked.filter((each) => jar.named(each.name).length === 0)) {
      const reasons = withBlockedReasons(request, name, [], null);
      this.#store.addNote({ exchange, name, state: "missing", kind: "lost", host: target.host, reasons });
    }
  }

  /** A logout request, or a click that leads straight to another page, whatever language its label has. */
  #settle(request: CookieRequest): void {
    this.#unsettled = this.#unsettled.filter(({ write, site, record: { name, id } }) => {
      const { event } = write;
      if (request.at - event.at > FOLLOWS_MS) return false;
      const isLeaving =
        event.clicked !== undefined &&
        !speaksOfConsent(event) &&
        isNavigation(request) &&
        request.url.href !== event.url;
      if (clientKey(request.client) !== clientKey(event.client) || (request.purpose !== "logout" && !isLeaving))
        return true;
      const jar = this.#jars.of(event.client, site);
      const record = jar.named(name).find((each) => each.id === id);
      if (!record?.removal) return false;
      record.removal.reasons = [loggedOut(write, record)];
      jar.touch(record);
      this.#watcher.change(jar, request.id, (activity) => endSessionsWith(activity, record));
      return false;
    });
  }

  #write(jar: Jar, event: ScriptWrite): void {
    const own = this.#recent.of(event.client);
    const page =
      own.findLast(({ url }) => url === event.url) ?? own.findLast(({ host }) => jarSiteOf(host) === jar.site);
    const write = readWrite(event, page?.id ?? null);
    if (!write) return;
    const answered = own.filter(({ respondedAt }) => event.at - (respondedAt ?? 0) < FOLLOWS_MS);
    const refusals = refusalsOfWrite(jar, write);
    if (hasExpired(write.cookie, event.at)) this.#delete(jar, write, refusals, answered);
    else if (refusals.length > 0) this.#refuse(jar, write, refusals);
    else this.#set(jar, write, answered);
  }

  /** Scripts try one Domain after another, and tidy up after a test, so the last word on a name counts. */
  #takeBackRefusals(namesakes: readonly CookieRecord[]): void {
    for (const record of namesakes)
      if (wasRefused(record) && record.source === "script") this.#troubles.withdraw(refusalGroup(record.id));
  }

  /** `answered` are the client's requests whose replies the script may be acting on. */
  #set(jar: Jar, write: Write, answered: RecentRequest[]): void {
    const { cookie, by } = write;
    const held = heldInPlace(jar, cookie);
    let doubt = held?.maybeWrongValue ?? null;
    if (held?.source === "set" && mayMatter(held) && !answered.some(({ purpose }) => purpose === "renewal")) {
      const text = `${by.writer} replaced the value that ${citeSetter(held)} gave it.`;
      doubt = reason("OverwrittenByScript", "certain", text, { evidence: [held.setBy, by.id] });
    }
    // Some scripts log out by emptying the cookie.
    const isLogout = held !== undefined && held.value !== cookie.value && saysLogout(write.event);
    this.#takeBackRefusals(jar.named(cookie.name));
    const record = storeWrite(jar, write, isLogout ? null : doubt);
    this.#watcher.change(jar, by.id, (activity) => (isLogout ? endSessionsWith : joinLogin)(activity, record));
  }

  #refuse(jar: Jar, write: Write, reasons: Reason[]): void {
    const { id: exchange, target } = write.by;
    const earlier = jar.named(write.cookie.name);
    const record = refuseWrite(jar, write, reasons);
    if (!record || exchange === null) return;
    this.#takeBackRefusals(earlier);
    const about = { exchange, name: record.name, state: "refused" as const, host: target.host, reasons };
    this.#store.addNote({ ...about, kind: "lost" });
    const isSpare = jar.named(record.name).some((held) => isHeld(held, record.setAt) && held.value === record.value);
    const severity = isSpare ? "info" : severityOfWrite(record, reasons);
    const group = refusalGroup(record.id);
    this.#troubles.raise({ ...about, group, requestHost: target.host, severity, symptom: null, pattern: null });
    this.#watcher.change(jar, exchange, (activity) => joinLogin(activity, record));
  }

  #delete(jar: Jar, write: Write, refusals: Reason[], answered: RecentRequest[]): void {
    const { cookie, by, event } = write;
    if (roleOf(cookie.name) !== "session") this.#takeBackRefusals(jar.named(cookie.name));
    const held = refusals.length === 0 ? heldInPlace(jar, cookie) : undefined;
    if (!held) {
      this.#miss(jar, write, refusals);
      return;
    }
    const isLogout = saysLogout(event) || answered.some(({ purpose }) => purpose === "logout");
    const details = { evidence: [held.setBy, by.id] };
    const cause = isLogout
      ? loggedOut(write, held)
      : reason("DeletedByScript", "certain", `${by.writer} deleted it.`, details);
    deleteByScript(jar, held, write, cause);
    // After the server has turned the session away, the script only tidies up.
    const wasOver = answered.some(({ denied }) =>
      denied.some(({ name, value }) => name === held.name && value === held.value),
    );
    if (isLogout || wasOver) this.#watcher.change(jar, by.id, (activity) => endSessionsWith(activity, held));
    else if (mayMatter(held) && this.#unsettled.push({ write, site: jar.site, record: held }) > MAX_UNSETTLED)
      this.#unsettled.shift();
  }

  /** A deletion that left the cookie where it was. */
  #miss(jar: Jar, write: Write, refusals: Reason[]): void {
    const { cookie, by, event } = write;
    const record = jar.named(cookie.name).findLast((each) => isHeld(each, event.at) && covers(each, by.target));
    if (!record || !mayBeSessionCookie(record)) return;
    const cause = missOf(record, { cookie, refusals }, by);
    jar.log(record, { event: "refused", exchange: null, at: event.at, detail: `a deletion by ${by.writer}` });
    const page = by.id;
    if (page !== null && saysLogout(event))
      this.#watcher.change(jar, page, (activity) => noteMissedDeletion(activity, record, page, event.at, cause));
  }
}

/** A line in the timeline of each cookie that the server would have been shown, or might have set again. */
function noteAnswer(jar: Jar, { url, method, status, by, at, client }: LocalAnswer): void {
  const target = cookieUrlOf(new URL(url), profileOf(client.userAgent));
  if (ASSET.test(target.path)) return;
  const detail = `${method} ${truncate(target.path)} got ${status} from ${by === "cache" ? "the" : "a"} ${by}, not from the server`;
  for (const record of jar.records) {
    const isItsSetter = record.source === "set" && record.setHost === target.host && record.setPath === target.path;
    const isDue = isItsSetter || (mayBeSessionCookie(record) && isHeld(record, at) && covers(record, target));
    // One line between two requests that the server did get is enough.
    if (!isDue || record.usage.cachedAfter === (record.usage.lastSent ?? 0)) continue;
    record.usage.cachedAfter = record.usage.lastSent ?? 0;
    jar.log(record, { event: "cached", exchange: null, at, detail });
  }
}
