// For a question about one cookie: compares the requests where it worked with those where it failed, over more of the
// capture, and more clients, than were in memory as they passed.
import type { ByteString } from "../../base/bytes.js";
import { allValues, fieldsOf, headSize } from "../../headers/fields.js";
import type { Pattern, Reason } from "../answers.js";
import { mayBePlanned, PATTERN_FIXES, patternOf } from "../causes/pattern.js";
import { hasExpired } from "../cookie.js";
import type { JarAtRequest } from "../explain/vanished.js";
import { mayBeSessionCookie, roleOf } from "../hints.js";
import { cite, reason } from "../reason.js";
import { type CookieRecord, isHeld } from "../record.js";
import { readSetCookie } from "../rules/canonical-cookie.js";
import { clientKey } from "../rules/profiles.js";
import { type CookieRequest, carried } from "../rules/request.js";
import { exclusionReason } from "../rules/send-rules.js";
import type { CookieArchive } from "../store.js";
import { denialOf } from "../symptoms/purpose.js";
import { isDenial, SIGNS, type Sign } from "../symptoms/sign.js";
import { requestAt } from "./history.js";
import { type Session, sessionOf } from "./sessions.js";
import type { Trial } from "./statistics.js";

/** How many of the host's requests are compared: the near ones, and many more once those show a failure. */
const NEAR = 1000;
const FAR = 9000;
/** A path this long is padding or a token, and no route. */
const MAX_ROUTE = 120;

interface Reception {
  pattern: Pattern | null;
  /** Set if the server took no notice of the cookie in the request asked about. */
  ignored: Reason | undefined;
  /** The first request that failed, where there is a pattern or the server has replaced the session more than once. */
  firstFailure?: number | undefined;
}

interface ServerTrial extends Trial {
  sign: Sign | null;
  session: Session;
}

interface Comparison {
  trials: ServerTrial[];
  pattern: Pattern | null;
}

function factorsOf(request: CookieRequest, setAt: number | undefined): Trial["factors"] {
  const { connection, serverAddress, method } = request.exchange;
  const route = request.pathPattern;
  return {
    method,
    path: route.length > MAX_ROUTE ? "(long)" : route,
    connection: connection ?? undefined,
    serverAddress: serverAddress ?? undefined,
    age: setAt === undefined ? undefined : Math.floor((request.at - setAt) / 100) / 10,
  };
}

/** Clients of one user are pooled, since a change of User-Agent is one way to change the head's size. */
function* neighbours(
  archive: CookieArchive,
  { id, url, client }: CookieRequest,
  limit: number,
): Generator<CookieRequest> {
  const ids = archive.around(id, url.hostname, limit).sort((a, b) => Math.abs(a - id) - Math.abs(b - id));
  for (const near of ids.slice(0, limit).sort((a, b) => a - b)) {
    const request = requestAt(archive, near);
    if (request?.url.hostname !== url.hostname || request.client.user !== client.user) continue;
    if (request.kind !== "asset" && request.kind !== "preflight" && !request.exchange.cookiesHidden) yield request;
  }
}

/** A visitor who is kept out of a route, and then logs in, was rightly kept out. */
function withoutVisitors(trials: ServerTrial[]): ServerTrial[] {
  return trials.filter(
    ({ sign, session, factors }) =>
      sign === null || sign === "fresh" || !session.wasVisitor || session.paths.has(factors.path),
  );
}

/** The value that the reply gives the cookie, unless it only deletes it. */
function givenValue({ exchange, target, profile, at }: CookieRequest, name: ByteString): ByteString | undefined {
  const line = allValues(fieldsOf(exchange, "response"), "set-cookie").findLast((each) => each.startsWith(`${name}=`));
  const cookie = line === undefined ? undefined : readSetCookie(line, target, profile, { at })?.cookie;
  return cookie?.value && !hasExpired(cookie, at) ? cookie.value : undefined;
}

/** Undefined where the reply says nothing of how the server took the cookie. */
function signOf(request: CookieRequest, isReplaced: boolean): Sign | null | undefined {
  const { status } = request.exchange;
  const denial = denialOf(request);
  if (denial) return denial;
  if (status === null || status >= 400 || request.purpose !== null) return undefined;
  return isReplaced ? "fresh" : null;
}

