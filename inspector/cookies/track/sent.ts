// The cookies that a request carries, against the model. Where they differ, the wire is right.

import { copyString } from "../../base/memoize.js";
import { type Cookie, coversHost, hasExpired } from "../cookie.js";
import { isForHost } from "../explain/missing.js";
import { explainSuspect } from "../explain/suspect.js";
import type { CookiePair } from "../parse.js";
import { cite } from "../reason.js";
import { type CookieRecord, rotates, type ValueSource, wasRefused } from "../record.js";
import { COOKIE_FILE } from "../rules/profiles.js";
import type { CookieRequest } from "../rules/request.js";
import { FIRST_PARTY } from "../rules/same-site-context.js";
import { covers } from "../rules/scope.js";
import { sameSiteBlock } from "../rules/send-rules.js";
import type { ExchangeState, Loss } from "./exchange-state.js";

/** A request may lag this far behind a change: it takes time to reach us, and curl counts in whole seconds. */
export const LAG_MS = 2000;
/** More than any client sends. The rest of a longer line is not looked at. */
const MAX_PAIRS = 500;

function seenIn({ id, at }: CookieRequest): ValueSource {
  return { exchange: id, at, askedAt: at, replaced: null, login: null };
}

function adopt(state: ExchangeState, pair: CookiePair): CookieRecord {
  const { request, jar } = state;
  const { host, port, path } = request.target;
  const filed = state.jars
    .of(COOKIE_FILE, jar.site)
    .named(pair.name)
    .find((record) => record.value === pair.value && covers(record, request.target) && !hasExpired(record, request.at));
  for (const known of jar.named(pair.name))
    if (wasRefused(known) && known.value === pair.value) state.disproved.push(known.id);
  const guess = {
    domain: host,
    hostOnly: true,
    domainGiven: false,
    partitioned: false,
    path: "/",
    pathGiven: true,
    secure: false,
    httpOnly: false,
  };
  const cookie: Cookie = filed ?? { ...pair, ...guess, sameSite: null, partition: null, expires: null };
  const record = jar.add(cookie, {
    source: filed ? "imported" : "adopted",
    valueSource: seenIn(request),
    host,
    port,
    path,
  });
  if (filed) record.setBy = null;
  record.usage.lastSent = request.id;
  const detail = filed ? "as in the cookie file" : "sent, though we never saw it set";
  jar.log(record, { event: "adopted", exchange: request.id, at: request.at, detail });
  return record;
}

/** A script, or a second jar, has given it another value. */
function takeValue({ request, jar }: ExchangeState, record: CookieRecord, { value }: CookiePair): void {
  const detail = record.writer
    ? "another value than the browser reported"
    : `another value than in ${cite(record.valueSource.exchange)}`;
  const light = record.maybeWrongValue === null && record.maybeRejected === null && record.displaced.length === 0;
  Object.assign(record, {
    value: copyString(value),
    valueSource: seenIn(request),
    maybeWrongValue: null,
    maybeRejected: null,
    displaced: [],
  });
  jar.log(record, { event: "adopted", exchange: request.id, at: request.at, detail }, light);
}

/** For a pair whose value no held record has. Undefined where the pair only lags behind the model. */
function reconcile(state: ExchangeState, pair: CookiePair): CookieRecord | undefined {
  const { request, jar, sent } = state;
  const known = jar.named(pair.name).filter((record) => coversHost(record, request.target.host) && !wasRefused(record));
  const ended = known.findLast((record) => record.removal !== null && record.value === pair.value);
  if (ended?.removal) {
    const { event, at } = ended.removal;
    const wasGuess = event === "evicted" || event === "missing" || ended.removal.isUnsure;
    if (!wasGuess) return request.at - at < LAG_MS ? undefined : adopt(state, pair);
    ended.removal = null;
    ended.usage.maybeSecondJar ||= event === "missing";
    ended.usage.missedAt = request.id;
    return ended;
  }
  const isFree = (record: CookieRecord): boolean =>
    !sent.includes(record) && !request.pairs.some(({ name, value }) => name === record.name && value === record.value);
  const record = known.findLast((each) => each.removal === null && covers(each, request.target) && isFree(each));
  if (!record) return adopt(state, pair);
  const mayLag =
    record.source === "script" ||
    (record.source === "set" && (rotates(record) || record.valueSource.replaced === pair.value));
  if (!mayLag || request.at - record.valueSource.at >= LAG_MS) takeValue(state, record, pair);
  return record;
}

function markSent({ request, jar }: ExchangeState, record: CookieRecord, isExact: boolean): void {
  const { usage } = record;
  const isNews = usage.lastSent === null || (usage.missedAt !== null && !usage.noted.includes("returned"));
  if (usage.missedAt !== null) {
    // Two jars take turns without end, so their comings and goings are written down once.
    usage.noted = usage.maybeSecondJar ? [...new Set([...usage.noted, "returned"])] : [];
  }
  usage.lastSent = request.id;
  usage.lastSeenAt = request.at;
  usage.connection = request.exchange.connection;
  usage.missedAt = usage.overLimitAt = null;
  const isConfirmed = isExact && record.maybeRejected !== null;
  if (isConfirmed) record.maybeRejected = null;
  if (isNews || isConfirmed) jar.log(record, { event: "sent", exchange: request.id, at: request.at });
  else jar.touch(record);
}

