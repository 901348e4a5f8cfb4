// Where a browser's request came from, as SameSite and partitions see it (RFC 6265bis section 5.2).
// Sec-Fetch-Site does not say: it taints a redirect A, B, A and is blind to a frame's ancestors. So we remember the
// pages and frames that each client loaded, and follow Referer to them. Where the wire allows two readings, both are kept.
import { LRUCache } from "lru-cache";
import { copyString, memoize } from "../../base/memoize.js";
import type { Client } from "../answers.js";
import { clientKey, isSameClient } from "./profiles.js";
import { type CookieRequest, isSafe } from "./request.js";
import { FIRST_PARTY, SAME_SITE, type SameSiteContext } from "./same-site-context.js";
import { siteOf } from "./scope.js";

/** A loaded page or frame. */
interface Document {
  top: string | null;
  /** A site other than the top one among it and its ancestors. */
  foreign: string | null;
  exchange: number | null;
}

const MAX_DOCUMENTS = 5000;
const MAX_URL_KEY = 400;

const siteOfOrigin = memoize((origin: string): string | null => {
  if (!/^https?:/.test(origin) || !URL.canParse(origin)) return null;
  const url = new URL(origin);
  return `${url.protocol}//${siteOf(url.hostname)}`;
});

const schemefulSites = memoize((host: string) => ({
  http: `http://${siteOf(host)}`,
  https: `https://${siteOf(host)}`,
}));

function originOf(url: string): string {
  const end = url.indexOf("/", 8);
  return end < 0 ? url : url.slice(0, end);
}

export function schemefulSite({ target }: Pick<CookieRequest, "target">): string {
  const sites = schemefulSites(target.host);
  return target.https ? sites.https : sites.http;
}

export function withoutScheme(site: string): string {
  return site.slice(site.indexOf("//") + 2);
}

function isSameSite(a: string | null, b: string, { profile }: CookieRequest): boolean {
  return a === b || (a !== null && !profile.schemeful && withoutScheme(a) === withoutScheme(b));
}

/** The origin of the page that started it. */
export function initiatorOf({ hints }: CookieRequest): string | undefined {
  if (hints.origin !== undefined && hints.origin !== "null") return hints.origin;
  return hints.referer === undefined ? undefined : originOf(hints.referer);
}

function saysSameSite({ hints }: CookieRequest): boolean {
  return hints.site === "same-origin" || hints.site === "same-site";
}

function initiatorSite(first: CookieRequest): string | null {
  return saysSameSite(first) ? schemefulSite(first) : siteOfOrigin(initiatorOf(first) ?? "");
}

function navigationFrom(from: string | null, request: CookieRequest, via: number | null): SameSiteContext {
  if (isSameSite(from, schemefulSite(request), request)) return SAME_SITE;
  const { method } = request.exchange;
  return { kind: method === "GET" || method === "HEAD" ? "link" : "post", from, top: null, via };
}

function inside({ top, foreign, exchange }: Document, request: CookieRequest): SameSiteContext {
  const underOwnSite = isSameSite(top, schemefulSite(request), request);
  if (underOwnSite && foreign === null) return SAME_SITE;
  return { kind: "embedded", from: underOwnSite ? foreign : top, top, via: exchange };
}

function detourOf(request: CookieRequest, hops: readonly CookieRequest[]): SameSiteContext | undefined {
  const hop = hops.find((each) => !isSameSite(schemefulSite(each), schemefulSite(request), request));
  const isTyped = request.kind === "navigation" && initiatorOf(hops[0] ?? request) === undefined;
  if (!hop || isTyped) return undefined;
  const context = navigationFrom(schemefulSite(hop), request, hop.id);
  const isTopLevel = request.kind === "page" || request.kind === "navigation";
  return { ...context, ...(!isTopLevel && { kind: "embedded", top: schemefulSite(request) }), isDetour: true };
}

function withStorageAccess(context: SameSiteContext, { hints }: CookieRequest): SameSiteContext {
  const isSaid = context.kind === "embedded" && hints.storageAccess !== undefined;
  return isSaid ? { ...context, isBlocked: hints.storageAccess !== "active" } : context;
}

function distinct(contexts: SameSiteContext[]): readonly SameSiteContext[] {
  const [first = SAME_SITE] = contexts;
  const second = contexts.find(({ kind, top }) => kind !== first.kind || top !== first.top);
  if (second) return [first, second];
  return first === SAME_SITE ? FIRST_PARTY : [first];
}

export class FrameTracker {
  /** By client and then URL, origin, or nothing for its latest page. The likeliest reading comes first. */
  readonly #known = new LRUCache<string, Document[]>({ max: MAX_DOCUMENTS });
  /** A page's requests come in a row, and each asks the same. */
  #latest: { client: Client; origin: string; url: string | undefined; found: Document[] | undefined } | undefined;

  /** `hops` are the earlier requests of its chain of redirects. */
  place(request: CookieRequest, hops: readonly CookieRequest[]): readonly SameSiteContext[] {
    if (!request.profile.browser) return FIRST_PARTY;
    const first = hops[0] ?? request;
    const readings = this.#readings(request, first);
    const detour = request.profile.mindsDetours && first.hints.site !== "none" ? detourOf(request, hops) : undefined;
    if (!detour && readings.every((context) => context === SAME_SITE)) return FIRST_PARTY;
    return distinct(
      readings.map((context) => (context === SAME_SITE && detour ? detour : withStorageAccess(context, request))),
    );
  }

