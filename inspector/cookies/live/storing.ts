// Puts a reply's Set-Cookie lines into the jar (RFC 6265bis section 5.7).
import type { ByteString } from "../../bytes.js";
import { responseField } from "../../headers/fields.js";
import type { Reason } from "../answers.js";
import { withGarbling } from "../explain/garbled.js";
import { withheldReasons } from "../explain/withheld.js";
import { cite, reason, shown, span } from "../reason.js";
import { type Cookie, type CookieRecord, hasExpired, type Issue, rotates, sameIdentity } from "../record.js";
import { detached } from "../remembered.js";
import { type Arrival, type Offer, readOffer } from "../rules/offer.js";
import { type CookieRequest, carried } from "../rules/request.js";
import { coversHost } from "../rules/scope.js";
import { isSessionLike, loginOf, purposeOf } from "../rules/signals.js";
import { admit } from "./admission.js";
import { evict, expire, remove } from "./endings.js";
import { issueOf, provenanceOf, refuse, refuseExpired, refuseFolded } from "./refusing.js";
import type { Visit } from "./visit.js";
import { isCrossSite } from "./weights.js";

/** Exchanges that begin and end closer together than this are parallel: neither is the newer. */
const PARALLEL_MS = 50;
const MAX_DISPLACED = 4;
/** Far more than any reply sets. The rest of a longer head is not looked at. */
const MAX_LINES = 500;

/** What is known against a cookie as it is stored. */
type Caveats = Pick<CookieRecord, "unsure" | "doubt" | "garbling">;

/** An offer that the client will not take. */
interface Refusal {
  cookie: Cookie;
  reasons: Reason[];
}

function describe(cookie: Cookie, at: number): string {
  const { hostOnly, domain, path, pathGiven, secure, httpOnly, sameSite, partition, expires } = cookie;
  const parts = [
    !hostOnly && `Domain=${domain}`,
    pathGiven ? `Path=${shown(path)}` : `no Path, so ${shown(path)}`,
    secure && "Secure",
    httpOnly && "HttpOnly",
    sameSite && `SameSite=${sameSite}`,
    partition && `partitioned under ${partition}`,
    expires !== null && `for ${span(expires - at)}`,
  ];
  return parts.filter(Boolean).join("; ");
}

/** A reply that was overtaken by a newer exchange, and now undoes its work. */
function overtaken(held: CookieRecord, value: ByteString, issue: Issue): Reason | null {
  const newer = held.issue;
  if (held.source !== "set" || newer.at <= issue.askedAt || newer.exchange === issue.exchange) return null;
  if (issue.login !== null && newer.login !== "done") return null;
  const restores = value === issue.replaced;
  const undoesLogin = newer.login === "done" ? issue.login !== "done" : newer.login === "page" && !rotates(held);
  const leftFirst = (issue.exchange ?? 0) < (newer.exchange ?? 0);
  const isOvertaken = leftFirst && Math.max(newer.askedAt - issue.askedAt, issue.at - newer.at) >= PARALLEL_MS;
  if (!restores && !undoesLogin && (rotates(held) || !isOvertaken)) return null;
  const text = `${cite(issue.exchange)} left before ${cite(newer.exchange)} set a new value, and was answered ${span(issue.at - newer.at)} after it. Its late reply ${restores ? "put the old value back" : "replaced that value"}.`;
  return reason("Raced", restores || undoesLogin ? "likely" : "possible", text, {
    evidence: [issue.exchange, newer.exchange],
    fix: `Set the cookie only when it changes, or let ${cite(issue.exchange)} finish before ${cite(newer.exchange)} starts.`,
  });
}

/** A reply that was overtaken by a deletion, and now brings the cookie back. */
function revived(known: readonly CookieRecord[], cookie: Cookie, request: CookieRequest): Reason | null {
  const ending = known.find((record) => record.ending?.event === "deleted" && sameIdentity(record, cookie))?.ending;
  if (!ending || ending.at <= request.at || (ending.exchange ?? 0) <= request.id) return null;
  if (carried(request, cookie.name) === undefined || loginOf(request) !== null) return null;
  const text = `${cite(request.id)} left before ${cite(ending.exchange)} deleted it, and was answered later. Its late reply brought the cookie back.`;
  return reason("Raced", "likely", text, {
    evidence: [request.id, ending.exchange],
    fix: `Set the cookie only when it changes, or let ${cite(request.id)} finish before ${cite(ending.exchange)} starts.`,
  });
}

/** A server that was not shown the session, and started another in its place. */
function startedAnew(held: CookieRecord, request: CookieRequest, issue: Issue): Reason | null {
  if (issue.replaced !== null || held.issue.login === null || !isSessionLike(held) || purposeOf(request) !== null)
    return null;
  const [cause] = withheldReasons(held, request);
  if (!cause || !isCrossSite(cause)) return null;
  const text = `${cause.code} kept it off ${cite(request.id)}, so the server started a new session there, which replaced the one from ${cite(held.issue.exchange)}.`;
  return { ...cause, certainty: "likely", explanation: text };
}

