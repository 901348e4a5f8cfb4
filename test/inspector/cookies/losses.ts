// A row is `[title, steps, verdict and code at the last step, alarms raised, defaults for every step]`.
import { CURL, FIREFOX, fetchFrom, navigationFrom, SAFARI } from "./traffic.js";

const login = (attributes = "Path=/", more = {}) => [
  "/login",
  { method: "POST", set: `sid=first-session; ${attributes}`, ...more },
];
const used = (more = {}) => ["/cart", { cookie: "sid=first-session", ...more }];
const denied = ["/cart", { status: 401 }];
const foreignFetch = { sends: fetchFrom("https://other.test", "cross-site") };
const foreignPost = { method: "POST", sends: navigationFrom("https://other.test") };
const apiFetch = { sends: fetchFrom("https://app.shop.test", "same-site") };
const opaqueFetch = {
  sends: [
    "Referer: https://other.test/",
    "Sec-Fetch-Site: cross-site",
    "Sec-Fetch-Mode: no-cors",
    "Sec-Fetch-Dest: empty",
  ],
};
const PARTITIONED = "Path=/; Secure; Partitioned";
/** Two apps on two ports, each of which replaces the other's session. */
const turn = (at) => [`https://shop.test:${8000 + (at % 2)}/`, { cookie: at > 0 && `sid=${at}`, set: `sid=${at + 1}` }];
const many = (count) => Array.from({ length: count }, (_, at) => `c${at}=1; Path=/ads`);

