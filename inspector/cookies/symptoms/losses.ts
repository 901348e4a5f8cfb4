// Of all the cookies that a request lacks, the ones that it was meant to have. Most absences are by design.

import { diagnose } from "../causes/from-facts.js";
import { coversHost } from "../cookie.js";
import type { Diagnosis } from "../diagnosis.js";
import { wrongUnitAdvice } from "../explain/missing.js";
import { mayBeSessionCookie, NAMES, PATHS } from "../hints.js";
import { type CookieRecord, isHeld, wasDeadOnArrival, wasRefused } from "../record.js";
import { initiatorOf } from "../rules/frame-tracker.js";
import { jarSiteOf, siteOf } from "../rules/scope.js";
import type { Loss } from "../track/exchange-state.js";
import type { Activity, Session } from "./activity.js";
import { routeOf } from "./purpose.js";
import { carries, hasCookie, isOnItsConnection } from "./sessions.js";
import type { Step } from "./step.js";

/** A session that ends after this long without a request has timed out as designed. */
export const IDLE_MS = 10 * 60_000;
/** A cookie that was given this long, and has had it, ended as designed even in use. */
const WHOLE_LIFE_MS = 3_590_000;
/** A program that logs in means to use the session at once. */
const PROMPT_MS = 60_000;

interface Question {
  loss: Loss;
  step: Step;
  session: Session;
  activity: Activity;
}

/** `lead`: it may be, if this is the same jar. `designed`: the session ended as it was meant to. */
type Bearing = "meant" | "lead" | "designed" | "unrelated";

export function isSure({ reasons }: Pick<Loss, "reasons">): boolean {
  return reasons[0]?.certainty !== "possible";
}

export function initiatorHost({ request }: Step): string | undefined {
  const origin = initiatorOf(request) ?? "";
  return URL.canParse(origin) ? new URL(origin).hostname : undefined;
}

export function returnsToLogin({ redirect }: Step, { login }: Session): boolean {
  return redirect !== undefined && routeOf(redirect).split("?")[0] === login?.route.split("?")[0];
}

/** The route let this session in while the cookie was out of its reach too. */
function workedWithout({ loss, step, session }: Question): boolean {
  return (session.routes[step.route]?.exchange ?? 0) > (loss.record.valueSource.exchange ?? 0);
}

/** One host's session is no business of another, unless something leads from the one to the other. */
function onOtherHost({ loss: { record }, step, session }: Question): boolean {
  const { request, state } = step;
  const { host } = request.target;
  const isOwn = (other: CookieRecord): boolean =>
    other.valueSource.login === "done" && coversHost(other, host) && mayBeSessionCookie(other);
  if (jarSiteOf(record.domain) !== jarSiteOf(host) || state.jar.records.some(isOwn)) return false;
  const isMixUp =
    siteOf(record.domain) !== siteOf(host) || `www.${record.domain}` === host || `www.${host}` === record.domain;
  const isCalled = request.kind === "call" && (initiatorHost(step) === record.setHost || step.status === 401);
  return isMixUp || isCalled || session.login?.transfer === request.exchange.transfer || returnsToLogin(step, session);
}

function onOtherPath({ loss: { record }, step, session }: Question): boolean {
  const isForRenewal =
    NAMES.renewal.test(record.name) || (session.cookies.length > 1 && PATHS.renewal.test(record.path));
  if (session.login === null) return false;
  if (isForRenewal) return step.request.purpose === "renewal";
  if (record.usage.lastSent === null) return true;
  return !carries(step.request, session) && (step.status === 401 || returnsToLogin(step, session));
}

/** A script renews the session after a 401. A page has been renewed before it is answered, or by its redirects. */
function canRenew({ request, state, redirect }: Step): boolean {
  const isRenewal = (other: CookieRecord): boolean => NAMES.renewal.test(other.name) && isHeld(other, request.at);
  return redirect === undefined && state.jar.records.some(isRenewal);
}