  /** Call when a navigation has ended in a page. */
  loaded(request: CookieRequest): void {
    const site = schemefulSite(request);
    // To Firefox a frame of another scheme is same-site, and its partition is still that of the page.
    const parents = request.kind === "frame" ? this.#askers(request) : [];
    const ownTop = parents.find(({ top }) => isSameSite(top, site, request))?.top ?? site;
    const readings = request.contexts.map(({ kind, top, from, isDetour }): Document => {
      if (kind !== "embedded" || isDetour) return { top: ownTop, foreign: null, exchange: request.id };
      return { top, foreign: top === site ? from : site, exchange: request.id };
    });
    const client = clientKey(request.client);
    this.#latest = undefined;
    const byOrigin = `${client}\n${request.url.origin}`;
    const others = this.#known.get(byOrigin)?.filter(({ top }) => readings.every((now) => now.top !== top)) ?? [];
    this.#known.set(copyString(byOrigin), [...readings, ...others].slice(0, 2));
    this.#known.set(copyString(`${client}\n${request.url.href.slice(0, MAX_URL_KEY)}`), readings);
    if (request.kind !== "frame") this.#known.set(copyString(client), readings.slice(0, 1));
  }

  #readings(request: CookieRequest, first: CookieRequest): SameSiteContext[] {
    if (request.kind !== "page" && request.kind !== "navigation") return this.#asEmbedded(request, first);
    // A frame always has a parent, so only a navigation with a Referer is taken for a possible frame.
    const mayBeFrame = request.kind === "navigation" && first.hints.referer !== undefined;
    return [...this.#asPage(request, first), ...(mayBeFrame ? this.#asEmbedded(request, first) : [])];
  }

  #asPage(request: CookieRequest, first: CookieRequest): SameSiteContext[] {
    if (first.hints.site === "none") return [SAME_SITE];
    const from = initiatorSite(first);
    if (from !== null) return [navigationFrom(from, request, this.#askers(first)[0]?.exchange ?? null)];
    const last = this.#known.get(clientKey(request.client))?.[0];
    const guess = navigationFrom(last?.top ?? null, request, last?.exchange ?? null);
    if (first.hints.site === "cross-site") return [guess === SAME_SITE ? navigationFrom(null, request, null) : guess];
    // No Referer on plain http: typed, or led here by an https page, which withholds it. Nobody types a POST.
    if (!last) return [SAME_SITE];
    return guess.kind === "post" ? [guess, SAME_SITE] : [SAME_SITE, guess];
  }

  #asEmbedded(request: CookieRequest, first: CookieRequest): SameSiteContext[] {
    const contexts = this.#askers(first).map((document) => inside(document, request));
    // Chromium sends this field on exactly those credentialed requests that are cross-site for cookies.
    if (request.hints.storageAccess !== undefined) {
      const crossSite = contexts.filter((context) => context !== SAME_SITE);
      return crossSite.length > 0 ? crossSite : [{ kind: "embedded", from: null, top: null, via: null }];
    }
    const wouldSay =
      request.profile.marksCredentials && request.hints.site !== undefined && request.hints.origin === undefined;
    return wouldSay && contexts.includes(SAME_SITE) ? [SAME_SITE] : contexts;
  }

  /** For a request that does not say where it comes from. */
  #unnamedAskers(first: CookieRequest): Document[] {
    // A sandboxed frame's origin is opaque, and so is another site to everybody.
    const isOpaque = first.hints.origin === "null" && (first.kind === "socket" || isSafe(first));
    if (first.hints.site !== "cross-site" && !isOpaque) return [];
    const last = this.#known.get(clientKey(first.client))?.filter(({ top }) => top !== schemefulSite(first)) ?? [];
    return last.length > 0 ? last : [{ top: null, foreign: null, exchange: null }];
  }

  /** The documents that may have made the request. */
  #askers(first: CookieRequest): Document[] {
    const { referer, site } = first.hints;
    const origin = initiatorOf(first) ?? (site === "same-origin" ? first.url.origin : undefined);
    if (origin === undefined) return this.#unnamedAskers(first);
    const known = this.#lookUp(first.client, origin, referer);
    if (known) return known;
    const top = initiatorSite(first);
    return top === null ? [] : [{ top, foreign: null, exchange: null }];
  }

  #lookUp(client: Client, origin: string, referer: string | undefined): Document[] | undefined {
    const url = referer !== undefined && referer.length > origin.length + 1 ? referer : undefined;
    const latest = this.#latest;
    if (latest && latest.url === url && latest.origin === origin && isSameClient(latest.client, client))
      return latest.found;
    const key = clientKey(client);
    const byUrl = url === undefined ? undefined : this.#known.get(`${key}\n${url.slice(0, MAX_URL_KEY)}`);
    const found = byUrl ?? this.#known.get(`${key}\n${origin}`);
    this.#latest = { client, origin, url, found };
    return found;
  }
}
