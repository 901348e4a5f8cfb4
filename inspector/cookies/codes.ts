// Every reason that a cookie can be lost for. The engine takes its fixes from here, and docs/cookie-codes.md is made from it.

export const STAGES = {
  refused: "Refused when set",
  misplaced: "Set where clients do not look",
  withheld: "Stored, not sent",
  gone: "Gone",
  wrong: "Wrong value, or bad timing",
  ignored: "Sent, but the server acts as if it was not",
  unknown: "We cannot tell",
} as const;

interface CodeEntry {
  stage: keyof typeof STAGES;
  meaning: string;
  fix: string;
}

const ALLOW_CROSS_SITE = "Set it with SameSite=None; Secure, or serve both pages from one site.";
const ONE_SCHEME = "Serve the page and the request both over https.";

export const CODES = {
  SecureOnly: {
    stage: "refused",
    meaning: "A Secure cookie was set over plain http, or is held while the request goes over plain http.",
    fix: "Use https, or leave Secure off in development.",
  },
  SameSiteNoneInsecure: {
    stage: "refused",
    meaning: "SameSite=None came without Secure.",
    fix: "Add Secure and use https, or use SameSite=Lax.",
  },
  InvalidDomain: {
    stage: "refused",
    meaning: "Domain is neither the host that answered nor a parent of it, or it is a public suffix.",
    fix: "Drop Domain, or set it to the host that the client sees.",
  },
  InvalidPrefix: {
    stage: "refused",
    meaning:
      "The name starts with `__Secure-`, `__Host-`, `__Http-` or `__Host-Http-`, and breaks that prefix's rules.",
    fix: "Give it the attributes that the prefix demands, over https, or rename it.",
  },
  InvalidPartitioned: {
    stage: "refused",
    meaning: "Partitioned came without Secure.",
    fix: "Add Secure, or drop Partitioned.",
  },
  NameValuePairExceedsMaxSize: {
    stage: "refused",
    meaning: "Name and value are longer than the client allows, which is about 4096 bytes.",
    fix: "Keep the data on the server and send an id, or split it over several cookies.",
  },
  DisallowedCharacter: {
    stage: "refused",
    meaning: "The Set-Cookie holds a character that the client refuses, such as a control character.",
    fix: "Percent-encode or base64url-encode the value.",
  },
  OverwriteSecure: {
    stage: "refused",
    meaning: "A reply over plain http tried to replace a Secure cookie of the same name.",
    fix: "Delete the Secure cookie (over https, or by clearing the site's data), or use another name on http.",
  },
  SetInTrailer: {
    stage: "misplaced",
    meaning: "The Set-Cookie came after the body, as a trailer.",
    fix: "Set the cookie before the first byte of the body is written.",
  },
  SetInInterim: {
    stage: "misplaced",
    meaning: "The Set-Cookie came in a 1xx reply, such as 103 Early Hints. Only curl reads it there.",
    fix: "Send the Set-Cookie in the final response.",
  },
  SetInConnect: {
    stage: "misplaced",
    meaning: "The Set-Cookie came in a proxy's reply to CONNECT.",
    fix: "Set the cookie in a response from the server, inside the tunnel.",
  },
  FoldedSetCookie: {
    stage: "misplaced",
    meaning: "Several cookies were joined with commas in one Set-Cookie line, and clients read only the first.",
    fix: "Send one Set-Cookie line for each cookie. Look for a proxy or middleware that joins headers.",
  },
  NotOnPath: {
    stage: "withheld",
    meaning: "The request is outside the cookie's Path. Without a Path, that is the folder of the URL that set it.",
    fix: "Add Path=/ to the Set-Cookie.",
  },
  DomainMismatch: {
    stage: "withheld",
    meaning: "The cookie belongs to another host, such as a sibling, or localhost against 127.0.0.1.",
    fix: "Use one host name throughout, or set Domain to a parent that both hosts share.",
  },
  SameSiteStrict: {
    stage: "withheld",
    meaning:
      "A SameSite=Strict cookie met a request that another site started. Only a top-level navigation can set it from there.",
    fix: "Use SameSite=Lax for links from other sites, or SameSite=None; Secure for frames, fetches and posts.",
  },
  SameSiteLax: {
    stage: "withheld",
    meaning:
      "A SameSite=Lax cookie met a cross-site fetch, frame or POST. A cross-site fetch or frame cannot set it either.",
    fix: ALLOW_CROSS_SITE,
  },
  SameSiteUnspecifiedTreatedAsLax: {
    stage: "withheld",
    meaning:
      "As SameSiteLax, for a cookie with no SameSite in Chromium. A top-level POST carries it for its first 2 minutes.",
    fix: ALLOW_CROSS_SITE,
  },
  SchemefulSameSiteStrict: {
    stage: "withheld",
    meaning: "As SameSiteStrict, where the two sites differ only in http against https.",
    fix: ONE_SCHEME,
  },
  SchemefulSameSiteLax: {
    stage: "withheld",
    meaning: "As SameSiteLax, where the two sites differ only in http against https.",
    fix: ONE_SCHEME,
  },
  SchemefulSameSiteUnspecifiedTreatedAsLax: {
    stage: "withheld",
    meaning: "As SameSiteUnspecifiedTreatedAsLax, where the two sites differ only in http against https.",
    fix: ONE_SCHEME,
  },
  PartitionMismatch: {
    stage: "withheld",
    meaning: "A partitioned cookie was set under one top-level site, and is wanted under another.",
    fix: "Set the cookie under each top-level site that needs it, or drop Partitioned.",
  },
  ThirdPartyBlocked: {
    stage: "withheld",
    meaning: "The browser blocks third-party cookies, so under another site it neither stores nor sends this one.",
    fix: "Add Partitioned and set it from inside the embedding site, use the Storage Access API, or serve both from one site.",
  },
  CredentialsOmitted: {
    stage: "withheld",
    meaning:
      "A fetch without credentials neither sends cookies nor keeps those in its reply. Across origins that is the default.",
    fix: 'Pass credentials: "include" to fetch (withCredentials for XHR and axios), and across origins answer with Access-Control-Allow-Credentials: true.',
  },
  CookieHeaderTooLarge: {
    stage: "withheld",
    meaning: "The client cut its Cookie line short. curl stops at 150 cookies or about 8190 bytes.",
    fix: "Set fewer or smaller cookies, or narrow their Path.",
  },
  HostOverride: {
    stage: "withheld",
    meaning: "curl matches cookies against a custom Host header, and not against the URL.",
    fix: "Drop the custom Host header and use --resolve or --connect-to, or send the same Host on every request.",
  },
  StrippedOnRedirect: {
    stage: "withheld",
    meaning: "A Cookie header given by hand was left off when a redirect led to another host, port or scheme.",
    fix: "Put the cookie in the client's jar with a Domain that covers both hosts, or pass --location-trusted to curl.",
  },
  Expired: {
    stage: "gone",
    meaning: "Its lifetime ran out, or was already over when it arrived.",
    fix: "Give it a longer Max-Age, or renew it while it is in use.",
  },
  Deleted: {
    stage: "gone",
    meaning: "A later Set-Cookie with a past expiry removed it.",
    fix: "If that was no logout, stop that response from clearing the cookie.",
  },
  ClearSiteData: {
    stage: "gone",
    meaning: "A Clear-Site-Data header removed the cookies of the whole site, subdomains included.",
    fix: 'Send Clear-Site-Data: "cookies" only on logout, and never in a response that sets a cookie.',
  },
  Evicted: {
    stage: "gone",
    meaning:
      "The site had more cookies than the client keeps. Browsers go from 180 down to 150, least recently used first.",
    fix: "Set fewer cookies on this site, and delete those that are done with.",
  },
  SessionCookiesCleared: {
    stage: "gone",
    meaning: "Session cookies vanished together while lasting ones stayed, as after a browser restart or curl -j.",
    fix: "Give it a Max-Age if it must outlive the client's session.",
  },
  NoCookieJar: {
    stage: "gone",
    meaning: "The client keeps no cookies: curl without -b, Node's fetch, or a library call outside a session.",
    fix: "Give the client a cookie jar, and use the same one for every request.",
  },
  Shadowed: {
    stage: "wrong",
    meaning: "Two cookies of one name, with different Domain or Path, were both sent. Most servers read the first.",
    fix: "Delete the stale one with its own Domain and Path, and always set the cookie with the same ones.",
  },
  OverwrittenByOtherPort: {
    stage: "wrong",
    meaning: "Cookies ignore ports, so an app on another port of the host replaced it.",
    fix: "Give each app its own cookie name, or its own host name (app.localhost, admin.localhost).",
  },
  Raced: {
    stage: "wrong",
    meaning: "Exchanges overlapped: a late reply undid a newer value, or the request left before the cookie arrived.",
    fix: "Wait for the response that sets the cookie before the next request, and set it only when it changes.",
  },
  IgnoredByServer: {
    stage: "ignored",
    meaning:
      "The request carried it, yet the server handed out a fresh session, answered 401 or sent the client to log in.",
    fix: "Look at the server: its session store, its signing key, and whatever in front of it may drop the Cookie line.",
  },
  NeverSet: {
    stage: "unknown",
    meaning: "No response to this client set it, and no earlier request carried it.",
    fix: "Check that the response that should set it went through the proxy, to this same client.",
  },
  Unexplained: {
    stage: "unknown",
    meaning:
      "By every rule that we know it should have been sent. A script, the user or a second jar may be the cause.",
    fix: "Look for a script that deletes it, cleared site data, an extension, or a private window or second profile.",
  },
} as const satisfies Record<string, CodeEntry>;

export type ReasonCode = keyof typeof CODES;