function whenGone({ loss: { record, reasons }, step, session }: Question): Bearing {
  const { request } = step;
  if (reasons[0]?.code === "SessionCookiesCleared") return request.profile.browser ? "designed" : "meant";
  const life = (record.expires ?? 0) - record.setAt;
  if (canRenew(step) || life >= WHOLE_LIFE_MS) return "designed";
  return request.at - session.lastUsedAt > IDLE_MS && !wrongUnitAdvice(life) ? "designed" : "meant";
}

/** No rule accounts for it, so a private window or another run of the program may be asking. */
function whenUnsure({ loss, step, session, activity }: Question): Bearing {
  const { request } = step;
  const { login } = session;
  if (loss.state === "suspect" || login?.transfer === request.exchange.transfer) return "lead";
  if (login === null) return "unrelated";
  if (isOnItsConnection(step, session)) return "lead";
  if (activity.hasSecondJar) return "unrelated";
  if (carries(request, session)) return "lead";
  if (request.profile.browser)
    return jarSiteOf(initiatorHost(step) ?? "") === step.state.jar.site ? "lead" : "unrelated";
  return !session.isInUse && request.at - login.answeredAt < PROMPT_MS ? "lead" : "unrelated";
}

/** With no login seen, a denial may just be a visitor's, so only a plain obstacle is blamed for it. */
function mayBeLoggedIn({ loss, step, session }: Question): boolean {
  const [cause] = loss.reasons;
  if (session.login !== null || step.route in session.routes) return true;
  const isGone = loss.record.removal !== null && !wasRefused(loss.record);
  return !session.isVisitor && !isGone && (cause?.certainty === "certain" || cause?.code === "StrippedOnRedirect");
}

function bearingOf(question: Question): Bearing {
  const { loss } = question;
  const [cause] = loss.reasons;
  const meantIf = (isMeant: boolean): Bearing => (isMeant && !workedWithout(question) ? "meant" : "unrelated");
  if (cause?.code === "SessionCookiesCleared") return whenGone(question);
  if (!isSure(loss)) return whenUnsure(question);
  if (!mayBeLoggedIn(question)) return "unrelated";
  if (loss.state === "suspect") return "meant";
  if (cause?.code === "Expired" && !wasRefused(loss.record)) return whenGone(question);
  if (cause?.code === "DomainMismatch") return meantIf(onOtherHost(question));
  if (cause?.code === "NotOnPath") return meantIf(!loss.record.pathGiven || onOtherPath(question));
  // The code that calls a route does not change its ways.
  if (cause?.code === "CredentialsOmitted" && cause.certainty !== "certain")
    return meantIf(!question.activity.hasSecondJar);
  return "meant";
}

/** Whether the reply gave a cookie in the very place of the one that the request lacked. */
export function wasGivenAnew({ record }: Loss, step: Step): boolean {
  return step.state.newCookies.some(
    ({ cookie }) => cookie.name === record.name && cookie.domain === record.domain && cookie.path === record.path,
  );
}

/** Login pages clear the session's cookies as a matter of course, with values that were never the session. */
function isOfSession(record: CookieRecord, session: Session): boolean {
  if (!wasDeadOnArrival(record)) return hasCookie(session, record.name);
  return session.cookies.some(({ name, values }) => name === record.name && values.includes(record.value));
}

export interface SessionLosses {
  /** The surest first. */
  lost: Diagnosis[];
  /** Whether it ended as it was meant to: with the browser, or after a long pause. */
  hasLapsed: boolean;
}

export function lossesOf(step: Step, session: Session, activity: Activity): SessionLosses {
  const { state } = step;
  const absent = state.absences();
  const judged = [...absent, ...state.suspects]
    .filter(({ record }) => isOfSession(record, session))
    .map((loss) => {
      const isReplaced = step.denial === null && loss.state === "missing" && isSure(loss) && wasGivenAnew(loss, step);
      return { loss, bearing: isReplaced ? "meant" : bearingOf({ loss, step, session, activity }) };
    });
  const having = (wanted: Bearing): Diagnosis[] =>
    judged.filter(({ bearing }) => bearing === wanted).map(({ loss }) => diagnose(loss, state));
  return {
    lost: [...having("meant"), ...having("lead")],
    hasLapsed: judged.some(({ bearing }) => bearing === "designed"),
  };
}
