// Refusals that depend on who asked and on what the jar holds (RFC 6265bis section 5.7, steps 16 to 19).
import { responseField } from "../../headers/fields.js";
import type { Reason } from "../answers.js";
import { type Cookie, coversPath, isWithin } from "../cookie.js";
import { crossSiteReasons } from "../explain/withheld.js";
import { cite, citeSetter, reason } from "../reason.js";
import { type CookieRecord, isHeld } from "../record.js";
import type { ParsedSetCookie } from "../rules/canonical-cookie.js";
import { initiatorOf } from "../rules/frame-tracker.js";
import type { CookieRequest } from "../rules/request.js";
import { FIRST_PARTY } from "../rules/same-site-context.js";
import { crossSiteRefusals, exclusionReason, omitsCredentials, partitionFor } from "../rules/send-rules.js";
import { certaintyOf, refusalsOf } from "../rules/set-rules.js";
import type { ExchangeState } from "./exchange-state.js";

interface Admission {
  /** Empty if the client takes it, or may have. */
  refusals: Reason[];
  /** Why it may not have. */
  maybeRejected: Reason | null;
}

interface Objection {
  reason: Reason;
  isSure: boolean;
}

function overwritesSecure(cookie: Cookie, { request, jar }: ExchangeState, at: number): Objection | undefined {
  const { id, target, profile } = request;
  if (target.secure || cookie.secure || !profile.guardsSecure) return undefined;
  const guarded = jar
    .named(cookie.name)
    .find(
      (held) =>
        held.secure &&
        isHeld(held, at) &&
        coversPath(held, cookie.path) &&
        (isWithin(held.domain, cookie.domain) || isWithin(cookie.domain, held.domain)),
    );
  if (!guarded) return undefined;
  const text = `${cite(id)} set it over plain http while ${profile.label} held a Secure cookie of that name from ${citeSetter(guarded)}, so the new one was refused.`;
  // Separate runs of a program often start with an empty jar.
  const isSure = profile.browser && !guarded.usage.maybeSecondJar;
  const found = reason("OverwriteSecure", isSure ? certaintyOf(profile) : "likely", text, {
    evidence: [guarded.setBy, id],
  });
  return { reason: found, isSure };
}

/** Whether the request left out a cookie that the client is known to send. */
function leftOneOut({ request, jar }: ExchangeState, at: number): boolean {
  const isKnownSent = ({ usage }: CookieRecord): boolean => usage.lastSent !== null && !usage.maybeSecondJar;
  return jar.records.some(
    (held) => isKnownSent(held) && isHeld(held, at) && held.createdAt < request.at && !exclusionReason(held, request),
  );
}

function maybeOmitted(state: ExchangeState, at: number): Objection | undefined {
  const { id, kind } = state.request;
  if (kind !== "call") return undefined;
  const text = `${cite(id)} set it in reply to a fetch that had no cookies. If that was made with credentials: "omit", the browser dropped it.`;
  const details = { evidence: [id], fix: 'Take credentials: "omit" off the fetch.' };
  return {
    reason: reason("CredentialsOmitted", leftOneOut(state, at) ? "likely" : "possible", text, details),
    isSure: false,
  };
}

/** The Fetch standard stores a reply's cookies only where the request includes credentials. */
function withoutCredentials(state: ExchangeState, at: number): Objection | undefined {
  const { request } = state;
  const omits = omitsCredentials(request);
  if (omits === "no") return undefined;
  if (omits === "optional") return maybeOmitted(state, at);
  const { id, exchange } = request;
  const isSure =
    omits === "yes" ||
    (leftOneOut(state, at) && responseField(exchange, "access-control-allow-credentials") !== "true");
  const what =
    request.kind === "preflight" ? "a CORS preflight" : `a fetch from ${initiatorOf(request) ?? "another origin"}`;
  const effect = isSure
    ? "made without credentials, so the browser dropped it"
    : "that had no cookies. Unless that fetch included credentials, the browser dropped it";
  const text = `${cite(id)} set it in reply to ${what} ${effect}.`;
  return {
    reason: reason("CredentialsOmitted", omits === "yes" ? "certain" : "likely", text, { evidence: [id] }),
    isSure,
  };
}

function crossSite(cookie: Cookie, request: CookieRequest): Objection[] {
  const readings = crossSiteRefusals(cookie, request);
  const isSure = readings.every((codes) => codes.length > 0);
  return crossSiteReasons(cookie, request, readings, request.id).map((found) => ({ reason: found, isSure }));
}

function weigh(objection: Objection | undefined, admission: Admission): void {
  if (!objection) return;
  if (objection.isSure) admission.refusals.push(objection.reason);
  else if (!admission.maybeRejected || admission.maybeRejected.code === "CredentialsOmitted")
    admission.maybeRejected = objection.reason;
}

/** Also gives the cookie its partition. */
export function admit(parsed: ParsedSetCookie, state: ExchangeState, at: number): Admission {
  const { request } = state;
  const { cookie } = parsed;
  cookie.partition = partitionFor(cookie, request);
  const admission: Admission = { refusals: refusalsOf(parsed, request), maybeRejected: null };
  if (!request.exchange.cookiesHidden) weigh(withoutCredentials(state, at), admission);
  if (request.contexts !== FIRST_PARTY) for (const objection of crossSite(cookie, request)) weigh(objection, admission);
  weigh(overwritesSecure(cookie, state, at), admission);
  return admission;
}
