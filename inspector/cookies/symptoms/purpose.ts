// What an exchange's heads suggest that it is for, and whether the reply turns the client away.
import { toText } from "../../base/bytes.js";
import { memoize } from "../../base/memoize.js";
import { responseField } from "../../headers/fields.js";
import { FIELDS, PATHS } from "../hints.js";
import type { ValueSource } from "../record.js";
import { type CookieRequest, isSafe, type Purpose, pathPatternOf } from "../rules/request.js";

const MAX_QUERY = 2000;
/** A parameter whose value is a word, as in `index.php?do=edit`. */
const WORD_PARAMETER = /(?<=[?&])[\w-]{1,20}(?:=[a-z](?:[a-z:_-]|%3A){0,30})?(?=&|$)/gi;

/** How a reply says "I do not know you". */
export type Denial = "unauthorized" | "login";

const purposeOfPath = memoize((path: string): Purpose => {
  if (PATHS.logout.test(path)) return "logout";
  if (PATHS.login.test(path)) return "login";
  return PATHS.renewal.test(path) ? "renewal" : null;
});

/** The parameters by which a script such as index.php may pick its page. */
const wordsOfQuery = memoize((search: string): string =>
  (search.match(WORD_PARAMETER) ?? []).filter((pair) => !FIELDS.returnTo.test(pair.split("=")[0] ?? "")).join("&"),
);

function wordsOf({ search }: URL): string {
  return search && wordsOfQuery(search.slice(0, MAX_QUERY));
}

/** Requests with the same route ask the server for the same kind of thing. */
export function routeOf(url: URL, path = pathPatternOf(url)): string {
  const words = wordsOf(url);
  return `${url.host}${path}${words && `?${words}`}`;
}

function purposeOfUrl(url: URL, path = pathPatternOf(url)): Purpose {
  const ofPath = purposeOfPath(path);
  const words = wordsOf(url);
  const ofQuery = words ? purposeOfPath(words) : null;
  return ofQuery === "logout" || (ofPath === null && ofQuery === "login") ? ofQuery : ofPath;
}

export function purposeOf({ url, pathPattern, exchange, pairs }: CookieRequest): Purpose {
  const purpose = purposeOfUrl(url, pathPattern);
  if (purpose !== "login") return purpose;
  if (exchange.method === "DELETE") return "logout";
  // POST /session logs in, and GET /session asks who is logged in.
  return exchange.method === "GET" && pairs.length > 0 && /\/session$/i.test(url.pathname) ? null : purpose;
}

export function redirectOf({ exchange, url }: CookieRequest): URL | undefined {
  const status = exchange.status ?? 0;
  const location = status >= 300 && status < 400 ? responseField(exchange, "location") : undefined;
  return location !== undefined && URL.canParse(toText(location), url.href)
    ? new URL(toText(location), url)
    : undefined;
}

/** Whether the parameters are a login provider's answer. */
export function isCallback(url: URL, fields?: URLSearchParams): boolean {
  if (!fields && !FIELDS.answer.test(url.search)) return false;
  const parameters = fields ?? url.searchParams;
  if (parameters.has("grant_type")) return false;
  if (parameters.has("code")) return parameters.has("state") || PATHS.callback.test(url.pathname);
  return [...parameters].some(([name, value]) => FIELDS.assertion.test(name) && value.length >= 16);
}

export function asksProvider({ searchParams }: URL): boolean {
  return searchParams.has("SAMLRequest") || (searchParams.has("client_id") && searchParams.has("response_type"));
}

/** Whether a redirect from one URL to the other looks like one to a login page. */
export function leadsToLogin(from: URL, to: URL): boolean {
  if (isCallback(to)) return false;
  if (asksProvider(to) || purposeOfUrl(to) === "login" || purposeOfPath(to.hash.slice(1)) === "login") return true;
  return to.hostname !== from.hostname && purposeOfPath(`/${to.hostname.split(".")[0]}/x`) === "login";
}

/** Whether the reply to it may be the one that logs the user in. `page` may only be the form. */
export function loginOf(request: CookieRequest): ValueSource["login"] {
  const status = request.exchange.status ?? 0;
  if (status >= 400 || request.purpose !== "login") return null;
  if (!isSafe(request) || isCallback(request.url)) return "done";
  const next = redirectOf(request);
  return next && !leadsToLogin(request.url, next) ? "done" : "page";
}

function asksForPassword({ exchange, hints }: CookieRequest): boolean {
  const challenge = responseField(exchange, "www-authenticate") ?? "";
  return hints.authorization !== undefined || /^(?:basic|digest|ntlm|negotiate)\b/i.test(challenge);
}

export function denialOf(request: CookieRequest): Denial | null {
  const { exchange, kind, purpose } = request;
  const status = exchange.status ?? 0;
  if (status < 300 || kind === "asset" || kind === "preflight") return null;
  if (purpose === "login" || purpose === "logout") return null;
  if (status === 401) return asksForPassword(request) ? null : "unauthorized";
  const next = redirectOf(request);
  return next && leadsToLogin(request.url, next) ? "login" : null;
}
