// What a request says about itself that matters to cookies.

import { toText } from "../../base/bytes.js";
import { memoize } from "../../base/memoize.js";
import { fieldsOf, findBlock, firstValue } from "../../headers/fields.js";
import type { Exchange } from "../../model/exchange.js";
import type { Client } from "../answers.js";
import { type CookiePair, cookiesIn } from "../parse.js";
import type { Crossing } from "../track/crossing.js";
import { beforeGateway } from "./forwarded.js";
import { type Profile, profileOf, SOME_BROWSER } from "./profiles.js";
import { type Hints, readHints } from "./request-hints.js";
import { FIRST_PARTY, type SameSiteContext } from "./same-site-context.js";
import { type CookieUrl, cookieUrlOf, jarSiteOf } from "./scope.js";

/**
 * `navigation` is a page or a frame: plain http does not say which. `asset` is what nobody logs in for
 * (images, styles, manifests), and `call` is everything else: fetch, XHR, and whatever a non-browser sends.
 */
export type Kind = "page" | "frame" | "navigation" | "call" | "socket" | "asset" | "preflight";

/** Requests at which a session is expected to change. */
export type Purpose = "login" | "logout" | "renewal" | null;

/** A cookie that the browser blocked, with its names for the reasons. */
export interface Blocked extends CookiePair {
  reasons: string[];
}

export interface CookieRequest {
  id: number;
  exchange: Exchange;
  at: number;
  client: Client;
  profile: Profile;
  url: URL;
  /** From `pathPatternOf`. */
  pathPattern: string;
  /** The host that the client was told to reach. Inside a tunnel, `url` has the Host field's. */
  calledHost: string;
  /** Its host is the one that the client matches cookies against, which for curl may not be the URL's. */
  target: CookieUrl;
  pairs: CookiePair[];
  hints: Hints;
  kind: Kind;
  /** Where it may have come from, likeliest first. Never empty. */
  contexts: readonly SameSiteContext[];
  /** Whether its connection is known to be one that the browser keeps for requests with credentials. */
  isCredentialed: boolean;
  /** What it seems to be for, and whether its reply may log in. The symptoms' layer marks these; no rule needs them. */
  purpose: Purpose;
  login: "done" | "page" | null;
  /** Set as the reply passes, where a tap saw the far side of a gateway. */
  crossing: Crossing | undefined;
  /** What the browser said that it left off the request, and refused in the reply. Known only as they pass. */
  blocked: Blocked[] | undefined;
  refused: Blocked[] | undefined;
}

const ASSET_PATH = /\.(?:ico|png|jpe?g|gif|svg|webp|avif|css|m?js|map|woff2?|ttf|webmanifest)$|\/manifest(?:\.\w+)?$/i;
/** Not the digit of /v2 or /2fa. */
const NUMBER = /\d{2,}|(?<![a-z])\d(?![a-z])/gi;
const MAX_PATH = 200;
const FRAMES = new Set(["iframe", "frame", "embed", "object", "fencedframe"]);

const agentOf = memoize((agent: string) => ({ userAgent: toText(agent), profile: profileOf(agent) }));

function kindByDestination({ dest, site, mode }: Hints): Kind {
  if (dest === "document") return "page";
  // The browser's own background requests come from no page.
  if (dest === "empty") return site === "none" && mode === "no-cors" ? "asset" : "call";
  return FRAMES.has(dest ?? "") ? "frame" : "asset";
}

function kindOf(method: string, path: string, hints: Hints, profile: Profile): Kind {
  if (!profile.browser) return ASSET_PATH.test(path) ? "asset" : "call";
  if (method === "OPTIONS" && hints.preflightMethod !== undefined) return "preflight";
  if (method === "CONNECT" || hints.upgrade?.toLowerCase() === "websocket" || hints.mode === "websocket")
    return "socket";
  if (hints.dest !== undefined) return kindByDestination(hints);
  if (hints.mode === "navigate" || hints.upgradeInsecure !== undefined || hints.accept?.startsWith("text/html,"))
    return "navigation";
  return ASSET_PATH.test(path) || /^(?:image\/|text\/css)/.test(hints.accept ?? "") ? "asset" : "call";
}

function hostFor(exchange: Exchange, url: URL, hints: Hints, profile: Profile): string {
  if (!profile.usesHostHeader) return url.hostname;
  const host = hints.host ?? firstValue(fieldsOf(exchange, "request", "pseudo"), ":authority");
  return host ? host.replace(/:\d*$/, "").toLowerCase() : url.hostname;
}

/** The path with its numbers blanked, so that /items/1 and /items/2 are one. */
export function pathPatternOf({ pathname }: URL): string {
  return pathname.slice(0, MAX_PATH).replace(NUMBER, "#");
}

/** Only the first exchange of a tunnel has its CONNECT. */
export function tunnelHost(exchange: Exchange): string | undefined {
  const line = findBlock(exchange, "request", "connect")?.line;
  return line ? /^CONNECT (\S+):\d+ /.exec(line)?.[1]?.toLowerCase() : undefined;
}

export function readRequest(exchange: Exchange, seen: URL): CookieRequest {
  const fields = fieldsOf(exchange, "request");
  const hints = readHints(fields);
  const { userAgent, profile: named } = agentOf(hints.agent ?? "");
  const profile = hints.agent === undefined && exchange.source === "import" ? SOME_BROWSER : named;
  const { url, address } = beforeGateway(exchange, seen, hints, profile);
  const target = cookieUrlOf(url, profile, url === seen ? hostFor(exchange, url, hints, profile) : url.hostname);
  return {
    id: exchange.id,
    exchange,
    at: exchange.startedAt,
    client: { user: exchange.user, address, userAgent },
    profile,
    url,
    pathPattern: pathPatternOf(url),
    calledHost: (profile.usesHostHeader && tunnelHost(exchange)) || url.hostname,
    target,
    pairs: cookiesIn(fields),
    hints,
    kind: kindOf(exchange.method, target.path, hints, profile),
    contexts: FIRST_PARTY,
    isCredentialed: false,
    purpose: null,
    login: null,
    crossing: undefined,
    blocked: undefined,
    refused: undefined,
  };
}

/** For a stored exchange. Null where its URL is none that cookies go to. */
export function readStoredRequest(exchange: Exchange): CookieRequest | null {
  const isWeb = /^(?:https?|wss?):\/\//i.test(exchange.url) && URL.canParse(exchange.url);
  return isWeb ? readRequest(exchange, new URL(exchange.url)) : null;
}

export function carried(request: CookieRequest, name: string): string | undefined {
  for (const pair of request.pairs) if (pair.name === name) return pair.value;
  return undefined;
}

/** Where a client may keep cookies that bear on the request: its own site first. */
export function jarSitesOf(request: CookieRequest, previous: CookieRequest | undefined): string[] {
  const from = request.profile.browser ? undefined : previous?.target.host;
  return [...new Set([request.target.host, request.calledHost, from ?? request.target.host].map(jarSiteOf))];
}

export function showsCredentials({ pairs, kind }: CookieRequest): boolean {
  return pairs.length > 0 || kind === "page" || kind === "navigation";
}

export function isSafe({ exchange }: CookieRequest): boolean {
  return exchange.method === "GET" || exchange.method === "HEAD" || exchange.method === "OPTIONS";
}

export function isNavigation({ kind }: CookieRequest): boolean {
  return kind === "page" || kind === "frame" || kind === "navigation";
}
