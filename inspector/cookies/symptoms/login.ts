// A login that failed at once, and a trip to a login provider that broke. A wrong password looks much the same, so
// these are symptoms only where a cause is found.

import { isOwnReply } from "../../findings/transport.js";
import { diagnose } from "../causes/from-facts.js";
import type { Diagnosis } from "../diagnosis.js";
import { mayBeSessionCookie, NAMES, PATHS, roleOf } from "../hints.js";
import type { CookiePair } from "../parse.js";
import { cite } from "../reason.js";
import { type CookieRecord, wasDeadOnArrival } from "../record.js";
import { carried, isNavigation, isSafe } from "../rules/request.js";
import type { Loss } from "../track/exchange-state.js";
import type { Activity, Login } from "./activity.js";
import type { Submission } from "./bodies.js";
import { isSure, wasGivenAnew } from "./losses.js";
import { asksProvider, isCallback } from "./purpose.js";
import { beginSession, endSessions, sessionCookiesOf } from "./sessions.js";
import { complains, mayHoldSession, redirectsToLogin, type Step, showsForm, showsLogout } from "./step.js";
import type { Situation, SymptomFinder } from "./symptom.js";

/** How long a form or a login provider may keep the user. */
const PATIENCE_MS = 3_600_000;
/** What servers write into a cookie that they delete is shorter. */
const MIN_SESSION_VALUE = 12;
/** What frameworks answer to a failed CSRF check. */
const CSRF_STATUSES = new Set([403, 419, 422]);

function parametersOf({ request, submission }: Step): URLSearchParams {
  return isSafe(request) || !submission ? request.url.searchParams : submission.fields;
}

/** How the request hands in credentials, if it does. */
export function loginKindOf(step: Step): Login["by"] | null {
  const { request, submission } = step;
  if (request.purpose !== "login" || submission?.setsPassword) return null;
  if (isCallback(request.url, parametersOf(step)) || isCallback(request.url)) return "callback";
  if (submission?.password) return "password";
  if (isSafe(request)) return showsForm(step) || redirectsToLogin(step) || asksProvider(request.url) ? null : "assumed";
  // A button that leads to a provider hands nothing in.
  return step.redirect?.searchParams.has("client_id") || step.state.newCookies.some(isRoundTripCookie) ? null : "post";
}

function isRoundTripCookie({ cookie }: { cookie: CookiePair }): boolean {
  return NAMES.roundTrip.test(cookie.name);
}

function isRecent({ record }: Loss, { request }: Step): boolean {
  const wasRemoved = record.removal?.event === "deleted" || wasDeadOnArrival(record);
  return record.source === "set" && !wasRemoved && request.at - record.setAt < PATIENCE_MS;
}

/** A state cookie says most, and any other may have been for another page. */
function rankOf({ record }: Loss): number {
  return ["guard", "session", "other", "unknown"].indexOf(roleOf(record.name));
}

function lackedOnReturn({ step, others }: Situation): Loss[] {
  const parameters = parametersOf(step);
  const departure = others.departureFor(step.request, parameters.get("state") ?? parameters.get("RelayState"));
  const isNeeded = (record: CookieRecord): boolean => {
    if (!departure?.names.includes(record.name))
      return NAMES.roundTrip.test(record.name) && record.usage.lastSent === null;
    const isGiven = (record.setBy ?? 0) >= departure.exchange;
    return (
      NAMES.stickiness.test(record.name) || mayBeSessionCookie(record) || (isGiven && roleOf(record.name) !== "other")
    );
  };
  const absent = step.state.absencesOf(departure?.names ?? [], departure?.site);
  const needed = absent.filter(
    (loss) => isNeeded(loss.record) && (loss.record.source === "adopted" || isRecent(loss, step)),
  );
  // Earlier trips leave their own state cookies behind.
  const isOfThisTrip = ({ record }: Loss): boolean => departure?.names.includes(record.name) === true;
  const hasState = step.request.pairs.some(({ name }) => NAMES.roundTrip.test(name));
  return (hasState || needed.some(isOfThisTrip) ? needed.filter(isOfThisTrip) : needed).sort(
    (a, b) => rankOf(a) - rankOf(b),
  );
}

function lackedFromForm({ step, activity }: Situation): Loss[] {
  const { state, status } = step;
  const blamesCookies =
    CSRF_STATUSES.has(status) || complains(step, "csrf", activity) || complains(step, "cookies", activity);
  const isFromForm = ({ setBy }: CookieRecord): boolean =>
    activity.form !== null && (setBy ?? 0) >= activity.form.transfer;
  const isWanted = (loss: Loss): boolean => {
    const { record } = loss;
    const role = roleOf(record.name);
    if (!isFromForm(record)) return blamesCookies && role === "guard" && loss.reasons[0]?.code !== "DomainMismatch";
    if (blamesCookies) return role !== "other";
    if (!isSure(loss)) return false;
    if (role === "guard") return step.submission?.hasCsrfToken === true;
    return mayBeSessionCookie(record) && (wasGivenAnew(loss, step) || !state.sent.some(mayBeSessionCookie));
  };
  return state
    .absences()
    .filter((loss) => isRecent(loss, step) && isWanted(loss))
    .sort((a, b) => rankOf(a) - rankOf(b));
}