/** How the server took the cookie in each request that carried it to an ordinary route. */
function serverTrials(
  name: ByteString,
  requests: Iterable<CookieRequest>,
  record: CookieRecord | undefined,
): ServerTrial[] {
  const setAt = new Map(record?.source === "set" ? [[record.value, record.valueSource.at]] : []);
  const sessions = new Map<ByteString, Session>();
  const trials: ServerTrial[] = [];
  for (const request of requests) {
    const { exchange } = request;
    const [value, given] = [carried(request, name), givenValue(request, name)];
    const isReplaced = given !== undefined && given !== value;
    if (isReplaced) setAt.set(given, exchange.respondedAt ?? request.at);
    const session = sessionOf(sessions, request, value, given);
    const sign = signOf(request, isReplaced);
    if (value === undefined || session.state === "out" || sign === undefined) continue;
    const factors = { ...factorsOf(request, setAt.get(value)), headSize: headSize(exchange, "request").forwarded };
    if (!isDenial(sign)) session.paths.add(factors.path);
    trials.push({ id: request.id, failed: sign !== null, sign, session, factors });
  }
  return withoutVisitors(trials);
}

/** A new value is the server's plan where every reply brings one, or every reply of one route or method. */
function isRotation(trials: readonly ServerTrial[], pattern: Pattern | null): boolean {
  if (pattern?.by === "headSize" || pattern?.by === "serverAddress" || pattern?.by === "connection") return false;
  const fresh = trials.filter(({ sign }) => sign === "fresh").length;
  return fresh > 1 && fresh >= 2 * trials.filter(({ sign }) => sign === null).length;
}

function compare(trials: ServerTrial[]): Comparison {
  const pattern = patternOf(trials);
  if (!isRotation(trials, pattern)) return { trials, pattern };
  const excused = trials.map((trial) => (trial.sign === "fresh" ? { ...trial, sign: null, failed: false } : trial));
  return { trials: excused, pattern: patternOf(excused) };
}

function ignoredReason(own: ServerTrial, { trials, pattern }: Comparison, record: CookieRecord | undefined): Reason {
  const alike = trials.filter(
    ({ failed, factors, session }) => !failed && session === own.session && factors.path === own.factors.path,
  );
  const worked = alike.findLast(({ id }) => id < own.id) ?? alike[0];
  const isFresh = own.sign === "fresh";
  const isLikely = isFresh ? !mayBePlanned(pattern) : worked !== undefined || record?.valueSource.login === "done";
  const doubt = isFresh ? "This may be planned rotation." : "It may be the session of a visitor who has not logged in.";
  const sentences = [
    `${cite(own.id)} carried it, yet ${SIGNS[own.sign ?? "none"]}.`,
    worked && `The server accepted it in ${cite(worked.id)}.`,
    !isLikely && doubt,
  ];
  return reason("IgnoredByServer", isLikely ? "likely" : "possible", sentences.filter(Boolean).join(" "), {
    evidence: [record?.valueSource.exchange, worked?.id, own.id],
    fix: pattern ? PATTERN_FIXES[pattern.by] : undefined,
  });
}

export function serverReception(
  archive: CookieArchive,
  name: ByteString,
  { request, records }: JarAtRequest,
): Reception {
  const role = roleOf(name);
  const record = records.findLast(
    (each) => each.name === name && isHeld(each, request.at) && carried(request, name) === each.value,
  );
  const isSession = record ? mayBeSessionCookie(record) : role === "session";
  const hasLikelier = request.pairs.some((pair) => pair.name !== name && roleOf(pair.name) === "session");
  if (role === "other" || role === "guard" || (!isSession && hasLikelier)) return { pattern: null, ignored: undefined };
  const within = (limit: number): Comparison =>
    compare(serverTrials(name, neighbours(archive, request, limit), record));
  const near = within(NEAR);
  const comparison = near.trials.some(({ failed }) => failed) ? within(FAR) : near;
  const { trials, pattern } = comparison;
  const replaced = isSession ? trials.filter(({ sign }) => sign === "fresh") : [];
  const firstFailure = (pattern ? trials.find(({ failed }) => failed) : replaced[1] && replaced[0])?.id;
  const own = trials.find(({ id }) => id === request.id);
  const isIgnored = own?.sign && (own.sign !== "fresh" || isSession || pattern);
  return { pattern, ignored: isIgnored ? ignoredReason(own, comparison, record) : undefined, firstFailure };
}

/** For a cookie that the client leaves out for no rule that we know. Head size is no factor: the cookie is part of it. */
export function clientPattern(archive: CookieArchive, record: CookieRecord, asked: CookieRequest): Pattern | null {
  const trials: Trial[] = [];
  for (const request of neighbours(archive, asked, NEAR)) {
    if (clientKey(request.client) !== clientKey(asked.client) || request.at < record.createdAt) continue;
    if (!isHeld(record, request.at) || exclusionReason(record, request) !== null) continue;
    const failed = carried(request, record.name) === undefined;
    trials.push({ id: request.id, failed, factors: factorsOf(request, record.createdAt) });
  }
  return patternOf(trials);
}