function overwrite({ request, jar }: Visit, held: CookieRecord, cookie: Cookie, caveats: Caveats, at: number): void {
  const { port, path } = request.target;
  const isNewValue = held.value !== cookie.value;
  const sameAttributes =
    held.secure === cookie.secure &&
    held.httpOnly === cookie.httpOnly &&
    held.sameSite === cookie.sameSite &&
    held.pathGiven === cookie.pathGiven &&
    held.garbling === caveats.garbling;
  const issue = issueOf(request, cookie.name, at);
  const doubt = isNewValue
    ? (caveats.doubt ?? overtaken(held, cookie.value, issue) ?? startedAnew(held, request, issue))
    : held.doubt;
  const unsure = isNewValue || held.unsure ? caveats.unsure : null;
  // If the old value comes back, that proves the refusal.
  if (unsure && (issue.login !== null || unsure.code === "OverwriteSecure")) issue.replaced ??= held.value;
  let light =
    sameAttributes && held.source === "set" && doubt === held.doubt && unsure === held.unsure && issue.login === null;
  if (held.setPort !== port || held.setHost !== request.calledHost) {
    light = false;
    const victim =
      held.source === "set" && isNewValue && held.setPort !== port
        ? [{ port: held.setPort, exchange: held.issue.exchange }]
        : [];
    held.displaced = [
      ...held.displaced.filter((each) => each.port !== port && each.port !== victim[0]?.port),
      ...victim,
    ].slice(-MAX_DISPLACED);
    held.setHost = detached(request.calledHost);
    held.setPort = port;
  }
  if (isNewValue) {
    held.value = detached(cookie.value);
    held.issue = issue;
    // What an earlier session was let into says nothing of a visitor's new one.
    if (issue.replaced === null || held.usage.loggedOut) held.usage.routes = [];
    held.usage.loggedOut = purposeOf(request) === "logout";
  } else if (issue.login !== null) held.usage.loggedOut = false;
  held.secure = cookie.secure;
  held.httpOnly = cookie.httpOnly;
  held.sameSite = cookie.sameSite;
  held.pathGiven = cookie.pathGiven;
  held.expires = cookie.expires;
  held.source = "set";
  held.setBy = request.id;
  held.setAt = at;
  held.setPath = detached(path);
  held.doubt = doubt;
  held.unsure = unsure;
  held.garbling = caveats.garbling;
  held.invalid = cookie.invalid;
  held.usage.connection = request.exchange.connection;
  const detail = !sameAttributes ? describe(cookie, at) : isNewValue ? "" : "again, with the same value";
  jar.log(held, { event: isNewValue ? "overwritten" : "set", exchange: request.id, at, detail }, light);
  if (jar.named(held.name).length > 1) jar.retireOlder(held);
}

function create(visit: Visit, cookie: Cookie, caveats: Caveats, at: number): CookieRecord {
  const { request, jar } = visit;
  const adopted = visit.sent.find(({ name, source }) => name === cookie.name && source === "adopted");
  const record = Object.assign(jar.add(cookie, provenanceOf(request, cookie.name, at)), caveats);
  const { changed, kept, routes, badSizes } = adopted?.usage ?? record.usage;
  const loggedOut = purposeOf(request) === "logout";
  Object.assign(record.usage, { changed, kept, routes, badSizes, loggedOut, connection: request.exchange.connection });
  jar.log(record, { event: "set", exchange: request.id, at, detail: describe(cookie, at) });
  evict(visit, at);
  return record;
}

function take(visit: Visit, offer: Offer, at: number, refused: Refusal[]): CookieRecord | undefined {
  const { cookie } = offer;
  const { doubt, garbling } = refuseFolded(visit, offer, at);
  const { refusals, unsure } = admit(offer, visit, at);
  const isDeletion = hasExpired(cookie, at);
  if (refusals.length > 0) {
    if (!isDeletion) refused.push({ cookie, reasons: withGarbling(garbling, refusals) });
    return undefined;
  }
  const known = visit.jar.named(cookie.name);
  const held = known.find(
    (record) => record.ending === null && record.source !== "adopted" && sameIdentity(record, cookie),
  );
  if (isDeletion) {
    const removed =
      held ??
      known.find((record) => !record.ending && record.source === "adopted" && coversHost(cookie, record.domain));
    if (removed) remove(visit, removed, cookie, at, unsure !== null);
    else refuseExpired(visit, offer, at, garbling);
    return undefined;
  }
  if (!held)
    return create(visit, cookie, { unsure, doubt: doubt ?? revived(known, cookie, visit.request), garbling }, at);
  overwrite(visit, held, cookie, { unsure, doubt, garbling }, at);
  return undefined;
}

/** Returns the records that are new to the jar. */
export function storeOffers(visit: Visit, lines: readonly ByteString[], at: number): CookieRecord[] {
  const { id, exchange, target, profile } = visit.request;
  const arrival: Arrival = { at, date: profile.shiftsExpires ? responseField(exchange, "date") : undefined };
  const created: CookieRecord[] = [];
  const refused: Refusal[] = [];
  expire(visit.jar, at);
  for (const [index, line] of lines.entries()) {
    const offer = index < MAX_LINES ? readOffer(line, target, profile, arrival) : null;
    if (!offer) continue;
    if (index >= profile.maxPerResponse) {
      const text = `${cite(id)} set ${lines.length} cookies, and ${profile.label} takes only the first ${profile.maxPerResponse} of a reply.`;
      refuse(
        visit,
        offer.cookie,
        [reason("Evicted", "likely", text, { evidence: [id], fix: "Set fewer cookies in one reply." })],
        at,
      );
      continue;
    }
    const record = take(visit, offer, at, refused);
    if (record) created.push(record);
  }
  // Last, because a later line may offer the same cookie in a way that the client takes.
  for (const { cookie, reasons } of refused) refuse(visit, cookie, reasons, at);
  return created;
}
