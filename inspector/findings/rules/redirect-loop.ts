// RedirectLoop: a transfer that makes the same request again and gets the same redirect, or that never ends.
import type { Analyser, LiveExchange, Report } from "../../analyser.js";
import { toText } from "../../bytes.js";
import { cookiesIn, splitSetCookie } from "../../cookies/parse.js";
import { allValues, fieldsOf, requestField, responseField } from "../../headers/fields.js";
import { draft } from "../catalog.js";
import type { FindingDraft } from "../finding.js";
import { isRedirect } from "../redirects.js";
import { clipped, placeOf } from "../wording.js";

/** The Fetch standard's limit. */
const MAX_REDIRECTS = 20;
const MAX_STEPS_SHOWN = 6;

/** A POST that is sent again, body and all, after a redirect that asks for a GET is a new try and no step of a loop. */
function isStep(exchange: LiveExchange): boolean {
  return isRedirect(exchange) && (exchange.requestBody.size === 0 || (exchange.status ?? 0) >= 307);
}

function isSameStep(a: LiveExchange, b: LiveExchange): boolean {
  const cookies = (exchange: LiveExchange): string => allValues(fieldsOf(exchange, "request"), "cookie").join("; ");
  return (
    a.url === b.url &&
    a.method === b.method &&
    responseField(a, "location") === responseField(b, "location") &&
    requestField(a, "authorization") === requestField(b, "authorization") &&
    cookies(a) === cookies(b)
  );
}

/** A cookie that the loop sets and never gets back. */
function unreturnedCookie(steps: LiveExchange[]): { name: string; setIn: number } | undefined {
  const returned = new Set(steps.flatMap((step) => cookiesIn(fieldsOf(step, "request"))).map(({ name }) => name));
  for (const step of steps.slice(0, -1)) {
    for (const line of allValues(fieldsOf(step, "response"), "set-cookie")) {
      const [{ name, value }] = splitSetCookie(line);
      if (name && value && !returned.has(name) && !step.cookiesHidden) return { name, setIn: step.id };
    }
  }
  return undefined;
}

function findingOf(steps: LiveExchange[], isExact: boolean): FindingDraft {
  const places = steps.map((step) => `${step.target?.protocol}//${placeOf(step)}`);
  const route = places.slice(-MAX_STEPS_SHOWN).join(" > ");
  const what = isExact
    ? `The redirects go round: ${route}`
    : `The transfer is past ${MAX_REDIRECTS} redirects: ${route}`;
  const message = `${what}. The client gives up with "too many redirects".`;
  const key = [...new Set(places)].sort().slice(0, MAX_STEPS_SHOWN).join(" ");
  const lost = unreturnedCookie(steps);
  if (!lost) return draft("RedirectLoop", key, message);
  const cause = `Exchange ${lost.setIn} set the cookie ${clipped(lost.name)}, and it did not come back.`;
  const fix = `Get the cookie to come back: \`crumbtrail why\` says what stops ${clipped(lost.name)}.`;
  return draft("RedirectLoop", key, `${message} ${cause}`, { fix, cookie: toText(lost.name) });
}

export function redirectLoopRule(report: Report): Analyser {
  /** Exchanges at or after the point where their transfer's loop was reported. */
  const looping = new WeakSet<LiveExchange>();
  return {
    response(exchange): void {
      const previous = exchange.earlier.at(-1);
      if (!previous) return;
      if (looping.has(previous)) return void looping.add(exchange);
      // With Retry-After, a redirect to the same place is how a server has a client wait for a job.
      if (!isStep(exchange) || responseField(exchange, "retry-after") !== undefined) return;
      const redirects = exchange.earlier.filter(isStep);
      const start = redirects.findLastIndex((earlier) => isSameStep(earlier, exchange));
      if (start < 0 && redirects.length < MAX_REDIRECTS) return;
      looping.add(exchange);
      report(exchange, findingOf([...redirects.slice(Math.max(start, 0)), exchange], start >= 0));
    },
  };
}
