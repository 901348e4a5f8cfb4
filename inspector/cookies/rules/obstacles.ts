// The rules that keep a held cookie off a request, as codes (RFC 6265bis section 5.8.3). They run for every cookie of
// every request, so they build nothing. The words are in explain/withheld.ts.
import type { ReasonCode } from "../codes.js";
import type { Cookie, CookieRecord } from "../record.js";
import { FIRST_PARTY, initiatorOf, type Placement, schemefulSite, withoutScheme } from "./placement.js";
import { type CookieRequest, isNavigation } from "./request.js";
import { coversHost, coversPath, siteOf } from "./scope.js";

/** How long Chromium lets a new cookie with no SameSite ride on a cross-site POST. */
const LAX_POST_MS = 120_000;
const NESTED = " (inside another site's frame)";
/** Of a cookie that was set under another site, whose page we never saw. */
export const UNKNOWN_PARTITION = "another site";

/** The partition that a request reads and writes. Null where we do not know the top-level site. */
export function partitionOf(request: CookieRequest, { reach, top }: Placement): string | null {
  const own = schemefulSite(request);
  if (reach !== "embedded") return own;
  return top === own ? own + NESTED : top;
}

export function sameSiteBlock(
  cookie: Cookie,
  age: number,
  request: CookieRequest,
  place: Placement,
): ReasonCode | null {
  const { sameSite } = cookie;
  if (place.reach === "same" || sameSite === "None") return null;
  if (sameSite === null && (!request.profile.laxByDefault || (place.reach === "post" && age < LAX_POST_MS)))
    return null;
  if (sameSite !== "Strict" && place.reach === "link") return null;
  const schemeOnly = place.from !== null && withoutScheme(place.from) === siteOf(request.target.host);
  return `${schemeOnly ? "Schemeful" : ""}SameSite${sameSite ?? "UnspecifiedTreatedAsLax"}`;
}

export function blocksThirdParty({ profile, hints }: CookieRequest, place: Placement): boolean {
  if (place.reach !== "embedded") return false;
  if (hints.storageAccess !== undefined) return hints.storageAccess !== "active";
  return profile.thirdParty !== "setting";
}

export function placementBlock(record: CookieRecord, request: CookieRequest, place: Placement): ReasonCode | null {
  const mayMatch = record.partition === null || (record.partition === UNKNOWN_PARTITION && place.reach === "embedded");
  if (!mayMatch && record.partition !== (partitionOf(request, place) ?? record.partition)) return "PartitionMismatch";
  const sameSite = sameSiteBlock(record, request.at - record.createdAt, request, place);
  return sameSite ?? (record.partition === null && blocksThirdParty(request, place) ? "ThirdPartyBlocked" : null);
}

/** The first rule that may keep it off the request. Null: it should be there. */
export function obstacleTo(record: CookieRecord, request: CookieRequest): ReasonCode | null {
  if (!coversHost(record, request.target.host)) return "DomainMismatch";
  if (!coversPath(record, request.target.path)) return "NotOnPath";
  if (record.secure && !request.target.secure) return "SecureOnly";
  if (request.placements === FIRST_PARTY && record.partition === null) return null;
  for (const place of request.placements) {
    const code = placementBlock(record, request, place);
    if (code) return code;
  }
  return null;
}

/**
 * Whether a browser made the request without credentials. `default` and `optional` are possibilities: across origins a
 * fetch omits them unless told otherwise, and within one origin only when told to.
 */
export function omitsCredentials(request: CookieRequest): "yes" | "default" | "optional" | "no" {
  const { hints, kind, profile } = request;
  if (!profile.browser || request.pairs.length > 0 || hints.storageAccess !== undefined) return "no";
  if (kind === "preflight") return "yes";
  if (kind === "socket" || isNavigation(request) || request.isCredentialed) return "no";
  if (hints.dest === "manifest") return "default";
  const from = hints.origin === "null" ? "null" : initiatorOf(request);
  const crossOrigin =
    hints.site === undefined ? from !== undefined && from !== request.url.origin : hints.site !== "same-origin";
  const cors = hints.mode === undefined ? hints.origin !== undefined : hints.mode === "cors";
  // Images and scripts are no-cors too, and those include credentials.
  const isOpaqueFetch = hints.mode === "no-cors" && kind === "call";
  if (crossOrigin && isOpaqueFetch && request.placements[0]?.reach === "same") return "default";
  if (crossOrigin && (cors || isOpaqueFetch))
    return profile.marksCredentials && hints.site === "cross-site" ? "yes" : "default";
  return hints.mode !== undefined || from !== undefined ? "optional" : "no";
}
