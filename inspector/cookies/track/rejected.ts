// Cookies that never reach the jar. Each leaves a record, so that a later request can be told why it lacks the cookie.

import type { ByteString } from "../../base/bytes.js";
import { copyString } from "../../base/memoize.js";
import { responseField } from "../../headers/fields.js";
import { looksLikeToken } from "../../masking/randomness.js";
import type { Reason } from "../answers.js";
import { type Cookie, hasExpired, sameIdentity } from "../cookie.js";
import { changedAttributes, withFoldDamage } from "../explain/folded.js";
import { wrongUnitAdvice } from "../explain/missing.js";
import { NAMES } from "../hints.js";
import { splitSetCookie } from "../parse.js";
import { cite, formatDuration, reason, truncate } from "../reason.js";
import { type CookieRecord, type FoldDamage, isHeld, type Removal, type ValueSource, wasRefused } from "../record.js";
import { fatalLifetime, type ParsedSetCookie, readSetCookie } from "../rules/canonical-cookie.js";
import { type FoldedCookie, foldedCookies } from "../rules/folded.js";
import { type CookieRequest, carried } from "../rules/request.js";
import { certaintyOf } from "../rules/set-rules.js";
import type { ExchangeState, Stray } from "./exchange-state.js";
import type { Provenance } from "./jar.js";

/** Expires is rounded to a second, and the reply takes a while. */
const ROUNDING_MS = 2000;

const STRAYS = {
  trailer: ["SetInTrailer", "in a trailer, after the body"],
  "1xx": ["SetInInterim", "in a 1xx reply"],
  connect: ["SetInConnect", "in the reply to CONNECT"],
} as const;

export function valueSourceOf(request: CookieRequest, name: ByteString, at: number): ValueSource {
  const replaced = carried(request, name);
  return {
    exchange: request.id,
    at,
    askedAt: request.at,
    replaced: replaced === undefined ? null : copyString(replaced),
    login: request.login,
  };
}

export function provenanceOf(request: CookieRequest, name: ByteString, at: number): Provenance {
  const { port, path, https, secure } = request.target;
  const setIn = { https, secure, contexts: request.contexts };
  return { source: "set", valueSource: valueSourceOf(request, name, at), host: request.calledHost, port, path, setIn };
}

function isRepeatOf(known: CookieRecord, cookie: Cookie, { code }: Reason): boolean {
  return wasRefused(known) && sameIdentity(known, cookie) && known.removal?.reasons[0]?.code === code;
}

export function refuse(state: ExchangeState, cookie: Cookie, reasons: Reason[], at: number, isMalformed = false): void {
  const { request, jar } = state;
  const [cause] = reasons;
  if (!cause) return;
  const removal: Removal = { event: "refused", at, exchange: request.id, reasons, isMalformed };
  const provenance = provenanceOf(request, cookie.name, at);
  const earlier = jar.named(cookie.name).find((known) => isRepeatOf(known, cookie, cause));
  const record = earlier ?? jar.add(cookie, provenance, removal);
  const repeat = {
    value: copyString(cookie.value),
    setBy: request.id,
    setAt: at,
    setPath: provenance.path,
    setIn: provenance.setIn,
    removal,
  };
  if (earlier) Object.assign(earlier, repeat, { valueSource: provenance.valueSource });
  // A server that repeats its fault on every reply costs a short row each time. A login is worth a whole one.
  jar.log(
    record,
    { event: "refused", exchange: request.id, at, detail: cause.code },
    !!earlier && !provenance.valueSource.login,
  );
  // The client has this very value already, so nothing is lost.
  const twins = jar.named(cookie.name).filter((held) => isHeld(held, at) && held.value === cookie.value);
  const isHarmless = cause.code !== "SecureOnly" && twins.some((held) => sameIdentity(held, cookie));
  // Servers give one value under two names or with two sets of attributes, so that every browser takes one.
  const isCopy = (held: CookieRecord): boolean =>
    held.setBy === request.id &&
    held.value === cookie.value &&
    isHeld(held, at) &&
    (held.name.includes(cookie.name) || cookie.name.includes(held.name));
  state.note({
    state: "refused",
    record,
    reasons,
    isSpare: isHarmless || jar.records.some(isCopy),
  });
}

/** Why a cookie is dead, and what to look at. */
function deathOf(
  { cookie, attributes }: ParsedSetCookie,
  { profile }: CookieRequest,
  at: number,
): [cause: string, advice: string | undefined] {
  const unreadable = fatalLifetime(attributes, profile);
  if (unreadable)
    return [
      `${unreadable === "Expires" ? "an" : "a"} ${unreadable} that ${profile.label} cannot read`,
      "Max-Age takes a whole number of seconds, and Expires an HTTP date.",
    ];
  if (attributes.maxAge !== null) return [`Max-Age=${attributes.maxAge}`, undefined];
  const early = at - (cookie.expires ?? at);
  const when = (attributes.expires ?? 0) > at ? "before the reply's own Date" : "in the past";
  const advice = early < ROUNDING_MS ? wrongUnitAdvice(0) : "Check the server's clock and time zone.";
  return [`an Expires that was ${formatDuration(early)} ${when}`, advice];
}

