// One answered exchange, as symptoms see it: its facts, what it handed in, and what it was shown.
import type { ByteString } from "../../base/bytes.js";
import { fieldsOf } from "../../headers/fields.js";
import { FIELDS, NAMES, roleOf } from "../hints.js";
import { cite, truncate } from "../reason.js";
import { type CookieRequest, isSafe } from "../rules/request.js";
import type { ExchangeState } from "../track/exchange-state.js";
import type { Activity } from "./activity.js";
import { type Complaints, isBlankToken, type Page, type Submission } from "./bodies.js";
import { denialOf, isCallback, leadsToLogin, redirectOf, routeOf } from "./purpose.js";
import type { Sign } from "./sign.js";

export interface Step {
  state: ExchangeState;
  request: CookieRequest;
  id: number;
  status: number;
  answeredAt: number;
  /** With its numbers blanked. */
  path: string;
  route: string;
  redirect: URL | undefined;
  /** Null for a request with no body that we read. */
  submission: Submission | null;
  page: Page;
  /** False on a site that shows that link to visitors too. */
  trustsLogoutLink: boolean;
  /** Whether the reply's head turns the client away. */
  denial: Sign | null;
}

function denialIn({ request }: ExchangeState, redirect: URL | undefined, page: Page, activity: Activity): Sign | null {
  const denial = denialOf(request);
  if (denial || request.purpose === "login" || request.purpose === "logout") return denial;
  if (request.exchange.status === 403 && request.hints.authorization === undefined)
    return page.complaints.anonymous > 0 ? "anonymous" : "forbidden";
  return redirect && activity.loginRoutes.includes(routeOf(redirect)) && !isCallback(redirect) ? "login" : null;
}

export function stepOf(state: ExchangeState, submission: Submission | null, page: Page, activity: Activity): Step {
  const { request } = state;
  const { id, status, respondedAt } = request.exchange;
  const redirect = redirectOf(request);
  const path = request.pathPattern;
  const isVisitorsForm =
    page.passwordInput !== null &&
    request.purpose === "login" &&
    isSafe(request) &&
    !activity.sessions.some(({ login }) => login);
  activity.alwaysShowsLogout ||= isVisitorsForm && page.showsLogout;
  return {
    state,
    request,
    id,
    status: status ?? 0,
    answeredAt: respondedAt ?? request.at,
    path,
    route: routeOf(request.url, path),
    redirect,
    submission,
    page,
    trustsLogoutLink: !activity.alwaysShowsLogout,
    denial: denialIn(state, redirect, page, activity),
  };
}

/** "#8 (GET /cart)". */
export function labelOf({ id, request }: Step): string {
  return `${cite(id)} (${request.exchange.method} ${truncate(request.target.path)})`;
}

export function showsLogout({ page, trustsLogoutLink }: Step): boolean {
  return trustsLogoutLink && page.showsLogout;
}

/** A page that also offers to log out asks a user to confirm something. */
export function showsForm(step: Step): boolean {
  return step.page.passwordInput !== null && !showsLogout(step);
}

/** Whether the server let the request in. */
export function passed(step: Step): boolean {
  const { status, request } = step;
  const isServed = (status >= 200 && status < 300) || status === 304 || status === 101;
  return isServed && request.purpose !== "login" && request.purpose !== "logout" && !showsForm(step);
}

export function redirectsToLogin({ request, redirect }: Step): boolean {
  return redirect !== undefined && leadsToLogin(request.url, redirect);
}

/** Whether the page complains of this, beyond the words that its login form always has. */
export function complains(step: Step, kind: keyof Complaints, { form }: Activity): boolean {
  // A banner about cookies is on every page, so with no form to compare with, a form's own words prove nothing.
  if (kind === "cookies")
    return step.page.complaints.cookies > (form?.complaints.cookies ?? (showsForm(step) ? Infinity : 0));
  return step.page.complaints[kind] > (showsForm(step) ? (form?.complaints[kind] ?? 0) : 0);
}

export function mayHoldSession(name: ByteString): boolean {
  const role = roleOf(name);
  return role === "session" || role === "unknown";
}

/** Whether a header says who is asking, so that no cookie has to. */
export function sendsToken({ request }: Step): boolean {
  return fieldsOf(request.exchange, "request").some(
    ([name, value]) =>
      FIELDS.tokenHeader.test(name) && !NAMES.csrf.test(name) && !/^proxy-/i.test(name) && !isBlankToken(value),
  );
}
