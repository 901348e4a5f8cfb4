// CorsBlocked: the Fetch standard's CORS check and preflight, as far as the wire shows what the page asked for.
import type { Analyser, LiveExchange, Report } from "../../analyser.js";
import { allValues, fieldsOf, listTokens, requestField, responseField } from "../../headers/fields.js";
import { isFromBrowser, isNavigation } from "../browser.js";
import { draft } from "../catalog.js";
import { isOwnReply } from "../transport.js";
import { clipped, hostOf, listed, placeOf } from "../wording.js";

const ALLOW_ORIGIN = "Access-Control-Allow-Origin";
const SIMPLE_METHODS = ["GET", "HEAD", "POST"];
const SIMPLE_TYPE = /^(?:text\/plain|application\/x-www-form-urlencoded|multipart\/form-data|$)/i;

interface Fault {
  /** It names the field that is wrong. */
  problem: string;
  fix: string;
}

/** Across origins, a browser sends either of these only with `credentials: "include"`. */
function hasCredentials(exchange: LiveExchange): boolean {
  return (requestField(exchange, "cookie") ?? requestField(exchange, "sec-fetch-storage-access")) !== undefined;
}

function originFault(exchange: LiveExchange, origin: string, withCredentials: boolean): Fault | undefined {
  const allowed = allValues(fieldsOf(exchange, "response"), "access-control-allow-origin").join(", ");
  const exact = `${ALLOW_ORIGIN}: ${clipped(origin)}`;
  const wrong = (problem: string, fix: string): Fault => ({ problem, fix });
  if (!allowed) return wrong(`has no ${ALLOW_ORIGIN}`, `Send ${exact}, on errors and redirects too.`);
  if (allowed.includes(",")) {
    const fix = `Send only ${exact}. Look for a proxy and an app that both add the field.`;
    return wrong(`has several values in ${ALLOW_ORIGIN} (${clipped(allowed)})`, fix);
  }
  if (allowed === "*") {
    const fix = `Send ${exact}, with Access-Control-Allow-Credentials: true and Vary: Origin.`;
    return withCredentials
      ? wrong(`has ${ALLOW_ORIGIN}: *, which does not cover a request with credentials`, fix)
      : undefined;
  }
  if (allowed !== origin) {
    return wrong(
      `has ${ALLOW_ORIGIN}: ${clipped(allowed)}`,
      `Send exactly ${exact}: scheme, host and port, with no slash.`,
    );
  }
  if (!withCredentials || responseField(exchange, "access-control-allow-credentials") === "true") return undefined;
  const field = "Access-Control-Allow-Credentials";
  return { problem: `lacks ${field}: true, which a request with credentials needs`, fix: `Send ${field}: true.` };
}

function methodFault(exchange: LiveExchange, method: string): Fault | undefined {
  const field = "Access-Control-Allow-Methods";
  const allowed = allValues(fieldsOf(exchange, "response"), field.toLowerCase()).flatMap((value) => value.split(","));
  if ([...SIMPLE_METHODS, ...allowed].some((name) => name.trim() === method || name.trim() === "*")) return undefined;
  const name = clipped(method);
  return { problem: `does not list ${name} in ${field}`, fix: `Add ${name} to ${field}, in this letter case.` };
}

function headersFault(exchange: LiveExchange): Fault | undefined {
  const field = "Access-Control-Allow-Headers";
  const allowed = new Set(listTokens(fieldsOf(exchange, "response"), field.toLowerCase()));
  const wanted = listTokens(fieldsOf(exchange, "request"), "access-control-request-headers");
  const refused = allowed.has("*") ? "" : listed(wanted.filter((name) => !allowed.has(name)));
  return refused ? { problem: `does not list ${refused} in ${field}`, fix: `Add ${refused} to ${field}.` } : undefined;
}

function preflightFault(exchange: LiveExchange, origin: string, method: string): Fault | undefined {
  if ((exchange.status ?? 0) >= 300) {
    const fix = "Answer OPTIONS with 204 and the Access-Control-Allow-* fields, before any login check or redirect.";
    return { problem: `has status ${exchange.status}, where 2xx is required`, fix };
  }
  return originFault(exchange, origin, false) ?? methodFault(exchange, method) ?? headersFault(exchange);
}

/** Whether a browser applies the check to this request. `maybe` comes with the reason for the doubt. */
function isChecked(exchange: LiveExchange): boolean | { maybe: string } {
  const mode = requestField(exchange, "sec-fetch-mode");
  if (mode !== undefined && mode !== "cors") return false;
  if (isNavigation(exchange) || requestField(exchange, "upgrade") !== undefined) return false;
  // Node's fetch sends Sec-Fetch-Mode too.
  const isScript = mode === undefined || /^(node|undici)/.test(requestField(exchange, "user-agent") ?? "");
  if (isScript && !isFromBrowser(exchange)) return { maybe: "This client is no browser; a browser would block it" };
  if (mode === "cors" || exchange.method !== "POST") return true;
  const isSimple = SIMPLE_TYPE.test(requestField(exchange, "content-type") ?? "");
  if (!isSimple || responseField(exchange, "access-control-allow-origin") !== undefined) return true;
  return { maybe: "Unless this is a beacon or a no-cors fetch, which plain http does not show, the browser blocks it" };
}

/** Extensions and app shells have origins of other schemes, and rules of their own. */
function isCrossOrigin(exchange: LiveExchange, origin: string): boolean {
  if (origin === exchange.target?.origin || requestField(exchange, "sec-fetch-site") === "same-origin") return false;
  return /^https?:$/.test(exchange.target?.protocol ?? "") && /^(?:https?:\/\/|null$)/.test(origin);
}

export function corsRule(report: Report): Analyser {
  function raise(
    exchange: LiveExchange,
    origin: string,
    fault: Fault,
    subject: string,
    effect: string,
    isSure = true,
  ): void {
    const message = `The ${subject} from ${placeOf(exchange)} to a page on ${clipped(origin)} ${fault.problem}. ${effect}.`;
    const key = `${hostOf(exchange)} ${clipped(origin)} ${subject} ${fault.problem}`;
    report(exchange, draft("CorsBlocked", key, message, { fix: fault.fix, severity: isSure ? "error" : "info" }));
  }

  return {
    response(exchange): void {
      const origin = requestField(exchange, "origin");
      // A 304 is checked with the fields of the cached reply, and a 407 never reaches the page.
      if (origin === undefined || exchange.status === 304 || exchange.status === 407) return;
      if (!isCrossOrigin(exchange, origin) || isOwnReply(exchange)) return;
      const method =
        exchange.method === "OPTIONS" ? requestField(exchange, "access-control-request-method") : undefined;
      if (method !== undefined) {
        const fault = preflightFault(exchange, origin, method);
        if (fault) raise(exchange, origin, fault, "preflight reply", `The browser never sends the ${clipped(method)}`);
        return;
      }
      const checked = isChecked(exchange);
      const fault = checked && originFault(exchange, origin, hasCredentials(exchange));
      if (!fault) return;
      const effect =
        checked === true ? "The server got the request, but the browser hides the reply from the page" : checked.maybe;
      raise(exchange, origin, fault, `${exchange.status} reply`, effect, checked === true);
    },
  };
}