/** The cookies that were given for this login, and that its request came without. */
function lackedBy(situation: Situation, by: Login["by"]): Diagnosis[] {
  if (by === "assumed") return [];
  const losses = by === "callback" ? lackedOnReturn(situation) : lackedFromForm(situation);
  return [...losses.filter(isSure), ...losses.filter((loss) => !isSure(loss))].map((loss) =>
    diagnose(loss, situation.step.state),
  );
}

/** The words for how it failed, if it plainly did. */
function failureOf(step: Step, activity: Activity): string | undefined {
  if (step.status >= 400) return `got ${step.status}`;
  if (showsForm(step)) return "was shown the login form again";
  if (step.redirect) return undefined;
  if (step.page.earlyOutput !== null) return "was answered with a PHP warning";
  const isWelcome = showsLogout(step) || step.page.holdsToken;
  return !isWelcome && complains(step, "failure", activity) ? "was answered with an error" : undefined;
}

function failureOnReturn(step: Step): string | undefined {
  const { redirect } = step;
  if (redirectsToLogin(step)) return "was sent back to log in";
  if (redirect && PATHS.error.test(redirect.pathname + redirect.search)) return "was sent to an error page";
  return sessionCookiesOf(step).length === 0 && step.state.newCookies.length === 0 ? "started no session" : undefined;
}

export const failedLogin: SymptomFinder = (situation) => {
  const { step, activity } = situation;
  const by = loginKindOf(step);
  if (by === null || by === "assumed" || isOwnReply(step.request.exchange)) return undefined;
  const failure = failureOf(step, activity) ?? (by === "callback" ? failureOnReturn(step) : undefined);
  if (failure === undefined) return undefined;
  const [kind, what] =
    by === "callback"
      ? (["RoundTripBroke", "The return from the login provider"] as const)
      : (["LoginDidNotHold", "The login"] as const);
  const text = `${what} at ${cite(step.id)} failed: it ${failure}.`;
  return { ...situation, kind, text, sign: "rejected", lost: lackedBy(situation, by), needsCause: true };
};

/** What the reply offers that may be the session. A dead cookie counts only where nothing else could be. */
function grantedBy(step: Step): CookiePair[] {
  const given = step.state.newCookies.map(({ cookie }) => cookie).filter(({ name }) => mayHoldSession(name));
  const hidden = given.filter(({ name, httpOnly }) => httpOnly || roleOf(name) === "session");
  if (given.length > 0) return hidden.length > 0 ? hidden : given;
  const dead = step.state.offered.map(({ cookie }) => cookie);
  // The signature of an emptied cookie is a real value too.
  const isTwin = (name: string): boolean => dead.some((other) => other.value === "" && name.startsWith(other.name));
  return dead.filter(
    ({ name, value }) =>
      mayHoldSession(name) &&
      value.length >= MIN_SESSION_VALUE &&
      value !== carried(step.request, name) &&
      !isTwin(name),
  );
}

/** An old value stays where the client may not have taken the new one in its place. */
function mayStay({ name, value }: CookiePair, granted: CookiePair[], { state }: Step): boolean {
  if (!granted.some((cookie) => cookie.name === name)) return true;
  return state.jar
    .named(name)
    .some((record) => record.removal === null && (record.value === value || record.maybeRejected !== null));
}

/** An address with nothing to prove it asks for a link by mail, and so does a forgotten password. */
function asksForMail({ route }: Step, { hasCredential, fields }: Submission): boolean {
  const hasAddress = [...fields].some(([name, value]) => /mail/i.test(name) || value.includes("@"));
  return !hasCredential && (hasAddress || PATHS.signUp.test(route.slice(route.indexOf("/"))));
}

/** For a reply with no cookie: whether it still looks like a login that a session should follow. */
function needsSession(step: Step, by: Login["by"], activity: Activity): boolean {
  const { redirect, page, submission } = step;
  const isLogin =
    by === "password" ||
    (by === "post" && submission !== null && !asksForMail(step, submission)) ||
    (by === "callback" && redirect !== undefined);
  const isError = redirect
    ? PATHS.error.test(redirect.pathname + redirect.search) && by === "callback"
    : failureOf(step, activity) !== undefined;
  return isLogin && !isError && !page.holdsToken;
}

/** Opens a session if the login may have worked. Says whether it did. */
export function beginLogin(situation: Situation): boolean {
  const { step, activity, session } = situation;
  const by = loginKindOf(step);
  if (by === null || step.status >= 400 || showsForm(step)) return false;
  if (by === "assumed" && session?.login && !session.hasEnded) return false;
  const granted = grantedBy(step);
  if (granted.length === 0 && !needsSession(step, by, activity)) return false;
  const { id, request, answeredAt, route } = step;
  const login: Login = {
    exchange: id,
    transfer: request.exchange.transfer,
    answeredAt,
    origin: request.url.origin,
    route,
    by,
    password: step.submission?.password ?? null,
    isForm: isNavigation(request),
    wasRedirected: step.redirect !== undefined,
    gaveCookie: granted.length > 0,
    lacked: lackedBy(situation, by),
  };
  if (session) endSessions(activity, step, session);
  const kept = sessionCookiesOf(step).filter((cookie) => mayStay(cookie, granted, step));
  beginSession(activity, step, [...kept, ...granted], login);
  return true;
}