function isPlain(known: readonly CookieRecord[], { value }: CookiePair): boolean {
  const only = known[0];
  if (!only) return true;
  if (known.length > 1 || only.maybeWrongValue !== null || only.displaced.length > 0) return false;
  return only.valueSource.replaced !== value || only.value === value || rotates(only);
}

/** Two common doubts that `explainSuspect` would dismiss: namesakes on other hosts, and a rotating value from another port. */
function isHarmless(name: string, records: readonly CookieRecord[], request: CookieRequest): boolean {
  const pair = request.pairs.find((each) => each.name === name);
  if (!pair || request.pairs.findLast((each) => each.name === name) !== pair) return false;
  const forHost = records.filter((record) => isForHost(record, request));
  const only = forHost.length === 1 ? forHost[0] : undefined;
  return (only?.maybeWrongValue === null && rotates(only)) || isPlain(forHost, pair);
}

function noteSuspects(state: ExchangeState, names: string[]): void {
  if (names.length === 0) return;
  const { request, previous, jar } = state;
  for (const name of new Set(names)) {
    const records = jar.named(name);
    if (isHarmless(name, records, request)) continue;
    const reasons = explainSuspect(name, { request, previous, records });
    const record = records.findLast((each) => covers(each, request.target)) ?? records[0];
    if (!reasons[0] || !record) continue;
    const loss: Loss = { state: "suspect", record, reasons };
    state.suspects.push(loss);
    // A guess is written down once.
    const key = `suspect ${reasons[0].code}`;
    if (record.usage.noted.includes(key)) continue;
    if (reasons[0].certainty === "possible") record.usage.noted.push(key);
    state.note(loss);
  }
}

function markLoggedOut({ request, jar, sent }: ExchangeState): void {
  for (const record of sent) {
    if (record.usage.loggedOut) continue;
    record.usage.loggedOut = true;
    jar.log(record, { event: "sent", exchange: request.id, at: request.at, detail: "to what looks like a logout" });
  }
}

/** Drops the readings of where the request came from that its own cookies refute. */
export function narrowContexts({ request, sent }: ExchangeState): void {
  const known = sent.filter(({ source, maybeRejected }) => source === "set" && maybeRejected === null);
  const left = request.contexts.filter((context) =>
    known.every((record) => sameSiteBlock(record, request.at - record.createdAt - LAG_MS, request, context) === null),
  );
  if (left.length < request.contexts.length) request.contexts = left.length > 0 ? left : FIRST_PARTY;
}

/** The held record with this very value. Of two, the one that is not spoken for and that covers the request. */
function recordOf({ request, jar, sent }: ExchangeState, pair: CookiePair): CookieRecord | undefined {
  let exact: CookieRecord | undefined;
  for (const record of jar.named(pair.name)) {
    if (record.removal !== null || record.value !== pair.value || !coversHost(record, request.target.host)) continue;
    if (!exact || sent.includes(exact) || !covers(exact, request.target)) exact = record;
  }
  return exact;
}

export function takeCarried(state: ExchangeState): void {
  const { request, jar, sent } = state;
  const pairs = request.pairs.length > MAX_PAIRS ? request.pairs.slice(0, MAX_PAIRS) : request.pairs;
  const doubtful: string[] = [];
  for (const pair of pairs) if (!isPlain(jar.named(pair.name), pair)) doubtful.push(pair.name);
  // Suspicion comes first, while the model still says what was expected.
  noteSuspects(state, doubtful);
  const twins: string[] = [];
  for (const pair of pairs) {
    const exact = recordOf(state, pair);
    const record = exact ?? reconcile(state, pair);
    if (!record) continue;
    if (!exact && !doubtful.includes(pair.name) && jar.named(pair.name).length > 1) twins.push(pair.name);
    sent.push(record);
    markSent(state, record, record === exact || record.value === pair.value);
  }
  noteSuspects(state, twins);
  if (request.purpose === "logout") markLoggedOut(state);
}

/** Counts, for each cookie that was carried, whether the reply left its value alone. Call once the reply's are stored. */
export function countRenewals(state: ExchangeState): void {
  const { request, sent } = state;
  if (request.kind === "asset") return;
  const isOrdinary = request.purpose === null && (request.exchange.status ?? 0) < 400;
  for (const { name, usage, displaced } of sent) {
    const isChanged = state.givesNewValue(name);
    usage.replacedInRow = isChanged ? usage.replacedInRow + 1 : 0;
    if (!isOrdinary) continue;
    // Two apps that share a name replace each other's value on every visit, and that is no rotation.
    if (!isChanged) usage.kept++;
    else if (displaced.length === 0) usage.changed++;
  }
}
