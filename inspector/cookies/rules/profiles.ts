// How clients differ, chosen by User-Agent. The wire overrules all of it.
import type { Client } from "../answers.js";

export interface Profile {
  /** As an explanation names it. */
  label: string;
  /** Has pages, so SameSite, partitions, fetch credentials and Clear-Site-Data apply. */
  browser: boolean;
  /** Whether its rules were checked against the real client. If not, what rests on them is only `likely`. */
  verified: boolean;
  /** Enforces what RFC 6265bis added: no Secure cookie from or over plain http, and name prefixes. */
  guardsSecure: boolean;
  httpPrefixes: boolean;
  laxByDefault: boolean;
  noneNeedsSecure: boolean;
  schemeful: boolean;
  partitions: boolean;
  /** Puts Sec-Fetch-Storage-Access on every cross-site request that includes credentials. */
  marksCredentials: boolean;
  /** Never uses one connection for requests with credentials and without. */
  poolsByCredentials: boolean;
  thirdParty: "setting" | "partitioned" | "blocked";
  nameless: boolean;
  /** What it refuses in a name or value. */
  forbidden: RegExp | null;
  maxPair: number;
  maxLine: number;
  maxPerResponse: number;
  /** Over `max` cookies a site, it keeps `keep`. */
  perSite: { max: number; keep: number } | null;
  /** Of names and values, for one site's cookies in one partition. */
  maxPartitionBytes: number;
  maxSent: { cookies: number; bytes: number } | null;
  maxLifetimeMs: number;
  shiftsExpires: boolean;
  /** The Max-Age values that are no whole number and lose the cookie, where the RFC would ignore them. */
  fatalMaxAge: RegExp | null;
  badExpiresIsFatal: boolean;
  keepsNegativeMaxAge: boolean;
  unquotesAttributes: boolean;
  usesHostHeader: boolean;
  readsInterim: boolean;
  newerFirst: boolean;
  /** It loses a cookie whose Domain is a name with no dot, such as localhost. */
  refusesDotlessDomain: boolean;
  /** It follows RFC 2965: a Domain needs its leading dot, and reaches one level down. */
  hasOldDomainRules: boolean;
  knowsPublicSuffixes: boolean;
  /** The hosts that count as secure over plain http. */
  trustedHosts: "none" | "loopback" | "dotLocalhost";
  /** It refuses a Secure cookie that came over plain http, though it knows no other rule of RFC 6265bis. */
  refusesSecureOverHttp: boolean;
  /** It refuses a Path that does not cover the URL that set it. */
  refusesForeignPath: boolean;
  /** It drops a Cookie header given by hand on every redirect, also within one origin. */
  stripsOnAnyRedirect: boolean;
  /** A subresource's redirect through another site counts against sending SameSite cookies. */
  mindsDetours: boolean;
  refusesIpHosts: boolean;
  /** How to give it a jar. */
  jarFix?: string;
}

const UNLIMITED = Number.POSITIVE_INFINITY;
const CONTROLS = /[\x00-\x1f\x7f]/;

const LIBRARY: Profile = {
  label: "the client",
  browser: false,
  verified: false,
  guardsSecure: false,
  httpPrefixes: false,
  laxByDefault: false,
  noneNeedsSecure: false,
  schemeful: false,
  partitions: false,
  marksCredentials: false,
  poolsByCredentials: false,
  thirdParty: "setting",
  nameless: false,
  forbidden: null,
  maxPair: UNLIMITED,
  maxLine: UNLIMITED,
  maxPerResponse: UNLIMITED,
  perSite: null,
  maxPartitionBytes: UNLIMITED,
  maxSent: null,
  maxLifetimeMs: UNLIMITED,
  shiftsExpires: false,
  fatalMaxAge: null,
  badExpiresIsFatal: false,
  keepsNegativeMaxAge: false,
  unquotesAttributes: false,
  usesHostHeader: false,
  readsInterim: false,
  newerFirst: false,
  refusesDotlessDomain: false,
  hasOldDomainRules: false,
  knowsPublicSuffixes: true,
  trustedHosts: "none",
  refusesSecureOverHttp: false,
  refusesForeignPath: false,
  stripsOnAnyRedirect: false,
  mindsDetours: false,
  refusesIpHosts: false,
};

const BROWSER: Profile = {
  ...LIBRARY,
  browser: true,
  guardsSecure: true,
  nameless: true,
  forbidden: /[\x00-\x08\x0a-\x1f\x7f]/,
  maxPair: 4096,
  perSite: { max: 180, keep: 150 },
  maxLifetimeMs: 400 * 86_400_000,
};

function chromium(version: number): Profile {
  return {
    ...BROWSER,
    label: "Chromium",
    verified: true,
    forbidden: CONTROLS,
    httpPrefixes: version >= 140,
    trustedHosts: "dotLocalhost",
    laxByDefault: version >= 80,
    noneNeedsSecure: version >= 80,
    schemeful: version >= 89,
    partitions: version >= 114,
    maxPartitionBytes: 10_240,
    marksCredentials: version >= 133,
    poolsByCredentials: true,
    shiftsExpires: true,
  };
}