/** A login that hands out a fresh token with Max-Age=0 and no date meant a session cookie, and no deletion. */
function isNewSession({ cookie, attributes }: ParsedSetCookie, { request, offered }: ExchangeState): boolean {
  // The signature of an emptied cookie looks like a token too.
  const isSignature = offered.some((other) => other.cookie.value === "" && cookie.name.startsWith(other.cookie.name));
  const isSession = NAMES.session.test(cookie.name) && !NAMES.renewal.test(cookie.name) && !isSignature;
  const isLogin = request.exchange.method === "POST" && request.purpose === "login";
  return attributes.maxAge === 0 && attributes.expires === null && isSession && isLogin && looksLikeToken(cookie.value);
}

/** A past expiry on a cookie that the client does not hold. Servers delete so all the time, and with any value. */
export function refuseExpired(
  state: ExchangeState,
  parsed: ParsedSetCookie,
  at: number,
  foldDamage?: FoldDamage,
  refusals: Reason[] = [],
): void {
  const { request, jar } = state;
  const { cookie } = parsed;
  if (cookie.value === "" || jar.named(cookie.name).some((known) => !wasRefused(known) && known.value === cookie.value))
    return;
  const [cause, fix] = deathOf(parsed, request, at);
  const text = `${cite(request.id)} set it with ${cause}, so it was dead on arrival.`;
  const isMalformed = fatalLifetime(parsed.attributes, request.profile) !== undefined;
  const certainty = isMalformed ? certaintyOf(request.profile) : "certain";
  refuse(
    state,
    cookie,
    withFoldDamage(foldDamage, [reason("Expired", certainty, text, { evidence: [request.id], fix }), ...refusals]),
    at,
    isMalformed || isNewSession(parsed, state),
  );
}

function isInJar({ jar }: ExchangeState, { name, value }: Cookie, at: number): boolean {
  return jar.named(name).some((held) => isHeld(held, at) && held.value === value);
}

function livingCookie({ request }: ExchangeState, line: ByteString, at: number): Cookie | undefined {
  const parsed = readSetCookie(line, request.target, request.profile, {
    at,
    date: responseField(request.exchange, "date"),
  });
  return parsed && !hasExpired(parsed.cookie, at) ? parsed.cookie : undefined;
}

export function refuseStray(state: ExchangeState, { line, origin }: Stray, at: number): void {
  const { id, profile } = state.request;
  const cookie = livingCookie(state, line, at);
  if (!cookie || isInJar(state, cookie, at)) return;
  const [code, where] = STRAYS[origin];
  const text = `${cite(id)} set it ${where}, where ${profile.label} does not look for cookies.`;
  const refusals = [reason(code, certaintyOf(profile), text, { evidence: [id] })];
  refuse(state, cookie, refusals, at);
  state.addOffer({ cookie, isDeletion: false, refusals });
}

/** What folding did to a line's first cookie: to its value, or to its attributes. */
type Harm = Pick<CookieRecord, "maybeWrongValue" | "foldDamage">;

const UNHARMED: Harm = { maybeWrongValue: null };

/** A value such as `a=1,b=2` is a list of its own. */
function isList({ value }: Cookie): boolean {
  return /^[^,]*=[^=,]/.test(value);
}

function harmTo(
  { request }: ExchangeState,
  { line, cookie: first }: ParsedSetCookie,
  next: FoldedCookie,
  at: number,
): Harm {
  const { id, exchange, target, profile } = request;
  const [{ name, value }] = splitSetCookie(next.line);
  const joined = `${cite(id)} joined ${truncate(name)} to its Set-Cookie line with a comma`;
  if (!next.afterAttributes) {
    // Base64 ends in `=` too.
    if (isList(first) || /^=?$/.test(value)) return UNHARMED;
    const text = `${joined}, which became part of its value.`;
    return {
      maybeWrongValue: reason("FoldedSetCookie", next.spaced ? "likely" : "possible", text, { evidence: [id] }),
    };
  }
  const meant = readSetCookie(line.slice(0, next.comma), target, profile, {
    at,
    date: responseField(exchange, "date"),
  });
  const attributes = meant ? changedAttributes(meant.cookie, first) : [];
  if (attributes.length === 0) return UNHARMED;
  const found = reason("FoldedSetCookie", "certain", `${joined}.`, { evidence: [id] });
  return { maybeWrongValue: null, foldDamage: { attributes, reason: found } };
}

/** Refuses the cookies that were folded onto a line. */
export function refuseFolded(state: ExchangeState, parsed: ParsedSetCookie, at: number): Harm {
  const { id, profile } = state.request;
  const folded = foldedCookies(parsed.line);
  for (const { line, afterAttributes, spaced } of folded) {
    const cookie = livingCookie(state, line, at);
    if (!cookie || isInJar(state, cookie, at)) continue;
    const isMeant = !afterAttributes && isList(parsed.cookie);
    const certainty = afterAttributes ? "certain" : spaced && !isMeant ? "likely" : "possible";
    const text = `${cite(id)} joined it with a comma to the Set-Cookie line of ${truncate(parsed.cookie.name)}, and ${profile.label} reads one cookie a line.`;
    const found = reason("FoldedSetCookie", certainty, text, { evidence: [id] });
    refuse(state, cookie, [found], at);
    state.addOffer({ cookie, isDeletion: false, refusals: [found] });
  }
  return folded[0] ? harmTo(state, parsed, folded[0], at) : UNHARMED;
}
