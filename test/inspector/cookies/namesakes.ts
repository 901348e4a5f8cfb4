// One name with several records, and a jar that the wire corrects. The rows are like those of losses.ts.
import { CURL, FIREFOX, fetchFrom } from "./clients.js";
import {
  apiFetch,
  bare,
  credentialed,
  foreignFetch,
  foreignLink,
  gives,
  has,
  http,
  login,
  many,
  ownFetch,
  PAGE,
  SID,
  sets,
  times,
  used,
} from "./steps.js";

const GONE = "sid=; Path=/; Max-Age=0";
const NONE = "Path=/; Secure; SameSite=None";
const SIBLING = "https://a.shop.test/";
const OTHER_PORT = "https://shop.test:81/";
const curl = { agent: CURL };
const library = { agent: "okhttp/4" };
const preflight = { method: "OPTIONS", sends: ["Access-Control-Request-Method: PUT"] };
const linkOrFrame = { sends: [...PAGE, "Referer: http://other.test/"] };
const large = (name, bytes, rest = "") => `${name}=${"x".repeat(bytes - name.length)}${rest}`;
const REFUSED = ["error SameSiteNoneInsecure"];
const FOLDED = ["missing FoldedSetCookie", ["error FoldedSetCookie"]];

// biome-ignore format: a row a line
export const NAMESAKES = [
  // Which record an absence is about
  ["two Paths, of which one has a part of the request's", [sets([`${SID}; Path=/app/cart`, "sid=2; Path=/other/"]), bare()], "missing NotOnPath", []],
  ["the same in the other order", [sets(["sid=2; Path=/other/", `${SID}; Path=/app/cart`]), bare()], "missing NotOnPath", []],
  ["two Paths, set one after the other", [gives("Path=/app/cart"), sets("sid=2; Path=/other"), bare()], "missing NotOnPath", []],
  ["one that is withheld, and a newer one for another Path", [gives("Secure"), sets("sid=2; Path=/a"), bare({}, http("/"))], "missing SecureOnly", []],
  ["one that is withheld, and a newer one on its default Path", [gives("Secure"), sets("sid=2", {}, "/a/b"), bare({}, http("/"))], "missing NotOnPath", []],
  ["one that was deleted, and a newer one for another Path", [gives(), used({ set: GONE }), sets("sid=2; Path=/a"), bare()], "missing NotOnPath", []],
  ["a refused and a stored offer in one reply, both for other Paths", [sets(["sid=1; Path=/a; SameSite=None", "sid=2; Path=/b"]), bare()], "missing NotOnPath", REFUSED],
  ["one from before the capture, and an older one that is withheld", [gives("SameSite=Strict; Path=/cart"), has("sid=2", {}, "/a"), bare(foreignLink)], "missing SameSiteStrict", []],
  ["a sibling's refused cookie", [gives("SameSite=None; Path=/a", {}, SIBLING), bare()], "missing SameSiteNoneInsecure", REFUSED],
  ["a deleted cookie, on a fetch with no credentials", [gives(NONE), used({ set: `${GONE}; Secure` }), bare(foreignFetch)], "missing Deleted", []],
  ["every obstacle at once", [gives("Path=/a; Secure; SameSite=Strict; Partitioned; Max-Age=1", {}, SIBLING), bare({ ...credentialed("none"), second: 9 }, http("/"))], "missing DomainMismatch", []],
  ["another site's cookie that has expired", [gives("Max-Age=1", {}, "https://other.test/"), bare({ second: 9 })], "missing NeverSet", []],
  ["another site's cookie, and this one's later", [gives("Path=/", {}, "https://other.test/"), bare(), gives(), used()], "sent", []],
  ["another client's cookie that comes later", [bare(), gives("Path=/", { agent: FIREFOX }), bare()], "missing OtherClient", []],
  ["a short User-Agent of another kind", [gives("Path=/", curl), bare()], "missing OtherClient", []],

  // A refusal, and what makes it good
  ["a refusal, and the same cookie set rightly in that reply", [sets([`${SID}; SameSite=None`, SID]), bare()], "missing Unexplained", []],
  ["a refusal, and a later cookie from another host", [gives("SameSite=None"), sets("sid=2", {}, SIBLING), bare()], "missing SameSiteNoneInsecure", REFUSED],
  ["a refusal, and another value that the client sends", [gives("SameSite=None"), has("sid=2"), bare()], "missing Unexplained", REFUSED],
  ["a refusal, its value on a request, and then an absence", [gives("SameSite=None"), used(), bare()], "missing Unexplained", []],
  ["a refused new value, and a renewal that works", [gives(), used({ set: "sid=2; SameSite=None" }), used({ set: "sid=3" }, "/refresh"), bare()], "missing Unexplained", REFUSED],
  ["a refusal for one reason, and then for another", [gives("SameSite=None"), gives("Partitioned"), bare()], "missing InvalidPartitioned", [...REFUSED, "error InvalidPartitioned"]],
  ["a refusal at two Paths", [gives("SameSite=None; Path=/cart"), gives("SameSite=None; Path=/a"), bare()], "missing SameSiteNoneInsecure", REFUSED],
  ["a refusal that a login repeats", [sets("k=1; SameSite=None"), login("", { set: "k=2; SameSite=None" }), bare({ status: 401 })], "missing NeverSet", REFUSED],
  ["a refused cookie beside another with the same value", [sets(["a=first-session", `${SID}; SameSite=None`]), has("a=first-session")], "missing SameSiteNoneInsecure", REFUSED],
  ["a refused cookie beside its copy for old browsers", [sets(["sid-legacy=first-session", `${SID}; SameSite=None`]), has("sid-legacy=first-session")], "missing SameSiteNoneInsecure", []],
  ["the same with another value", [sets(["sid-legacy=1", `${SID}; SameSite=None`]), has("sid-legacy=1")], "missing SameSiteNoneInsecure", REFUSED],
  ["a refused cookie whose value an older one has on another Path", [gives("Path=/a"), gives("SameSite=None; Path=/"), bare()], "missing SameSiteNoneInsecure", REFUSED],
  ["a refused deletion of a cookie that is held", [gives(), used({ set: "sid=deleted; Max-Age=0; SameSite=None" }), used()], "sent", []],
  ["a dead cookie with the value of one for another Path", [gives("Path=/a"), gives("Path=/; Max-Age=0"), bare()], "missing NotOnPath", []],
  ["a dead cookie again and again", [sets("sid=a; Max-Age=0"), sets("sid=a; Max-Age=0"), bare(), bare()], "missing Expired", []],
  ["a trailer with another value than the head", [gives("Path=/", { trailers: ["Set-Cookie: sid=2; Path=/"] }), used()], "sent", ["error SetInTrailer"]],
  ["a trailer that sets a deleted value again", [gives(), used({ set: GONE, trailers: [`Set-Cookie: ${SID}`] }), bare()], "missing Deleted", ["error SetInTrailer"]],
  ["a 103 that the head repeats", [gives("Path=/", { interim: `Set-Cookie: ${SID}; Path=/` }), used()], "sent", []],
  ["a 103 before a reply that never comes", [bare({ interim: `Set-Cookie: ${SID}`, unanswered: true }), bare()], "missing SetInInterim", ["error SetInInterim"]],
  ["a trailer after a page", [bare({ sends: PAGE, page: "<p>Hello</p>", trailers: [`Set-Cookie: ${SID}`] }), bare()], "missing SetInTrailer", ["error SetInTrailer"]],
  ["a refusal on an image", [sets("a=1; SameSite=None", {}, "/a.png"), bare()], "missing NeverSet", []],
  ["a refusal on another site's call", [sets("a=1; SameSite=None", credentialed()), bare()], "missing NeverSet", []],
  ["a Domain that is the bare host, and a request below it", [gives("Domain=localhost", {}, "http://localhost/"), bare({}, "http://a.localhost/")], "missing DomainMismatch", []],
  ["Clear-Site-Data from a later reply", [login(), used({ gets: ['Clear-Site-Data: "*"'] }), bare()], "missing ClearSiteData", []],

  // A newer value that went astray
  ["a refused value for a visitor's request that had none", [gives(), sets("sid=2; SameSite=None; Partitioned", {}, "/a.png"), used()], "suspect InvalidPartitioned", ["error InvalidPartitioned"]],
  ["a refused empty value", [gives(), used({ set: "sid=; SameSite=None" }), used()], "sent", REFUSED],
  ["a newer value of a sibling", [gives(), sets("sid=2", {}, SIBLING), used()], "sent", []],
  ["a newer value for another partition", [gives(NONE), used({ ...credentialed(), set: `sid=2; ${NONE}; Partitioned` }), used()], "sent", []],
  ["a newer value that is Secure, for another Domain", [gives(), used({ set: "sid=2; Secure; Domain=shop.test" }), used({}, http("/"))], "suspect SecureOnly", []],
  ["a newer value that went astray and has run out", [gives(), used({ set: "sid=2; Max-Age=1" }, "/a/b"), used({ second: 9 })], "sent", []],
  ["a refused value from before the one that is sent", [sets("sid=2; Domain=shop.test; SameSite=None", {}, SIBLING), gives(), used()], "sent", REFUSED],

  // Twins
  ["three twins", [sets("sid=1; Domain=shop.test"), sets("sid=2; Path=/cart"), sets("sid=3", { cookie: "sid=1" }), has("sid=2; sid=1; sid=3")], "suspect Shadowed", []],
  ["twins of which the first is the newer, and for the whole host", [sets("sid=old; Domain=shop.test"), gives("Path=/", { cookie: "sid=old" }), has(`${SID}; sid=old`)], "suspect Shadowed", []],
  ["twins that are both from before the capture, twice", [has("sid=a; sid=b"), has("sid=a; sid=b")], "suspect Shadowed", []],
  ["twins in doubt, and then an old value", [sets(["sid=1; Path=/cart", "sid=2"]), has("sid=1; sid=2"), has("sid=1; sid=2"), has("sid=2", { set: "sid=3" }, "/a"), has("sid=2", {}, "/a")], "suspect Unexplained", []],
  ["twins of a cookie that is no session", [sets("a=1; Domain=shop.test"), sets("a=2", { cookie: "a=1" }), has("a=1; a=2")], "missing NeverSet", []],
  ["twins with one value, of which one is then deleted", [gives("Domain=shop.test"), used({ set: SID }), has(`${SID}; ${SID}`, { set: GONE }), used(), bare()], "missing Unexplained", []],
  ["a deleted cookie, and its twin that is still sent on another Path", [sets("sid=2", {}, "/a/b"), gives(), used({ set: GONE }), has("sid=2", {}, "/a/b"), bare()], "missing Deleted", []],
  ["one value for two Paths, of which one is sent", [sets([`${SID}; Path=/a`, `${SID}; Path=/cart`, `${SID}; Path=/b`]), used(), bare({}, "/c")], "missing NotOnPath", []],
  ["one from before the capture that a reply sets for a sibling alone", [used(), sets("sid=2", {}, SIBLING), bare()], "missing Unexplained", []],
  ["one from before the capture that a sibling deletes", [used(), sets(GONE, {}, SIBLING), bare()], "missing Unexplained", []],
  ["one from before the capture, deleted and back with another value", [used({ set: GONE }), has("sid=2"), bare()], "missing Unexplained", []],
  ["a deleted cookie, and another value that a script gave", [gives(), used({ set: GONE }), has("sid=2"), bare()], "missing Unexplained", []],

  // Ports
  ["two ports, and the first sets it back", [gives(), used({ set: "sid=2" }, OTHER_PORT), has("sid=2", { set: "sid=3" }), has("sid=3")], "sent", ["warning OverwrittenByOtherPort"]],
  ["two ports, and a script's value", [gives(), used({ set: "sid=2" }, OTHER_PORT), has("sid=3", { second: 9 }), has("sid=3", { second: 10 })], "sent", []],
  ["another port that replaces a cookie which rotates", [...times(4, (at) => sets(`sid=${at + 1}`, { cookie: at > 0 && `sid=${at}` })), has("sid=4", { set: "sid=5" }, OTHER_PORT), has("sid=5")], "sent", []],
  ["the same, with the cookie then sent twice", [...times(4, (at) => sets(`sid=${at + 1}`, { cookie: at > 0 && `sid=${at}` })), has("sid=4", { set: "sid=5" }, OTHER_PORT), has("sid=5; sid=4")], "suspect Shadowed", []],
  ["the default port that replaces another's", [gives("Path=/", {}, OTHER_PORT), used({ set: "sid=2" }), has("sid=2", {}, OTHER_PORT)], "suspect OverwrittenByOtherPort", ["warning OverwrittenByOtherPort"]],
  ["the first of six ports", [gives(), ...times(5, (at) => sets(`sid=${at}`, {}, `https://shop.test:8${at}/a.png`)), has("sid=4")], "sent", []],
  ["a deletion from another port, of a cookie from before the capture", [used(), used({ set: GONE }, OTHER_PORT), bare()], "missing Deleted", []],
  ["a deletion with eight letters for a value", [sets("sid=1"), has("sid=1", { set: "sid=deleteMe; Max-Age=0" }), bare()], "missing Deleted", []],
  ["a past expiry on a value as long as the old one", [gives(), used({ set: "sid=other-session; Max-Age=0" }), bare()], "missing Deleted", []],

  // A renewal that changes what is known
  ...["Secure", "HttpOnly", "Domain=shop.test", "SameSite=Lax"].map((attribute) => [`a renewal that adds ${attribute}`, [gives("Path=/a"), gives(`Path=/a; ${attribute}`), bare()], "missing NotOnPath", []]),
  ["a renewal over https of a cookie from plain http", [gives("SameSite=Lax", {}, http("/")), used({ set: `${SID}; Path=/; SameSite=Lax` }), bare(credentialed())], "missing SameSiteLax", []],
  ["a cookie that a logout sets", [sets("sid=guest", {}, "/logout"), has("sid=guest", { set: "sid=2" }), has("sid=2")], "sent", []],
  ["a cookie that a logout replaces", [gives(), sets("sid=guest", {}, "/logout"), has("sid=guest"), has("sid=guest")], "sent", []],
  ["a logout, and a login that keeps the value", [gives(), used({}, "/logout"), login("Path=/", { cookie: SID }), used(), used()], "sent", []],
  ["a doubtful cookie that a sure reply repeats", [gives("Path=/", apiFetch), gives(), bare()], "missing Unexplained", []],
  ["a sure cookie that a doubtful reply repeats", [gives(), gives("Path=/", apiFetch), bare()], "missing Unexplained", []],
  ["a doubtful cookie, and another value on the wire", [gives("Path=/", apiFetch), has("sid=2"), bare()], "missing Unexplained", []],
  ["a doubtful cookie, and a fetch that surely has no credentials", [gives(NONE, apiFetch), bare(foreignFetch)], "missing CredentialsOmitted", []],
  ["a cookie that may have been omitted, and a sibling's fetch", [gives("Path=/", ownFetch), bare(apiFetch)], "missing CredentialsOmitted", []],
  ["a cookie that a frame may have set, and a sibling's fetch", [gives("SameSite=Lax", linkOrFrame, http("/")), bare({ sends: ["Origin: http://app.shop.test"] }, http("/"))], "missing CredentialsOmitted", []],
  ["a cookie on a preflight that lacked one which is always sent", [sets("a=1"), has("a=1"), gives("Path=/", preflight), has("a=1")], "missing CredentialsOmitted", []],
  ["a fetch that left out only a cookie that is never sent", [sets("a=1"), login("Path=/", apiFetch), used()], "sent", []],
  ["a fetch that left out only a cookie that has run out", [sets("a=1; Max-Age=2"), has("a=1"), login("Path=/", { ...apiFetch, second: 9 }), bare({ second: 10 })], "missing CredentialsOmitted", ["warning CredentialsOmitted"]],
  ["an image's cookie, from a request with none", [gives("Path=/", { sends: ["Referer: https://shop.test/"] }, "/a.png"), bare()], "missing Unexplained", []],
  ["a cookie in a file that hides what was sent", [gives(NONE, { ...foreignFetch, cookiesHidden: true }), bare()], "missing Unexplained", []],
  ["Clear-Site-Data on a fetch that may have had no credentials", [gives("Path=/cart"), bare({ ...apiFetch, gets: ['Clear-Site-Data: "*"'] }, "/a"), bare()], "missing ClearSiteData", []],
  ["Clear-Site-Data, and the cookie on a request just after", [gives(), used({ gets: ['Clear-Site-Data: "*"'] }), used(), bare()], "missing ClearSiteData", []],
  ["Clear-Site-Data after a deletion", [gives(), used({ set: GONE }), bare({ gets: ['Clear-Site-Data: "*"'] }), bare()], "missing Deleted", []],

  // Secure cookies that plain http may not touch
  ["a Secure cookie of a subdomain", [sets("sid=old; Secure", {}, SIBLING), gives("Domain=shop.test", {}, http("/")), bare({}, http("/"))], "missing OverwriteSecure", ["error OverwriteSecure"]],
  ["a Secure cookie that has run out", [sets("sid=old; Secure; Max-Age=1"), gives("Path=/", { second: 9 }, http("/")), used({ second: 10 }, http("/"))], "sent", []],
  ["a Secure cookie that may be of another window", [sets("sid=old; Secure"), bare({ sends: PAGE }), gives("Path=/", {}, http("/")), used({}, http("/"))], "sent", []],

  // Folded lines
  ["a folded line that lends it Secure", [gives("Path=/, a=; Secure", {}, http("/")), bare({}, http("/"))], ...FOLDED],
  ["a folded line that lends it a Domain of its own site", [gives("Domain=shop.test; Path=/, a=; Domain=a.shop.test", {}, SIBLING), bare()], ...FOLDED],
  ["a folded line that breaks it in two ways", [gives("Path=/; HttpOnly, a=; Path=/a; Secure"), bare({}, http("/"))], ...FOLDED],
  ["a folded line that is then sent again unfolded", [gives("Path=/; HttpOnly, a=; Max-Age=5"), used({ set: `${SID}; Path=/; HttpOnly; Max-Age=5` }), bare({ second: 9 })], "missing Expired", ["error FoldedSetCookie"]],
  ["a folded line whose second cookie is held", [gives(), used({ set: `a=1; Path=/, ${SID}` }), used()], "sent", []],
  ["a folded line with no space", [sets(`a=1,${SID}`), bare()], "missing FoldedSetCookie", []],
  ["a list whose last member has the name", [sets(`a=b=1, ${SID}`), bare()], "missing FoldedSetCookie", []],
  ["a value that ends in a comma, a word and =", [sets("sid=1, YWI="), has("sid=1, YWI=")], "sent", ["error FoldedSetCookie"]],

  // Limits
  ["180 cookies beside some that have gone", [sets(["a=1; Domain=a.test", "b=1; Domain=a.test"], {}, "/a.png"), gives(), used({ set: many(179) }), bare()], "missing Unexplained", []],
  ["180 cookies beside a Partitioned one", [gives(), used({ set: [`a=1; Path=/x; Secure; Partitioned`, ...many(179)] }), bare()], "missing Unexplained", []],
  ["an eviction that spares it, and an absence after its return", [gives(), used({ set: many(180) }), used(), bare()], "missing Unexplained", []],
  ["an eviction that spares what was used a minute on", [gives("Path=/", { takes: 0 }), sets(many(179), {}, "/a.png"), used({ second: 61, set: "x=1; Path=/x" }), used({ second: 62 })], "sent", []],
  ["a partition that is exactly full", [sets([`sid=1; ${NONE}; Partitioned`, ...[["a", 4000], ["b", 4000], ["c", 2236]].map(([name, bytes]) => large(name, bytes, "; Path=/x; Secure; Partitioned"))]), bare()], "missing Unexplained", []],
  ["curl with a Cookie line that has room", [sets([SID, large("a", 4000)]), has(large("a", 4000))], "missing Unexplained", [], curl],
  ["curl with no room for the larger of two", [sets([large("sid", 4090), "b=1", large("a", 4090)]), has(large("a", 4090))], "missing CookieHeaderTooLarge", ["error CookieHeaderTooLarge"], curl],
  ["curl with a line that is too long", [sets(`${SID}; a=${"x".repeat(5000)}`), bare()], "missing NameValuePairExceedsMaxSize", ["error NameValuePairExceedsMaxSize"], curl],

  // What else the request shows of the jar
  ["an HttpOnly cookie that goes beside one with another value", [sets([`${SID}; HttpOnly`, "a=1"]), has("a=2")], "missing Unexplained", []],
  ["an HttpOnly cookie that goes for good", [sets([`${SID}; HttpOnly`, "a=1"]), has(`${SID}; a=1`), has("a=1"), has("a=1")], "missing Unexplained", []],
  ["the same beside a script's cookie alone", [gives("HttpOnly"), has(`${SID}; a=1`), has("a=1")], "missing Unexplained", []],
  ["a cookie that was missed once and came back, beside a new one", [gives("HttpOnly"), bare(), used({ set: "a=1" }), has("a=1")], "missing Unexplained", []],
  ["a restart in what may be another window", [sets([`${SID}; HttpOnly`, "a=1; Max-Age=99"]), bare(), has(`${SID}; a=1`), has("a=1")], "missing SessionCookiesCleared", []],
  ["a restart, after a script deleted a lasting cookie", [sets([`${SID}; HttpOnly`, "a=1; Max-Age=99", "b=1; Max-Age=99"]), has(`${SID}; a=1`), has("a=1")], "missing SessionCookiesCleared", []],
  ["no restart, since one session cookie stayed", [sets([`${SID}; HttpOnly`, "a=1; Max-Age=99", "b=1"]), has("a=1; b=1")], "missing Unexplained", []],
  ["a library that sent it before, and leaves it out beside another", [sets([SID, "a=1"]), has(`${SID}; a=1`), has("a=1")], "missing Unexplained", [], library],
  ["a library that kept a cookie only before this one came", [sets("a=1; Path=/a"), has("a=1", { set: `${SID}; Path=/` }, "/a"), bare()], "missing NoCookieJar", [], library],
  ["a library whose typed cookie follows a redirect within the origin", [used({ to: "/b" }), bare({}, "/b")], "missing Unexplained", [], library],
  ["a library that lacks it on the second hop after it was set", [gives("Path=/", { to: "/a" }), bare({ to: "/b" }, "/a"), bare({}, "/b")], "missing NoCookieJar", [], library],
  ["a library that lacks it on a redirect that did not set it", [gives(), bare({ to: "/b" }, "/a"), bare({}, "/b")], "missing NoCookieJar", [], library],
  ["a Partitioned cookie that a frame lacks", [gives(`${NONE}; Partitioned`, credentialed()), bare({ sends: ["Sec-Fetch-Dest: iframe", "Sec-Fetch-Site: cross-site", "Referer: https://other.test/"] })], "missing Unexplained", []],
  ["a third party's cookie that the browser says it allows", [gives(NONE), bare(credentialed())], "missing Unexplained", []],
  ["a cookie from before the capture, on a fetch with no credentials", [used(), bare({ sends: fetchFrom("https://other.test", "cross-site") })], "missing SameSiteUnspecifiedTreatedAsLax", []],
  ["a cookie from before the capture, on a preflight", [used(), bare(preflight)], "missing CredentialsOmitted", []],
  ["a fetch on a connection that had a page", [bare({ sends: PAGE, set: SID }), bare(apiFetch)], "missing Unexplained", [], { connection: 1 }],
  ["a fetch on a connection that had a page by its own word", [bare({ sends: ["Sec-Fetch-Dest: document"], set: SID }), bare(apiFetch), bare(apiFetch)], "missing Unexplained", [], { connection: 1 }],

  // The host that curl goes by
  ["curl in a tunnel to the cookie's host, with another Host", [gives(), bare({ tunnel: "SHOP.test:443" }, "https://other.test/")], "missing HostOverride", [], curl],
  ["the same on the tunnel's second request", [gives(), bare({ tunnel: "shop.test:443", connection: 2 }, "https://other.test/"), bare({}, "https://third.test/"), bare({ connection: 2 }, "https://other.test/")], "missing HostOverride", [], curl],
  ["a browser in such a tunnel", [gives(), bare({ tunnel: "shop.test:443" }, "https://other.test/")], "missing DomainMismatch", []],
  ["curl with a Host that has nothing to do with the cookie", [gives("Path=/", {}, SIBLING), bare({ sends: ["Host: b.shop.test"] })], "missing DomainMismatch", [], curl],
  ["curl with a Domain that fits neither name", [gives("Domain=third.test", { sends: ["Host: other.test"] }), bare()], "missing InvalidDomain", ["error InvalidDomain"], curl],
  ["a pasted request that names no client", [gives("SameSite=None"), bare()], "missing SameSiteNoneInsecure", REFUSED, { agent: null, source: "import" }],
  ["a live one that names none", [gives("SameSite=None"), bare()], "missing NoCookieJar", [], { agent: null }],
  ["a pasted request of curl", [gives("SameSite=None"), bare()], "missing NoCookieJar", [], { ...curl, source: "import" }],
];
