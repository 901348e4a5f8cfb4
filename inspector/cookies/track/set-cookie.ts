// Puts a reply's Set-Cookie lines into the jar (RFC 6265bis section 5.7).
import type { ByteString } from "../../base/bytes.js";
import { copyString } from "../../base/memoize.js";
import { responseField } from "../../headers/fields.js";
import type { Reason } from "../answers.js";
import { type Cookie, coversHost, hasExpired, sameIdentity } from "../cookie.js";
import { refusalsByBrowser } from "../explain/blocked.js";
import { withFoldDamage } from "../explain/folded.js";
import { overtaken, revived, startedAnew } from "../explain/replaced.js";
import { cite, formatDuration, reason, truncate } from "../reason.js";
import type { CookieRecord, ValueSource } from "../record.js";
import { type Arrival, fatalLifetime, type ParsedSetCookie, readSetCookie } from "../rules/canonical-cookie.js";
import type { CookieRequest } from "../rules/request.js";
import { admit } from "./context-checks.js";
import type { ExchangeState, OfferedCookie } from "./exchange-state.js";
import { provenanceOf, refuse, refuseExpired, refuseFolded } from "./rejected.js";
import { evict, expire, remove } from "./removal.js";

const MAX_DISPLACED = 4;
/** Far more than any reply sets. The rest of a longer head is not looked at. */
const MAX_LINES = 500;

/** What is known against a cookie as it is stored. */
type Caveats = Pick<CookieRecord, "maybeRejected" | "maybeWrongValue" | "foldDamage">;

export function describeCookie(cookie: Cookie, at: number): string {
  const { hostOnly, domain, path, pathGiven, secure, httpOnly, sameSite, partition, expires } = cookie;
  const parts = [
    !hostOnly && `Domain=${domain}`,
    pathGiven ? `Path=${truncate(path)}` : `no Path, so ${truncate(path)}`,
    secure && "Secure",
    httpOnly && "HttpOnly",
    sameSite && `SameSite=${sameSite}`,
    partition && `partitioned under ${partition}`,
    expires !== null && `for ${formatDuration(expires - at)}`,
  ];
  return parts.filter(Boolean).join("; ");
}

type Attributes = Pick<Cookie, "secure" | "httpOnly" | "sameSite" | "pathGiven" | "domainGiven" | "partitioned">;

function attributesOf({ secure, httpOnly, sameSite, pathGiven, domainGiven, partitioned }: Cookie): Attributes {
  return { secure, httpOnly, sameSite, pathGiven, domainGiven, partitioned };
}

function sameAttributes(a: Attributes, b: Attributes): boolean {
  const sameFlags = a.secure === b.secure && a.httpOnly === b.httpOnly && a.partitioned === b.partitioned;
  return sameFlags && a.sameSite === b.sameSite && a.pathGiven === b.pathGiven && a.domainGiven === b.domainGiven;
}

/** Notes that another port or host has set it. Says whether one has. */
function takeSetter(held: CookieRecord, { target: { port }, calledHost }: CookieRequest, isNewValue: boolean): boolean {
  if (held.setPort === port && held.setHost === calledHost) return false;
  const isDisplaced = held.source === "set" && isNewValue && held.setPort !== port;
  const victim = isDisplaced ? [{ port: held.setPort, exchange: held.valueSource.exchange }] : [];
  const others = held.displaced.filter((each) => each.port !== port && each.port !== victim[0]?.port);
  held.displaced = [...others, ...victim].slice(-MAX_DISPLACED);
  held.setHost = copyString(calledHost);
  held.setPort = port;
  return true;
}

/** What will be known against a held cookie once this reply has set it. */
function caveatsAfter(
  held: CookieRecord,
  cookie: Cookie,
  given: Caveats,
  request: CookieRequest,
  source: ValueSource,
): Caveats {
  const { maybeRejected, foldDamage } = given;
  if (held.value === cookie.value)
    return { maybeRejected: held.maybeRejected && maybeRejected, maybeWrongValue: held.maybeWrongValue, foldDamage };
  const maybeWrongValue =
    given.maybeWrongValue ?? overtaken(held, cookie.value, source) ?? startedAnew(held, request, source);
  return { maybeRejected, maybeWrongValue, foldDamage };
}