// biome-ignore format: a row a line
export const LOSSES = [
  ["a control character", [login("Path=/\x01"), denied], "missing DisallowedCharacter", ["error DisallowedCharacter"]],
  ["exactly 4096 bytes", [["/", { set: `sid=${"x".repeat(4093)}` }], ["/", { cookie: `sid=${"x".repeat(4093)}` }]], "sent", []],
  ["4097 bytes", [["/", { set: `sid=${"x".repeat(4094)}` }], ["/"]], "missing NameValuePairExceedsMaxSize", ["error NameValuePairExceedsMaxSize"]],
  ["a Domain that is a private suffix", [["https://me.github.io/", { set: "sid=1; Domain=github.io" }], ["https://me.github.io/"]], "missing InvalidDomain", ["error InvalidDomain"]],
  ["a Domain that is a parent", [["https://a.shop.test/", { set: "sid=1; Domain=.SHOP.test" }], ["/", { cookie: "sid=1" }]], "sent", []],
  ["a proxy's reply to CONNECT", [["/", { connect: "Set-Cookie: sid=1; Path=/" }], ["/cart"]], "missing SetInConnect", ["error SetInConnect"]],
  ["a CONNECT's cookie, asked of its own request", [["/", { connect: "Set-Cookie: sid=1; Path=/" }]], "missing SetInConnect", ["error SetInConnect"]],
  ["a trailer that repeats the head", [login("Path=/", { trailers: ["Set-Cookie: sid=first-session; Path=/"] }), used()], "sent", []],
  ["a value that holds commas", [["/", { set: "sid=a=1,b=2, c=3; Path=/" }], ["/", { cookie: "sid=a=1,b=2, c=3" }]], "sent", []],
  ["a folded line that lends it a Path", [login("Path=/; HttpOnly, a=1; Path=/settings"), ["/cart"]], "missing FoldedSetCookie", ["error FoldedSetCookie"]],
  ["a folded line that lends it a past expiry", [login("Path=/; HttpOnly, old=; Max-Age=0"), ["/cart"]], "missing FoldedSetCookie", ["error FoldedSetCookie"]],
  ["a folded line that swallows its Secure", [login("Path=/; SameSite=None; Secure, a=; Path=/"), ["/cart"]], "missing FoldedSetCookie", ["error FoldedSetCookie"]],
  ["a folded line that ends up in its value", [["/", { set: "sid=1,a=1" }], ["/", { cookie: "sid=1,a=1" }]], "suspect FoldedSetCookie", []],
  ["a folded line that only widens its Path", [login("Path=/cart; HttpOnly, a=; Path=/"), used()], "sent", ["error FoldedSetCookie"]],
  ["base64 after a comma", [["/", { set: "sid=1,YQ==" }], ["/", { cookie: "sid=1,YQ==" }]], "sent", []],
  ["one cookie offered for two brands", [["/", { set: ["sid=1; Domain=brand.test", "sid=1"] }], ["/", { cookie: "sid=1" }]], "sent", []],
  ["curl with a quoted Path", [login('Path="/x"'), ["/cart"]], "missing NotOnPath", [], { agent: CURL }],
  ["curl with a quoted Max-Age", [login('Max-Age="0"'), ["/cart"]], "missing Expired", ["error Expired"], { agent: CURL }],
  ["a date that holds a comma", [login("Expires=Fri, 01 Jan 2027 00:00:00 GMT; Path=/"), used()], "sent", []],
  ["a refused new value", [login(), ["/login", { cookie: "sid=first-session", set: "sid=2; Path=/; SameSite=None" }], used()], "suspect SameSiteNoneInsecure", ["error SameSiteNoneInsecure"]],
  ["a refused cookie that comes back after all", [login("Domain=other.test"), used()], "sent", ["error InvalidDomain"]],

  ["a deletion of nothing", [["/", { set: "sid=; Max-Age=0" }], ["/"]], "missing NeverSet", []],
  ["PHP's deletion of nothing", [["/", { set: "sid=deleted; Max-Age=0" }], ["/"]], "missing Expired", []],
  ["a deletion of a cookie from before the capture", [used(), ["/logout", { cookie: "sid=first-session", set: "sid=; Max-Age=0; Domain=shop.test" }], denied], "missing Deleted", []],
  ["a deletion on another path", [login(), ["/x/y", { cookie: "sid=first-session", set: "sid=; Max-Age=0" }], used()], "sent", []],
  ["a renewal with a past expiry", [login(), used({ set: "sid=second-session; Path=/; Max-Age=-5" }), denied], "missing Deleted", ["error Deleted"]],
  ["a deletion by a poll", [login(), used({ set: "sid=; Path=/; Max-Age=0" }), denied], "missing Deleted", ["warning Deleted"]],
  ["a deletion by DELETE /session", [login(), ["/session", { method: "DELETE", cookie: "sid=first-session", set: "sid=; Path=/; Max-Age=0" }], denied], "missing Deleted", []],
  ["a logout that keeps the cookie", [login(), used(), ["/logout", { cookie: "sid=first-session" }], used({ status: 401 })], "sent", []],
  ["a logout by Clear-Site-Data", [login(), ["/logout", { cookie: "sid=first-session", gets: ['Clear-Site-Data: "*"'] }], denied], "missing ClearSiteData", []],
  ["Clear-Site-Data on two lines", [login(), used({ gets: ['Clear-Site-Data: "cache"', 'Clear-Site-Data: "cookies"'] }), ["/cart"]], "missing ClearSiteData", []],
  ["Clear-Site-Data that the browser ignored", [login("Path=/cart"), ["/x", { ...apiFetch, gets: ['Clear-Site-Data: "*"'] }], used(), ["/y"]], "missing NotOnPath", []],
  ["a deletion that the browser ignored", [login("Path=/cart"), ["/x", { ...apiFetch, set: "sid=; Path=/cart; Max-Age=0" }], used(), ["/y"]], "missing NotOnPath", []],
  ["Clear-Site-Data for the cache", [login(), used({ gets: ['Clear-Site-Data: "cache"'] }), used()], "sent", []],
  ["a second login after a logout", [login(), ["/logout", { cookie: "sid=first-session", set: "sid=; Path=/; Max-Age=0" }], login("Path=/auth"), denied], "missing NotOnPath", ["error NotOnPath"]],
  ["expiry in use", [login("Path=/; Max-Age=2"), used(), ["/cart", { second: 4, status: 401 }]], "missing Expired", ["error Expired"]],
  ["expiry after a long pause", [login("Path=/; Max-Age=3600"), used(), ["/cart", { second: 9000, status: 401 }]], "missing Expired", []],
  ["expiry with a refresh token at hand", [login("", { set: ["sid=1; Path=/; Max-Age=2", "refresh=1; Path=/token"] }), ["/cart", { second: 9, status: 401 }]], "missing Expired", []],
  ["a lifetime past 400 days", [login("Path=/; Max-Age=99999999"), ["/", { second: 401 * 86_400 }]], "missing Expired", []],
  ["a lifetime that is renewed", [login("Path=/; Max-Age=2"), used({ set: "sid=first-session; Path=/; Max-Age=60" }), used({ second: 30 })], "sent", []],
  ["180 cookies", [login(), used({ set: many(179) }), used()], "sent", []],
  ["a full partition", [login(PARTITIONED), used({ set: ["a", "b", "c"].map((name) => `${name}=${"x".repeat(3900)}; ${PARTITIONED}; Path=/x`) }), ["/cart"]], "missing Evicted", ["error Evicted"]],
  ["an eviction that spares it after all", [login(), used({ set: many(200) }), used()], "sent", []],
  ["an eviction that we did not foresee", [["/", { set: many(179) }], login("Path=/; Secure"), used({ set: "x=1; Path=/x" }), ["/cart"]], "missing Evicted", ["error Evicted"]],

  ["a no-cors fetch from another site", [login("Path=/; Secure; SameSite=None"), ["/cart", opaqueFetch]], "missing CredentialsOmitted", []],
  ["a private window that calls the same API", [login(), used(apiFetch), ["/cart", { ...apiFetch, status: 401 }]], "missing CredentialsOmitted", []],
  ["one call that forgets its credentials", [login(), used(apiFetch), ["/orders", { ...apiFetch, status: 401 }]], "missing CredentialsOmitted", ["error CredentialsOmitted"]],
  ["a fresh cookie on a cross-site POST", [login(), used({ ...foreignPost, second: 100 })], "sent", []],
  ["an older one on a cross-site POST", [login(), ["/cart", { ...foreignPost, second: 130, status: 403 }]], "missing SameSiteUnspecifiedTreatedAsLax", ["warning SameSiteUnspecifiedTreatedAsLax"]],
  ["Firefox on a cross-site POST", [login(), used({ ...foreignPost, second: 130 })], "sent", [], { agent: FIREFOX }],
  ["Firefox under another site", [login(), ["/cart", foreignFetch]], "missing ThirdPartyBlocked", [], { agent: FIREFOX }],
  ["Firefox at the top, with a cookie from under another site", [login("Path=/", foreignFetch), ["/cart"]], "missing PartitionMismatch", [], { agent: FIREFOX }],
  ["Safari under another site", [login("Path=/", foreignFetch), ["/cart"]], "missing ThirdPartyBlocked", ["error ThirdPartyBlocked"], { agent: SAFARI }],
  ["Safari with Secure on localhost", [["http://localhost/", { set: "sid=1; Secure" }], ["http://localhost/"]], "missing SecureOnly", ["error SecureOnly"], { agent: SAFARI }],
  ["Safari with SameSite=None alone", [login("Path=/; SameSite=None"), used()], "sent", [], { agent: SAFARI }],
  ["Python requests with Domain=localhost", [["http://localhost/", { set: "sid=1; Domain=localhost" }], ["http://localhost/"]], "missing InvalidDomain", ["error InvalidDomain"], { agent: "python-requests/2.32" }],
  ["aiohttp on an address", [["http://127.0.0.1/", { set: "sid=1" }], ["http://127.0.0.1/"]], "missing InvalidDomain", [], { agent: "Python/3.12 aiohttp/3.9" }],
  ["Go with a quote in the value", [["/", { set: 'sid={"a":1}' }], ["/"]], "missing DisallowedCharacter", ["error DisallowedCharacter"], { agent: "Go-http-client/1.1" }],
  ["Go with a quoted value", [["/", { set: 'sid="a"; Path=/' }], ["/", { cookie: 'sid="a"' }]], "sent", [], { agent: "Go-http-client/1.1" }],
  [".NET with 21 cookies", [login(), used({ set: many(20) }), ["/cart"]], "missing Evicted", ["error Evicted"], { agent: "Mozilla/5.0 PowerShell/7.4" }],
  ["Node's fetch on a redirect", [login("Path=/", { to: "/cart" }), denied], "missing NoCookieJar", ["error NoCookieJar"], { agent: "node" }],
  ["axios on one connection", [login(), denied], "missing NoCookieJar", ["error NoCookieJar"], { agent: "axios/1.7", connection: 1 }],
  ["curl runs that share nothing", [login(), denied, login(), denied], "missing NoCookieJar", [], { agent: CURL }],

  ["a cookie from before the capture", [used(), used()], "sent", []],
  ["one from before the capture that goes", [used(), denied], "missing Unexplained", []],
  ["an HttpOnly cookie that goes alone", [login("", { set: ["sid=1; Path=/; HttpOnly", "a=1; Path=/"] }), ["/cart", { cookie: "a=1", status: 401 }]], "missing Unexplained", ["error Unexplained"]],
  ["another browser's login", [login("Path=/", { agent: FIREFOX }), denied], "missing NeverSet", []],
  ["another user's login", [login("Path=/", { user: "ann" }), ["/cart", { user: "bob", status: 401 }]], "missing NeverSet", []],
  ["an import without cookies", [login(), ["/cart", { cookiesHidden: true, status: 401 }]], "missing Unexplained", []],
  ["a replay", [login(), ["/cart", { source: "replay", status: 401 }]], "missing Unexplained", []],
  ["a cookie for the admin pages", [login("", { set: ["sid=1; Path=/admin", "session=1; Path=/"] }), ["/cart", { cookie: "session=1" }]], "missing NotOnPath", []],
  ["a sibling with its own login", [login(), ["https://mail.shop.test/", { to: "/signin" }]], "missing DomainMismatch", []],
  ["a 401 for a password", [login("Path=/admin"), ["/cart", { status: 401, gets: ['WWW-Authenticate: Basic realm="x"'] }]], "missing NotOnPath", []],
  ["a favicon", [login("HttpOnly; Path=/app"), ["/favicon.ico", { status: 401 }]], "missing NotOnPath", []],
  ["a visitor's session on a private page", [["/", { set: "sid=first-session; Path=/" }], used({ to: "/login" })], "suspect IgnoredByServer", []],
  ["a visitor's session after a logout", [login(), used(), ["/logout", { cookie: "sid=first-session" }], ["/", { cookie: "sid=first-session", set: "sid=guest" }], ["/cart", { cookie: "sid=guest", status: 401 }]], "sent", []],
  ["a visitor's session in a private window", [login(), used(), ["/", { set: "sid=guest" }], used(), ["/cart", { cookie: "sid=guest", status: 401 }]], "suspect IgnoredByServer", []],
  ["a session that stops working", [used(), used({ status: 401 })], "suspect IgnoredByServer", ["warning IgnoredByServer"]],
  ["a 401 from GET /session", [login(), ["/api/session", { cookie: "sid=first-session", status: 401 }]], "suspect IgnoredByServer", ["warning IgnoredByServer"]],
  ["a 401 from a path that only looks like a logout", [login(), ["/catalog-offers", { cookie: "sid=first-session", status: 401 }]], "suspect IgnoredByServer", ["warning IgnoredByServer"]],
  ["a browser restart", [login("", { set: ["sid=1; Path=/; HttpOnly", "a=1; Path=/; Max-Age=99"] }), ["/cart", { cookie: "a=1", to: "/login" }]], "missing SessionCookiesCleared", ["warning SessionCookiesCleared"]],
  ["a wrong password", [["/login", { set: "sid=first-session; Path=/" }], ["/login", { method: "POST", cookie: "sid=first-session", status: 401 }]], "sent", []],

  ["a request that leaves before the first login", [login("Path=/", { takes: 3 }), ["/cart"]], "missing Raced", []],
  ["a request that leaves before a new login", [used(), ["/login", { method: "POST", cookie: "sid=first-session", set: "sid=2; Path=/", takes: 3 }], used()], "suspect Raced", []],
  ["a late reply that deletes a new session", [["/poll", { set: "sid=; Path=/; Max-Age=0", takes: 1.5 }], login(), denied], "missing Raced", ["error Raced"]],
  ["a late logout that deletes a new session", [["/logout", { set: "sid=; Path=/; Max-Age=0", takes: 1.5 }], login(), denied], "missing Raced", ["error Raced"]],
  ["a late reply that undoes a logout", [login(), used({ set: "sid=first-session; Path=/", takes: 1.5 }), ["/logout", { cookie: "sid=first-session", set: "sid=; Path=/; Max-Age=0" }], used()], "suspect Raced", ["warning Raced"]],
  ["a late session check that undoes a login", [["/auth/session", { set: "sid=guest; Path=/", takes: 1.5 }], login(), ["/", { cookie: "sid=guest" }]], "suspect Raced", ["warning Raced"]],
  ["two refreshes that leave together and end far apart", [["/a", { set: "sid=1", takes: 0.5 }], ["/b", { set: "sid=2", second: 1.01 }], ["/", { cookie: "sid=1" }]], "suspect Raced", []],
  ["two refreshes that overlap and end in order", [["/a", { set: "sid=1", takes: 0.2 }], ["/b", { set: "sid=2", second: 1.01, takes: 0.5 }], ["/", { cookie: "sid=2" }]], "sent", []],
  ["two ports that take turns", [0, 1, 2, 3, 4, 5, 6].map(turn), "suspect OverwrittenByOtherPort", ["warning OverwrittenByOtherPort"]],
  ["two ports that share a session", [login(), ["https://shop.test:8443/", { cookie: "sid=first-session", set: "sid=first-session; Path=/" }], used()], "sent", []],
  ["one value sent twice", [login(), used({ set: "sid=first-session; Path=/; Domain=shop.test" }), ["/", { cookie: "sid=first-session; sid=first-session" }]], "sent", []],
  ["twins from before the capture", [["/", { cookie: "sid=a; sid=b" }]], "suspect Shadowed", ["warning Shadowed"]],
];
