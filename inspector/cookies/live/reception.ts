// What a reply shows about the cookies that its request had or lacked. Runs before the reply's own are stored.
import type { ByteString } from "../../bytes.js";
import { headSize } from "../../headers/fields.js";
import { ignoredReason, type Sign } from "../explain/ignored.js";
import { type CookieRecord, rotates } from "../record.js";
import { detached } from "../remembered.js";
import { carried } from "../rules/request.js";
import { type Denial, isSessionLike, purposeOf, replacementIn, routeOf } from "../rules/signals.js";
import type { Weight } from "../store.js";
import { blameAbsent } from "./absences.js";
import type { Visit } from "./visit.js";

const MAX_ROUTES = 12;
const MAX_BAD_SIZES = 8;
/** Forbidden, and what frameworks answer to a failed CSRF or state check. */
const REJECTIONS = new Set([400, 403, 419, 422]);

function noteIgnored(visit: Visit, record: CookieRecord, sign: Sign, weight: Weight): void {
  const certainty = weight === "warning" ? "likely" : "possible";
  const reasons = [ignoredReason(visit.request, sign, certainty, { setBy: record.issue.exchange })];
  visit.note({ state: "suspect", record, reasons, weight });
}

function blameSent(visit: Visit, denial: Denial): void {
  const sessions = visit.sent.filter((record) => isSessionLike(record) && !record.usage.loggedOut && !record.ending);
  const record = sessions.findLast(({ issue }) => issue.login !== null) ?? sessions.at(-1);
  if (!record) return;
  // A visitor's session is turned away from a private page too, so it must have been good for something.
  const wasGood = record.issue.login === "done" || record.usage.routes.includes(routeOf(visit.request));
  noteIgnored(visit, record, denial, wasGood ? "warning" : record.issue.login ? "info" : "hint");
}

function accepted({ request }: Visit, { usage }: CookieRecord): void {
  usage.kept++;
  const route = routeOf(request);
  if (!usage.routes.includes(route) && usage.routes.push(detached(route)) > MAX_ROUTES) usage.routes.shift();
  if (usage.badSizes.length === 0) return;
  const size = headSize(request.exchange, "request").forwarded;
  usage.badSizes = usage.badSizes.filter((bad) => bad !== size);
}

/** Sessions are also renewed by plan, so one fresh session is only a hint. Twice at one head size is no plan. */
function replaced(visit: Visit, record: CookieRecord): void {
  const { request } = visit;
  const { usage } = record;
  // Two apps that share a name replace each other's value on every visit, and that is no rotation.
  if (record.source === "set" && record.setPort !== request.target.port) return;
  usage.changed++;
  if (!isSessionLike(record) || usage.loggedOut || usage.kept === 0 || rotates(record) || visit.hasSuspect) return;
  const size = headSize(request.exchange, "request").forwarded;
  const isRepeat = usage.badSizes.includes(size);
  if (!isRepeat) usage.badSizes = [...usage.badSizes.slice(1 - MAX_BAD_SIZES), size];
  noteIgnored(visit, record, "fresh", isRepeat && usage.routes.includes(routeOf(request)) ? "warning" : "hint");
}

export function judgeReply(visit: Visit, denial: Denial | null, lines: readonly ByteString[]): void {
  const { request, jar } = visit;
  const status = request.exchange.status ?? 0;
  if (request.kind === "asset" || request.kind === "preflight") return;
  if (denial) {
    if (!blameAbsent(visit, { sign: denial }) && !visit.hasSuspect) blameSent(visit, denial);
    return;
  }
  if (REJECTIONS.has(status) && request.hints.authorization === undefined) blameAbsent(visit, { sign: "rejected" });
  if (status >= 400 || purposeOf(request) !== null) return;
  for (const record of visit.sent) {
    const value = lines.length === 0 ? undefined : replacementIn(lines, record.name);
    if (value !== undefined && value !== carried(request, record.name)) replaced(visit, record);
    else accepted(visit, record);
    jar.touch(record);
  }
  if (lines.length === 0 || jar.records.length === visit.sent.length) return;
  const renewed = jar.records.filter(
    ({ name, issue, usage }) =>
      issue.login !== null && usage.lastSent !== request.id && replacementIn(lines, name) !== undefined,
  );
  if (renewed.length > 0) blameAbsent(visit, { sign: "fresh", names: renewed.map(({ name }) => name) });
}
