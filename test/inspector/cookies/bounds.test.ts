// The bounds that docs/limits.md lists, each at its edge.
import { expect, test } from "vitest";
import { CookieAnalyser } from "../../../inspector/cookies/analyser.js";
import { MemoryStore } from "../../../inspector/cookies/memory-store.js";
import { why } from "../../../inspector/cookies/query/why.js";
import { Engine } from "../../../inspector/engine.js";
import { FindingList } from "../../../inspector/library/finding-list.js";
import { archiveOf } from "./archive.js";
import { blocked, denied, has, ignored, login, SID, sets, times, used, wrote } from "./steps.js";
import { eventsOf, follow } from "./traffic.js";

const cookies = (count, rest = "", stem = "c") => times(count, (at) => `${stem}${at}=1${rest}`);
const word = (at) => at.toString(26).replace(/\d/g, (digit) => "qrstuvwxyz"[digit]);
const LIBRARY = { agent: "okhttp/4" };
const CLIENT = { user: null, address: "127.0.0.1", userAgent: LIBRARY.agent };
const followed = (steps) =>
  archiveOf(steps, LIBRARY)
    .load(CLIENT, "shop.test")
    .map(({ name }) => name);

test("a reply that spoils many cookies raises 12 findings, the session's first", () => {
  const { findings } = follow([["/", { set: [...cookies(20, "; SameSite=None"), `${SID}; SameSite=None`] }]]);
  expect([findings.length, findings[0].cookie]).toEqual([12, "sid"]);
});

test("a trouble names at most 6 cookies", () => {
  const [trouble] = follow([login("", { set: cookies(8, "; Path=/x", "session") }), denied()]).cookies.troubles();
  expect(trouble.twins.length).toBe(5);
});

test("past 200 refused cookies, the least recently seen are forgotten and the held ones stay", () => {
  const refused = (count, stem) => ["/a.png", { set: cookies(count, "; Domain=a.test", stem) }];
  const names = followed([["/a.png", { set: SID }], refused(20, "old"), refused(181, "new")]);
  expect([names.length, names.slice(0, 2)]).toEqual([182, ["sid", "new0"]]);
});

test("a session remembers the first routes that let it in, and the latest", () => {
  const tour = [denied({}, "/a"), login(), ...times(50, (at) => used({}, `/${word(at + 10)}`))];
  const isDropped = (at) => follow([...tour, ignored({}, `/${word(at + 10)}`)]).alarms.length > 0;
  expect([46, 47, 49].map(isDropped)).toEqual([true, false, true]);
});

test("four logins are followed, whatever visitors come", () => {
  const logins = (count) => times(count, (at) => login("", { set: `sid=user${at}` }));
  const visits = times(5, (at) => ["/", { cookie: `sid=guest${at}` }]);
  const cause = (count) =>
    follow([...logins(count), ...visits, denied({ cookie: "sid=user0" })], LIBRARY).cookies.troubles()[0]?.symptom.text;
  expect([cause(4), cause(5)]).toEqual([expect.stringContaining("The login at #1"), undefined]);
});

test("a session is known by its latest 6 values", () => {
  const turns = (count) => times(count, (at) => ["/cart", { cookie: at ? `sid=${at}` : SID, set: `sid=${at + 1}` }]);
  expect([5, 6].map((count) => follow([login(), ...turns(count), ignored()], LIBRARY).alarms.length)).toEqual([1, 0]);
});

test("a harmless absence is written down once, and one after a redirect every time", () => {
  const notes = (steps) =>
    archiveOf(steps)
      .notesOf("a", "lost", 0, 99)
      .map(({ exchange }) => exchange);
  const set = (more) => ["/x/y", { set: "a=1", ...more }];
  expect(notes([set(), ["/"], ["/"], ["/a.png"]])).toEqual([2]);
  expect(notes([set({ to: "/" }), ["/"], set({ to: "/", cookie: "a=1" }), ["/"]])).toEqual([2, 4]);
});

test("a cookie that is replaced or refused again and again keeps one record", () => {
  const turns = times(5, (at) => ["/a.png", { set: [`a=${at}`, `b=${at}; Domain=a.test`, "c=1", "c=; Max-Age=0"] }]);
  expect(followed(turns).sort()).toEqual(["a", "b", "c"]);
});

