// Follows sessions by their cookies' values. That is what tells a user from a visitor, and one window from another.

import type { ByteString } from "../../base/bytes.js";
import { copyString } from "../../base/memoize.js";
import { headSize } from "../../headers/fields.js";
import { looksLikeSession, mayBeSessionCookie, NAMES, roleOf } from "../hints.js";
import type { CookiePair } from "../parse.js";
import { rotates } from "../record.js";
import { type CookieRequest, carried, isNavigation, isSafe } from "../rules/request.js";
import type { OfferedCookie } from "../track/exchange-state.js";
import { type Activity, type Login, pushBounded, remember, type Session } from "./activity.js";
import { arrivalOf } from "./crossings.js";
import { routeOf } from "./purpose.js";
import type { Sign } from "./sign.js";
import { type Step, showsForm, showsLogout } from "./step.js";

/** Of sessions with a login, and of those without. */
const MAX_SESSIONS = 4;
const MAX_COOKIES = 8;
const MAX_VALUES = 6;
const MAX_ROUTES = 48;
const MAX_CONNECTIONS = 8;
const MAX_TRIALS = 400;
/** A cookie that holds the session's data is longer, and may change with every reply by design. */
export const MAX_ID_LENGTH = 100;
const MAX_TARGET = 200;
const MAX_TARGETS = 4;
/** An app has a few calls that are open to anyone, such as for its settings and texts. */
const MANY_CALLS = 3;

export function carries({ pairs }: CookieRequest, { cookies }: Session): boolean {
  return cookies.some(({ name, values }) => pairs.some((pair) => pair.name === name && values.includes(pair.value)));
}

/** The session that the request carries. Two apps on one host can share one, and then each has its own. */
export function sessionOf({ sessions }: Activity, request: CookieRequest): Session | undefined {
  const latest = sessions.findLast((session) => carries(request, session));
  if (!latest?.login || latest.login.origin === request.url.origin) return latest;
  return sessions.findLast((each) => each.login?.origin === request.url.origin && carries(request, each)) ?? latest;
}

function addValue(session: Session, { name, value }: CookiePair): void {
  const known = session.cookies.find((cookie) => cookie.name === name);
  if (!known)
    pushBounded(session.cookies, { name: copyString(name), values: [copyString(value)], wasSent: false }, MAX_COOKIES);
  else if (!known.values.includes(value)) pushBounded(known.values, copyString(value), MAX_VALUES);
}

export function beginSession(activity: Activity, step: Step, cookies: CookiePair[], login: Login | null): Session {
  const session: Session = {
    id: step.id,
    login,
    isVisitor: login === null && step.state.sent.length === 0 && (step.denial !== null || showsForm(step)),
    hasEnded: false,
    cookies: [],
    routes: {},
    proof: null,
    lastUsedAt: step.answeredAt,
    requests: 0,
    isInUse: false,
    connections: [],
    closedRoute: null,
    ownDenials: [],
    renewedBy: 0,
    outlivedBy: null,
    trials: [],
  };
  for (const cookie of cookies) addValue(session, cookie);
  const alike = activity.sessions.filter((other) => !other.login === !login);
  if (alike.length >= MAX_SESSIONS) activity.sessions = activity.sessions.filter((other) => other !== alike[0]);
  activity.sessions.push(session);
  return session;
}

/** What the request carried and the reply gave that may be a session. */
export function sessionCookiesOf(step: Step): CookiePair[] {
  const given = step.state.newCookies.map(({ cookie }) => cookie).filter(looksLikeSession);
  const named = step.state.sent.filter(mayBeSessionCookie);
  // Widgets and trackers have sessions too. A script's cookie is the app's only where the server has none.
  const ofServer = named.filter(({ source }) => source !== "script");
  const sent = ofServer.length + given.length > 0 ? ofServer : named;
  return [...sent.map(({ name }) => ({ name, value: carried(step.request, name) ?? "" })), ...given];
}

/** Passes the reply's new values on to every session that the request carried. Says whether there were any. */
export function followValues({ sessions }: Activity, step: Step, claimed: Session | undefined): boolean {
  let hasChanged = false;
  for (const { cookie } of step.state.newCookies) {
    for (const session of sessions) {
      if (!hasCookie(session, cookie.name)) continue;
      if (session !== claimed && !carries(step.request, session)) continue;
      addValue(session, cookie);
      hasChanged = true;
    }
  }
  return hasChanged;
}

export function hasCookie({ cookies }: Session, name: ByteString): boolean {
  return cookies.some((cookie) => cookie.name === name);
}

/** Whether the reply deletes a cookie of the session, and gives none in its place. */
export function deletesSession(step: Step, session: Session): boolean {
  const { offered } = step.state;
  const deletes = offered.some(
    ({ cookie: { name }, isDeletion }) =>
      isDeletion && hasCookie(session, name) && carried(step.request, name) !== undefined,
  );
  return deletes && !step.state.newCookies.some(({ cookie }) => roleOf(cookie.name) === "session");
}

