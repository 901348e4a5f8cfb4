// Offers that never reach the jar. Each leaves a record, so that a later request can be told why it lacks the cookie.
import type { ByteString } from "../../bytes.js";
import { responseField } from "../../headers/fields.js";
import type { Reason } from "../answers.js";
import { cite, reason, remedy, shown, span } from "../reason.js";
import {
  type Cookie,
  type CookieRecord,
  type Ending,
  hasExpired,
  type Issue,
  isHeld,
  sameIdentity,
  wasRefused,
} from "../record.js";
import { detached } from "../remembered.js";
import { foldedCookies } from "../rules/folded.js";
import { type Offer, readOffer } from "../rules/offer.js";
import { certaintyOf } from "../rules/refusals.js";
import { type CookieRequest, carried } from "../rules/request.js";
import { isTombstone, loginOf, purposeOf } from "../rules/signals.js";
import type { Provenance } from "./jar.js";
import type { Stray, Visit } from "./visit.js";
import { refusalWeight } from "./weights.js";

const STRAYS = {
  trailer: ["SetInTrailer", "in a trailer, after the body"],
  "1xx": ["SetInInterim", "in a 1xx reply"],
  connect: ["SetInConnect", "in the reply to CONNECT"],
} as const;

export function issueOf(request: CookieRequest, name: ByteString, at: number): Issue {
  const replaced = carried(request, name);
  return {
    exchange: request.id,
    at,
    askedAt: request.at,
    replaced: replaced === undefined ? null : detached(replaced),
    login: loginOf(request),
  };
}

export function provenanceOf(request: CookieRequest, name: ByteString, at: number): Provenance {
  const { port, path } = request.target;
  return { source: "set", issue: issueOf(request, name, at), host: request.calledHost, port, path };
}

function isRepeatOf(known: CookieRecord, cookie: Cookie, { code }: Reason): boolean {
  return wasRefused(known) && sameIdentity(known, cookie) && known.ending?.reasons[0]?.code === code;
}

export function refuse(
  visit: Visit,
  cookie: Cookie,
  reasons: Reason[],
  at: number,
  intent: Ending["intent"] = "accident",
): void {
  const { request, jar } = visit;
  const [cause] = reasons;
  if (!cause) return;
  const ending: Ending = { event: "refused", at, exchange: request.id, reasons, intent };
  const provenance = provenanceOf(request, cookie.name, at);
  const earlier = jar
    .named(cookie.name)
    .find((known) => isRepeatOf(known, cookie, cause) && known.ending?.intent === intent);
  const record = earlier ?? jar.add(cookie, provenance, ending);
  const repeat = { value: detached(cookie.value), setBy: request.id, setAt: at, setPath: provenance.path, ending };
  if (earlier) Object.assign(earlier, repeat, { issue: provenance.issue });
  // A server that repeats its fault on every reply costs a short row each time. A login is worth a whole one.
  jar.log(
    record,
    { event: "refused", exchange: request.id, at, detail: cause.code },
    !!earlier && !provenance.issue.login,
  );
  // The client has this very value already, so nothing is lost.
  const isHarmless = jar
    .named(cookie.name)
    .some((held) => isHeld(held, at) && held.value === cookie.value && sameIdentity(held, cookie));
  const weight = isHarmless && cause.code !== "SecureOnly" ? "hint" : refusalWeight(cause, record, request);
  visit.note({ state: "refused", record, reasons, weight });
}

/** A past expiry on a cookie that the client does not hold. */
export function refuseExpired(visit: Visit, { cookie, attributes }: Offer, at: number): void {
  const { request, jar } = visit;
  if (cookie.value === "" || jar.named(cookie.name).some((known) => !wasRefused(known) && known.value === cookie.value))
    return;
  const cause =
    attributes.badMaxAge && request.profile.badMaxAgeExpires
      ? `a Max-Age that is no number, which ${request.profile.label} takes for zero`
      : attributes.maxAge === null
        ? `an Expires that was ${span(at - (cookie.expires ?? at))} in the past`
        : `Max-Age=${attributes.maxAge}`;
  const found = reason("Expired", "certain", `${cite(request.id)} set it with ${cause}, so it was dead on arrival.`, {
    evidence: [request.id],
    fix: "Give it a Max-Age above zero, in seconds. If it has Expires, check the server's clock and time zone.",
    remedy: remedy(request.calledHost, cookie.name, ["Max-Age=86400"], ["Expires"]),
  });
  refuse(
    visit,
    cookie,
    [found],
    at,
    isTombstone(cookie.value) || purposeOf(request) === "logout" ? "meant" : "accident",
  );
}

function isInJar({ jar }: Visit, { name, value }: Cookie, at: number): boolean {
  return jar.named(name).some((held) => isHeld(held, at) && held.value === value);
}

function liveOffer({ request }: Visit, line: ByteString, at: number): Cookie | undefined {
  const offer = readOffer(line, request.target, request.profile, { at, date: responseField(request.exchange, "date") });
  return offer && !hasExpired(offer.cookie, at) ? offer.cookie : undefined;
}

export function refuseStray(visit: Visit, { line, origin }: Stray, at: number): void {
  const { id, profile } = visit.request;
  const cookie = liveOffer(visit, line, at);
  if (!cookie || isInJar(visit, cookie, at)) return;
  const [code, where] = STRAYS[origin];
  const text = `${cite(id)} set it ${where}, where ${profile.label} does not look for cookies.`;
  refuse(visit, cookie, [reason(code, certaintyOf(profile), text, { evidence: [id] })], at);
}

/** Refuses the cookies that were folded onto a line. Returns what that did to the line's first cookie, if anything. */
export function refuseFolded(visit: Visit, { line, cookie: first }: Offer, at: number): Reason | null {
  const { id, profile } = visit.request;
  let harm: Reason | null = null;
  for (const { line: part, afterAttributes, spaced } of foldedCookies(line)) {
    const cookie = liveOffer(visit, part, at);
    if (!cookie || isInJar(visit, cookie, at)) continue;
    // A value such as `a=1,b=2` is a list of its own.
    const isList = !afterAttributes && /^[^,]*=[^=,]/.test(first.value);
    const isClear = afterAttributes || (spaced && !isList);
    const text = `${cite(id)} joined it with a comma to the Set-Cookie line of ${shown(first.name)}, and ${profile.label} reads one cookie a line.`;
    const found = reason("FoldedSetCookie", afterAttributes ? "certain" : isClear ? "likely" : "possible", text, {
      evidence: [id],
    });
    refuse(visit, cookie, [found], at, isList ? "meant" : "accident");
    const spoilt = !afterAttributes
      ? "value"
      : first.path.includes(",")
        ? "Path"
        : first.domain.includes(",")
          ? "Domain"
          : undefined;
    if (!isClear || !spoilt) continue;
    const story = `${cite(id)} joined ${shown(cookie.name)} to its Set-Cookie line with a comma, which became part of its ${spoilt}.`;
    harm ??= { ...found, explanation: story };
  }
  return harm;
}