test("a timeline keeps the start, the last use and what is near the request", () => {
  const renewals = times(12, (at) => ["/a.png", { set: `sid=${at}; Path=/x` }]);
  const { timeline } = why(archiveOf([...renewals.slice(0, 8), ["/"], ...renewals.slice(8)]), { name: "sid", at: 9 });
  expect(timeline.map(({ exchange }) => exchange)).toEqual([1, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]);
});

test("500 cookies are read from a reply or a request", () => {
  const last = (step) => followed([step]).at(-1);
  expect([last(sets(cookies(501), {}, "/a.png")), last(has(cookies(501).join("; "), {}, "/a.png"))]).toEqual([
    "c499",
    "c499",
  ]);
});

test("past 500 held cookies, a tenth of them are forgotten, and one that is in use stays", () => {
  const names = followed([sets(cookies(500), {}, "/a.png"), has("c0=1", { set: "new=1" }, "/a.png")]);
  expect([names.length, names.slice(0, 2)]).toEqual([451, ["c0", "c51"]]);
});

test("100 cookies are read from trailers", () => {
  expect(followed([["/a.png", { trailers: cookies(101).map((line) => `Set-Cookie: ${line}`) }]]).length).toBe(100);
});

test("of the cookies that a request lacks, the 12 that were set last may be blamed", () => {
  const others = (count) => sets(cookies(count, "; Path=/x", "auth"), {}, "/a.png");
  const blamed = (count) => follow([login("Path=/x"), others(count), denied()]).cookies.troubles()[0]?.name;
  expect([blamed(11), blamed(12)]).toEqual(["sid", undefined]);
});

test("500 reports of blocked cookies wait for their requests", () => {
  const others = (count) => times(count, () => ({ ...blocked("request", "SameSiteLax"), url: "https://other.test/" }));
  const alarms = (count) =>
    follow([login(), denied({ told: [blocked("request", "SameSiteLax"), ...others(count)] })]).alarms;
  expect([alarms(499), alarms(500)]).toEqual([["error SameSiteLax"], []]);
});

test("a script's page is known among a browser's latest 64 requests", () => {
  const told = wrote("sid=1; SameSite=None", { url: "https://shop.test/", taken: false });
  const alarms = (count) =>
    follow([["/"], ...times(count - 1, () => ["https://other.test/"]), ["https://other.test/", { told }]]).alarms;
  expect([alarms(63), alarms(64)]).toEqual([["error SameSiteNoneInsecure"], []]);
});

test("16 deletions by scripts wait to be shown a logout", () => {
  function alarms(count) {
    const set = cookies(count, "", "csrf");
    const told = [SID, ...set].map((line) => wrote(`${line}; Max-Age=0`, { clicked: "Kilépés" }));
    const page = { sends: ["Accept: text/html,*/*"] };
    return follow([sets(set), login(), used({ told }), denied(page, "/orders")]).alarms;
  }
  expect([alarms(15), alarms(16)]).toEqual([[], ["error DeletedByScript"]]);
});

/** Notes the sites whose jars and activities are read, and when an activity is stored. */
class CountingStore extends MemoryStore {
  jars = [];
  activities = [];
  savedAt = [];

  load(client, site) {
    if (client.userAgent === LIBRARY.agent) this.jars.push(site);
    return super.load(client, site);
  }

  loadActivity(client, site) {
    this.activities.push(site);
    return super.loadActivity(client, site);
  }

  saveActivity(client, site, activity, exchange) {
    this.savedAt.push(exchange);
    super.saveActivity(client, site, activity);
  }
}

function counted(steps) {
  const store = new CountingStore();
  const findings = new FindingList([]);
  const analyser = new CookieAnalyser(store, findings);
  const engine = new Engine([analyser], findings.report);
  for (const event of eventsOf(steps, LIBRARY)) {
    engine.handle(event);
    if (event.type === "done") analyser.flush();
  }
  return { store, findings: findings.all() };
}

