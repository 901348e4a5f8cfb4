import type { Difference } from "./difference.js";

const EVER_CHANGING_FIELD = new RegExp(
  `^(?:${[
    "date|age|expires|server-timing|traceparent|tracestate|b3|baggage|sentry-trace|cf-ray|report-to",
    "(?:.*-)?(?:request|correlation|trace|span)-?id",
    "x-(?:b3-.*|amz-(?:date|id-2|cf-id)|cloud-trace-context|runtime|timer|response-time|varnish|vercel-id)",
    "x-envoy-upstream-service-time",
  ].join("|")})$`,
  "i",
);
const EVER_CHANGING_MEMBER = /(?:^|\.)(?:_|timestamp|(?:request|correlation|trace)[-_]?id)$/i;
const EXPIRES = /;\s*expires=([^;]*)/i;

/** A lifetime that is counted from now moves with every reply. One that deletes the cookie is no such thing. */
function onlyExpiryMoved(a: string, b: string, now: number): boolean {
  const isLive = (line: string): boolean => Date.parse(EXPIRES.exec(line)?.[1] ?? "") > now;
  return a.replace(EXPIRES, "") === b.replace(EXPIRES, "") && isLive(a) && isLive(b);
}

/** Whether any two exchanges would differ in this. A field that one of them lacks is never noise. */
export function isNoise({ side, part, name, a, b }: Difference, now: number): boolean {
  // Only the first exchange of a tunnel has its CONNECT.
  if (a === null || b === null) return part === "connect";
  if (part === "cookie") return side === "response" && onlyExpiryMoved(a, b, now);
  if (part === "query" || part === "body") return EVER_CHANGING_MEMBER.test(name);
  return EVER_CHANGING_FIELD.test(name);
}