/** A deletion by a poll, or by a page that did not delete it before, is nothing that the user asked for. */
export function endsSession(step: Step, session: Session): boolean {
  const { request } = step;
  if (request.purpose === "logout" || step.submission?.setsPassword) return true;
  const isAsked = !isSafe(request) || (isNavigation(request) && !(step.route in session.routes));
  return step.state.offered.length > 0 && isAsked && deletesSession(step, session);
}

export function isLanding({ request }: Step, { login }: Session): boolean {
  return login?.transfer === request.exchange.transfer;
}

export function noteUse(session: Session, step: Step): void {
  const { connection } = step.request.exchange;
  session.requests++;
  session.lastUsedAt = step.answeredAt;
  session.isInUse ||= !isLanding(step, session);
  if (connection !== null && !session.connections.includes(connection))
    pushBounded(session.connections, connection, MAX_CONNECTIONS);
}

/** Behind a gateway, all clients share its connections. */
export function isOnItsConnection({ request: { exchange } }: Step, { connections }: Session): boolean {
  return exchange.source !== "reverse" && exchange.connection !== null && connections.includes(exchange.connection);
}

/** Ends the sessions that the request carries, but for those of another app on the host. */
export function endSessions({ sessions }: Activity, { request }: Step, own: Session): void {
  for (const session of sessions) {
    const isSameApp = (session.login?.origin ?? request.url.origin) === request.url.origin;
    if ((session === own && request.purpose !== "login") || (isSameApp && carries(request, session)))
      session.hasEnded = true;
  }
}

export function targetOf({ url }: CookieRequest): string {
  return (url.pathname + url.search).slice(0, MAX_TARGET);
}

/** Says whether that is news. */
export function notePass(session: Session, step: Step, { guardedRoutes }: Activity): boolean {
  const { route, id, request } = step;
  const isPage = isNavigation(request) || !request.profile.browser;
  const mayProve = session.login !== null && session.proof !== "page" && (isPage || session.proof === null);
  const proves = mayProve && (guardedRoutes.includes(route) || showsLogout(step));
  if (proves) session.proof = isPage ? "page" : "call";
  const known = session.routes[route];
  const target = targetOf(request);
  if (known) {
    known.exchange = id;
    known.passes++;
    remember(known.targets, target, MAX_TARGETS);
    return proves;
  }
  const routes = Object.keys(session.routes);
  // The first routes are the ones that the user came for, so the newest makes way.
  if (routes.length >= MAX_ROUTES) delete session.routes[routes.at(-1) ?? ""];
  session.routes[route] = { exchange: id, targets: [copyString(target)], passes: 1, isCall: !isPage };
  return proves || routes.length < MAX_ROUTES;
}

/** Whether so many of the page's calls work that one which does not is more likely at fault than the session. */
export function opensManyCalls({ routes }: Session): boolean {
  return Object.values(routes).filter(({ isCall }) => isCall).length >= MANY_CALLS;
}

/** Whether the request is from a user who is logged in, and whom nothing has asked to log in again. */
export function isLoggedIn(activity: Activity, request: CookieRequest): boolean {
  const session = sessionOf(activity, request);
  if (!session?.login || !session.isInUse || session.hasEnded || session.closedRoute !== null) return false;
  return (activity.form?.transfer ?? 0) < session.id && routeOf(request.url) !== session.login.route;
}

/** Whether the server replaced a session cookie that it usually leaves alone. */
export function wasReplaced(step: Step, session: Session): boolean {
  if (step.state.newCookies.length === 0 || step.request.purpose !== null) return false;
  return step.state.sent.some(
    (record) =>
      record.usage.kept > 0 &&
      !rotates(record) &&
      hasCookie(session, record.name) &&
      step.state.givesNewValue(record.name),
  );
}

export function addTrial(session: Session, step: Step, sign: Sign | null): void {
  const { id, request, path } = step;
  for (const cookie of session.cookies) cookie.wasSent ||= carried(request, cookie.name) !== undefined;
  const { exchange, at } = request;
  const factors = {
    method: exchange.method,
    path,
    connection: exchange.connection ?? undefined,
    serverAddress: exchange.serverAddress ?? undefined,
    headSize: headSize(exchange, "request").forwarded,
    age: session.login ? Math.floor((at - session.login.answeredAt) / 100) / 10 : undefined,
  };
  const isNewId = ({ cookie: { name, value } }: OfferedCookie): boolean =>
    value.length <= MAX_ID_LENGTH && name === mainCookieOf(session);
  const gotNewId = sign !== null && step.state.newCookies.some(isNewId);
  // Dropping many at once is cheaper than one each time.
  if (
    session.trials.push({ id, at, failed: sign !== null, sign, gotNewId, factors, arrivedIn: arrivalOf(step) }) >
    MAX_TRIALS
  )
    session.trials.splice(0, MAX_TRIALS / 4);
}

/** The cookie that the server most plausibly knows the user by. */
export function mainCookieOf({ cookies }: Session): ByteString {
  const rank = ({ name, wasSent }: Session["cookies"][number]): number =>
    (wasSent ? 4 : 0) + (roleOf(name) === "session" ? 2 : 0) + (NAMES.renewal.test(name) ? 0 : 1);
  return cookies.toSorted((a, b) => rank(a) - rank(b)).at(-1)?.name ?? "";
}