// biome-ignore format: a row a line, with the exchanges after which the activity is stored
test.for([
  ["a login and each new route", [login(), used(), used(), used({}, "/a"), used({}, "/a")], [1, 2, 4]],
  ["each minute of use", [login(), used(), used({ second: 59 }), used({ second: 60 })], [1, 2, 4]],
  ["a user's new value", [login(), used(), used({ set: "sid=2" }), has("sid=2")], [1, 2, 3]],
  ["a visit, and not its new values", [used(), used({ set: "sid=2" })], [1]],
  ["a route's first denial", [["/"], denied(), denied()], [2]],
  ["a logout, and not the errors before it", [login(), used({ status: 500 }), used({ set: "a=; Max-Age=0", method: "PUT", status: 500 }), used({}, "/logout"), used()], [1, 4]],
  ["an outage and its end", [["/", { status: 502 }], ["/", { status: 502 }], ["/"], ["/"]], [1, 3]],
  ["the software that an asset gives away", [["/a.js"], ["/_next/a.js"], ["/_next/b.js"]], [2]],
])("what is worth a write to the store: %s", ([, steps, expected]) => expect(counted(steps).store.savedAt).toEqual(expected));

/** A slow logout at shop.test, while other sites set this many megabytes of sessions. Then a request to each end. */
function underPressure(megabytes) {
  const set = `sid=${"x".repeat(2 ** 19)}`;
  const others = times(2 * megabytes, (at) => sets(set, {}, `https://site${at}.test/`));
  const logout = used({ set: "sid=; Path=/x; Max-Age=0", takes: others.length + 0.5 }, "/logout");
  const { store, findings } = counted([
    login("", { set: [SID, "a=1"] }),
    logout,
    ...others,
    used(),
    [others.at(-2)[0]],
  ]);
  const again = (sites) => sites.filter((site, at) => sites.indexOf(site) < at);
  const errors = findings.filter(({ severity }) => severity === "error");
  return { jars: again(store.jars), activities: again(store.activities), errors: errors.map(({ code }) => code) };
}

test("past 4 MB of jars or 8 of activities, the least used go back to the store, and no verdict changes", () => {
  expect(underPressure(3)).toEqual({ jars: [], activities: [], errors: ["DeletionMissed"] });
  expect(underPressure(7)).toEqual({ jars: ["shop.test"], activities: [], errors: ["DeletionMissed"] });
  expect(underPressure(9)).toEqual({ jars: ["shop.test"], activities: ["shop.test"], errors: ["DeletionMissed"] });
});

// biome-ignore format: a row a line
test.for([
  ["a deleted cookie", [sets(SID), used({ set: "sid=; Max-Age=0" }), ["/"], ["/"]], 4],
  ["one from before the capture", [used({ set: "sid=; Max-Age=0" }), ["/"], ["/"]], 3],
  ["a refused one", [sets(`${SID}; Domain=a.test`), ["/"], ["/"]], 3],
  ["one for another Path", [sets(`${SID}; Path=/cart`), used({ set: "sid=; Path=/cart; Max-Age=0" }), ["/"]], null],
  ["one that is still held", [sets(`${SID}; Path=/cart`), ["/"]], null],
  ["a deletion of nothing, which counts once", [sets("sid=deleted; Max-Age=0"), ["/"], ["/"]], 2],
])("pruning is told the last request that wanted %s", ([, steps, expected]) => {
  expect(archiveOf(steps, LIBRARY).load(CLIENT, "shop.test")[0].usage.lastWanted).toBe(expected);
});

test("the latest 4000 sessions that were handed out are known again when a cache repeats one", () => {
  const secret = (at) => `sid=${String(at).padStart(16, "0")}`;
  function alarms(count) {
    // Each reply hands out a hundred, and the jar keeps the last.
    const others = times(Math.ceil(count / 100), (reply) =>
      times(count, (at) => secret(at + 1)).slice(100 * reply, 100 * reply + 100),
    );
    const steps = [[secret(0)], ...others].map((set) => sets(set, LIBRARY, "/a.png"));
    return follow([...steps, sets(secret(0), { gets: ["Age: 1"] })]).alarms;
  }
  expect([alarms(3999), alarms(4000)]).toEqual([["error CachedSetCookie"], []]);
});