function firefox(version: number): Profile {
  return {
    ...BROWSER,
    label: "Firefox",
    verified: true,
    mindsDetours: true,
    shiftsExpires: version > 128,
    httpPrefixes: version >= 143,
    trustedHosts: "dotLocalhost",
    noneNeedsSecure: version >= 131,
    partitions: version >= 141,
    thirdParty: "partitioned",
  };
}

function safari(version: number): Profile {
  return { ...BROWSER, label: "Safari", perSite: null, partitions: version >= 26.2, thirdParty: "blocked" };
}

function curl(major: number, minor: number): Profile {
  return {
    ...LIBRARY,
    label: "curl",
    verified: true,
    guardsSecure: true,
    trustedHosts: "loopback",
    forbidden: CONTROLS,
    maxPair: 4096,
    maxLine: 5000,
    maxPerResponse: 50,
    maxSent: { cookies: 150, bytes: 8190 },
    maxLifetimeMs: major > 8 || (major === 8 && minor >= 12) ? BROWSER.maxLifetimeMs : UNLIMITED,
    fatalMaxAge: major > 8 || (major === 8 && minor >= 23) ? /^(?!"?\d)./ : /^(?!"?\d)/,
    unquotesAttributes: true,
    usesHostHeader: true,
    readsInterim: true,
    newerFirst: true,
    jarFix: "Run curl with -b jar.txt -c jar.txt each time (in libcurl, set CURLOPT_COOKIEFILE).",
  };
}

function library(label: string, jarFix: string, quirks: Partial<Profile> = {}): () => Profile {
  return () => ({ ...LIBRARY, label, jarFix, ...quirks });
}

const PYTHON: Partial<Profile> = { refusesDotlessDomain: true, knowsPublicSuffixes: false, fatalMaxAge: /^/ };

/** The first match wins. Every browser on iOS is Safari inside. */
const PROFILES: [RegExp, (major: number, minor: number) => Profile][] = [
  [/curl\/(\d+)(?:\.(\d+))?/i, curl],
  [/(?:Chrome|Chromium)\/(\d+)/, chromium],
  [/Firefox\/(\d+)/, firefox],
  [/Version\/(\d+)(?:\.(\d+))?/, (major, minor) => safari(major + minor / 10)],
  [/AppleWebKit\//, () => safari(0)],
  [
    /^python-requests\//,
    library("Python requests", "Make every call on one requests.Session().", { ...PYTHON, stripsOnAnyRedirect: true }),
  ],
  [/aiohttp\//, library("aiohttp", "Make every call on one ClientSession.", { refusesIpHosts: true })],
  [/^Python-urllib\//, library("urllib", "Build one opener with HTTPCookieProcessor.", PYTHON)],
  [
    /^Go-http-client\//,
    library("Go", "Set Jar on the http.Client (net/http/cookiejar).", {
      forbidden: /[^\x20-\x7e]|\\|[^=]"./,
      knowsPublicSuffixes: false,
    }),
  ],
  [
    /PowerShell\/|^RestSharp\//,
    library(".NET", "Share one CookieContainer or -WebSession.", {
      perSite: { max: 20, keep: 20 },
      maxPair: 4096,
      fatalMaxAge: /./,
      knowsPublicSuffixes: false,
    }),
  ],
  [
    /^Java(?:-http-client)?\//,
    library("Java", "Give the client one CookieManager.", {
      refusesDotlessDomain: true,
      hasOldDomainRules: true,
      badExpiresIsFatal: true,
      keepsNegativeMaxAge: true,
    }),
  ],
  [
    /^Wget\//,
    library("wget", "Run wget with --load-cookies, --save-cookies and --keep-session-cookies each time.", {
      refusesSecureOverHttp: true,
      refusesForeignPath: true,
      fatalMaxAge: /^(?!\d)./,
    }),
  ],
  [
    /^(?:node|undici|axios)\b/,
    library(
      "Node",
      "fetch and axios keep no cookies: add a jar, such as tough-cookie's, or copy Set-Cookie into Cookie.",
    ),
  ],
];

export function profileOf(userAgent: string): Profile {
  for (const [pattern, make] of PROFILES) {
    const match = pattern.exec(userAgent);
    if (match) return make(Number(match[1] ?? 0), Number(match[2] ?? 0));
  }
  return LIBRARY;
}

/** For pasted messages that name no client. People paste them to learn what a browser would do. */
export const SOME_BROWSER: Profile = {
  ...chromium(Number.POSITIVE_INFINITY),
  label: "a browser",
  verified: false,
  marksCredentials: false,
  poolsByCredentials: false,
};

/** Owns the cookies of an imported curl jar. */
export const COOKIE_FILE: Client = { user: null, address: null, userAgent: "curl/0 (cookie file)" };

export function clientKey({ user, address, userAgent }: Client): string {
  return `${user ?? ""}\n${address ?? ""}\n${userAgent}`;
}

export function isSameClient(a: Client, b: Client): boolean {
  return a.userAgent === b.userAgent && a.address === b.address && a.user === b.user;
}
