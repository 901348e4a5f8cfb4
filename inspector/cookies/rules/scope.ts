// Hosts, sites and paths: where a cookie belongs (RFC 6265bis sections 5.1.3, 5.1.4 and 5.2).
import { domainMatch, getPublicSuffix, pathMatch } from "tough-cookie";
import type { Cookie } from "../record.js";
import { remembered } from "../remembered.js";
import type { Profile } from "./profiles.js";

/** Where a request goes, as cookies see it. */
export interface Target {
  host: string;
  /** Empty for the scheme's default, so that an app's http and https are not two apps. */
  port: string;
  path: string;
  https: boolean;
  /** Whether the client lets Secure cookies through. */
  secure: boolean;
}

export function isIpAddress(host: string): boolean {
  return host.startsWith("[") || /^\d+\.\d+\.\d+\.\d+$/.test(host);
}

/** The name one level below a public suffix. `.test` and `.localhost` count as suffixes, as they do in browsers. */
export function registrableDomain(host: string): string | undefined {
  return getPublicSuffix(host, { ignoreError: true });
}

export const siteOf = remembered((host: string): string => registrableDomain(host) ?? host);

const isThisMachine = remembered((host: string): boolean =>
  /^(?:localhost|127\.[\d.]+|\[::1\]|0\.0\.0\.0)$/.test(host),
);

/** The site whose records hold a host's cookies. The names of this machine share one, so that a mix-up shows. */
export function shelfOf(host: string): string {
  return isThisMachine(host) ? "localhost" : siteOf(host);
}

export function isLocal(host: string): boolean {
  return (isThisMachine(host) && host !== "0.0.0.0") || host.endsWith(".localhost");
}

export function targetOf(url: URL, profile: Profile, host = url.hostname): Target {
  const https = url.protocol === "https:" || url.protocol === "wss:";
  return {
    host,
    port: url.port,
    path: url.pathname,
    https,
    secure: https || (profile.trustsLocalhost && isLocal(host)),
  };
}

export function isWithin(host: string, domain: string): boolean {
  return host === domain || (host.endsWith(domain) && domainMatch(host, domain, false) === true);
}

export function coversHost(cookie: Cookie, host: string): boolean {
  return cookie.hostOnly ? cookie.domain === host : isWithin(host, cookie.domain);
}

export function coversPath(cookie: Cookie, path: string): boolean {
  return cookie.path === "/" || pathMatch(path, cookie.path);
}

export function covers(cookie: Cookie, target: Target): boolean {
  return coversHost(cookie, target.host) && coversPath(cookie, target.path);
}

/** Whether a same-site request there carries it. */
export function goesTo(cookie: Cookie, target: Target): boolean {
  return covers(cookie, target) && (target.secure || !cookie.secure);
}

/** Sorts cookies, given oldest first, as the client lists them. */
export function inSendingOrder<Item extends Cookie>(oldestFirst: readonly Item[], profile: Profile): Item[] {
  if (!profile.newerFirst) return oldestFirst.toSorted((a, b) => b.path.length - a.path.length);
  return oldestFirst
    .toReversed()
    .sort(
      (a, b) => b.path.length - a.path.length || b.domain.length - a.domain.length || b.name.length - a.name.length,
    );
}