function overwrite(
  { request, jar }: ExchangeState,
  held: CookieRecord,
  cookie: Cookie,
  given: Caveats,
  at: number,
): void {
  const isNewValue = held.value !== cookie.value;
  const { valueSource, setIn = held.setIn } = provenanceOf(request, cookie.name, at);
  const caveats = caveatsAfter(held, cookie, given, request, valueSource);
  // If the old value comes back, that proves the refusal.
  if (caveats.maybeRejected && (valueSource.login !== null || caveats.maybeRejected.code === "OverwriteSecure"))
    valueSource.replaced ??= held.value;
  const hasSameAttributes = sameAttributes(held, cookie) && held.foldDamage === caveats.foldDamage;
  const hasSameCaveats =
    caveats.maybeWrongValue === held.maybeWrongValue && caveats.maybeRejected === held.maybeRejected;
  const isRoutine =
    held.source === "set" &&
    valueSource.login === null &&
    setIn.secure === held.setIn.secure &&
    setIn.contexts[0]?.kind === held.setIn.contexts[0]?.kind;
  const isLight = !takeSetter(held, request, isNewValue) && hasSameAttributes && hasSameCaveats && isRoutine;
  if (isNewValue) {
    held.value = copyString(cookie.value);
    held.valueSource = valueSource;
  }
  if (isNewValue || valueSource.login !== null) held.usage.loggedOut = request.purpose === "logout";
  if (!isLight)
    Object.assign(held, caveats, attributesOf(cookie), {
      source: "set",
      writer: undefined,
      setIn,
    });
  held.expires = cookie.expires;
  held.invalid = cookie.invalid;
  held.setBy = request.id;
  held.setAt = at;
  held.setPath = copyString(request.target.path);
  held.usage.connection = request.exchange.connection;
  const unchanged = isNewValue ? "" : "again, with the same value";
  const detail = hasSameAttributes ? unchanged : describeCookie(cookie, at);
  jar.log(held, { event: isNewValue ? "overwritten" : "set", exchange: request.id, at, detail }, isLight);
  if (jar.named(held.name).length > 1) jar.retireOlder(held);
}

function create(state: ExchangeState, cookie: Cookie, caveats: Caveats, at: number): void {
  const { request, jar } = state;
  const adopted = state.sent.find(({ name, source }) => name === cookie.name && source === "adopted");
  const maybeWrongValue = caveats.maybeWrongValue ?? revived(jar.named(cookie.name), cookie, request);
  const record = Object.assign(jar.add(cookie, provenanceOf(request, cookie.name, at)), caveats, { maybeWrongValue });
  const { changed, kept } = adopted?.usage ?? record.usage;
  Object.assign(record.usage, {
    changed,
    kept,
    loggedOut: request.purpose === "logout",
    connection: request.exchange.connection,
  });
  jar.log(record, { event: "set", exchange: request.id, at, detail: describeCookie(cookie, at) });
  evict(state, at);
}

/** Returns why the client refuses it, if it does. */
function take(state: ExchangeState, parsed: ParsedSetCookie, at: number): Reason[] {
  const { cookie } = parsed;
  const { maybeWrongValue, foldDamage } = refuseFolded(state, parsed, at);
  const { refusals: modelled, maybeRejected } = admit(parsed, state, at);
  const refusals =
    refusalsByBrowser(state.request, cookie, maybeRejected ? [...modelled, maybeRejected] : modelled) ?? modelled;
  const known = state.jar.named(cookie.name).filter(({ removal }) => removal === null);
  if (refusals.length > 0 && known.length === 0 && hasExpired(cookie, at))
    refuseExpired(state, parsed, at, foldDamage, refusals);
  if (refusals.length > 0) return withFoldDamage(foldDamage, refusals);
  const held = known.find((record) => record.source !== "adopted" && sameIdentity(record, cookie));
  const caveats = { maybeRejected, maybeWrongValue, foldDamage };
  if (!hasExpired(cookie, at)) {
    if (held) overwrite(state, held, cookie, caveats, at);
    else create(state, cookie, caveats, at);
    return [];
  }
  const removed = held ?? known.find((record) => record.source === "adopted" && coversHost(cookie, record.domain));
  if (removed) remove(state, removed, cookie, at, maybeRejected !== null);
  else refuseExpired(state, parsed, at, foldDamage);
  return [];
}

function oneTooMany({ id, profile }: CookieRequest, count: number): Reason {
  const text = `${cite(id)} set ${count} cookies, and ${profile.label} takes only the first ${profile.maxPerResponse} of a reply.`;
  return reason("Evicted", "likely", text, { evidence: [id], fix: "Set fewer cookies in one reply." });
}

export function storeOffers(state: ExchangeState, lines: readonly ByteString[], at: number): void {
  const { request } = state;
  const { exchange, target, profile } = request;
  const arrival: Arrival = { at, date: profile.shiftsExpires ? responseField(exchange, "date") : undefined };
  const refused: OfferedCookie[] = [];
  expire(state.jar, at);
  for (let index = 0; index < Math.min(lines.length, MAX_LINES); index++) {
    const parsed = readSetCookie(lines[index] as ByteString, target, profile, arrival);
    if (!parsed) continue;
    const refusals = index < profile.maxPerResponse ? take(state, parsed, at) : [oneTooMany(request, lines.length)];
    const offer = {
      cookie: parsed.cookie,
      isDeletion: hasExpired(parsed.cookie, at) && !fatalLifetime(parsed.attributes, profile),
      refusals,
    };
    state.addOffer(offer);
    if (refusals.length > 0 && !hasExpired(offer.cookie, at)) refused.push(offer);
  }
  // Last, because a later line may offer the same cookie in a way that the client takes.
  for (const { cookie, refusals } of refused) refuse(state, cookie, refusals, at);
}
