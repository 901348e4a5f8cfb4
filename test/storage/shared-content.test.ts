// Large bodies and repeated small ones are stored once, and every exchange still has its own bytes.
import { createHash } from "node:crypto";
import { copyFileSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { copyAndEmpty } from "../../storage/file/set-aside.js";
import { openDatabase } from "../../storage/file/sqlite.js";
import { shareCapture } from "../../storage/masked/shared-capture.js";
import { pruneSteps } from "../../storage/write/prune.js";
import { CaptureWriter } from "../../storage/write/writer.js";
import { readCapture, writeCapture } from "../support/capture.js";
import { exchangeEvents, START } from "../support/events.js";
import { httpOrigin } from "../support/origin.js";
import { afterTest, product, scratchFolder } from "../support/product.js";

const MIB = 1 << 20;
const bytes = (size, seed = "") => createHash("shake256", { outputLength: size }).update(seed).digest();
const hashOf = (data) => createHash("sha256").update(data).digest("hex");
const SCRIPT = bytes(500_000);
const bodyOf = async (reader, id) => hashOf((await reader.content(id, "response")).data);

function ask(path, sql) {
  const db = openDatabase(path, { readonly: true });
  const answer = db.prepare(sql).pluck().all();
  db.close();
  return answer;
}

const storedBytes = (path) =>
  ask(
    path,
    "SELECT total(length(data)) FROM (SELECT data FROM stored_pieces UNION ALL SELECT data FROM shared_content)",
  )[0];

function openWriter(path = join(scratchFolder(), "capture.db"), resume = false) {
  const writer = new CaptureWriter({ path, maxBodySize: 8 * MIB }, resume);
  afterTest(() => writer.db.open && writer.close());
  return { path, writer, commit: (events) => writer.write((apply) => events.forEach(apply)) };
}

/** The events of an exchange, as a list for each commit. The body is cut at `cuts`. */
function inParts(id, body, cuts, options = {}) {
  const events = exchangeEvents(id, options);
  const pieces = [0, ...cuts].map((from, at) => [
    { type: "chunk", id, side: "response", line: String(at) },
    { type: "data", id, side: "response", data: body.subarray(from, cuts[at]) },
  ]);
  return [events.slice(0, 3), ...pieces, events.slice(3)];
}

test("a body reads the same at every moment and is stored once, wherever its pieces end", async () => {
  const sizes = fc.constantFrom(16_384, 500_000, MIB, MIB + 20_000, 2 * MIB + 70_000);
  const cuttings = fc.array(fc.array(fc.nat(1000), { maxLength: 4 }), { minLength: 2, maxLength: 2 });
  const property = fc.asyncProperty(sizes, cuttings, async (size, cuttings) => {
    const body = bytes(size);
    const { path, commit } = openWriter();
    const reader = readCapture(path);
    for (const [at, shares] of cuttings.entries()) {
      const cuts = shares.map((share) => Math.floor((size * share) / 1000)).sort((a, b) => a - b);
      const ends = [0, ...cuts, size, size];
      for (const [step, events] of inParts(at + 1, body, cuts).entries()) {
        commit(events);
        expect(await bodyOf(reader, at + 1)).toBe(hashOf(body.subarray(0, ends[step])));
      }
      expect((await reader.content(at + 1, "response")).chunkLines).toEqual([0, ...cuts].map((_, n) => String(n)));
    }
    expect(storedBytes(path)).toBe(size);
  });
  await fc.assert(property, { seed: 19, numRuns: 15 });
});

test("the file grows little with reloads that overlap, and after it is opened again", () => {
  const path = writeCapture(exchangeEvents(1, { body: SCRIPT }));
  const before = statSync(path).size;
  const { writer, commit } = openWriter(path);
  for (let id = 2; id < 200; id += 2) {
    const pair = [id, id + 1].map((each) => inParts(each, SCRIPT, [each * 1000, 300_000]));
    for (const [step, events] of pair[0].entries()) commit([...events, ...pair[1][step]]);
  }
  writer.db.exec("PRAGMA incremental_vacuum");
  writer.close();
  expect(storedBytes(path)).toBe(SCRIPT.length);
  expect(statSync(path).size - before).toBeLessThan(SCRIPT.length);
});

test.each([
  [127, [127, 127, 127]],
  [128, [128, 0, 0]],
  [16_383, [16_383, 0, 0]],
])("three bodies of %i bytes, all the same, take %j in their own rows", (size, sizes) => {
  const path = writeCapture([1, 2, 3].flatMap((id) => exchangeEvents(id, { body: bytes(size) })));
  expect(ask(path, "SELECT length(data) FROM stored_pieces")).toEqual(sizes);
});

test("small bodies read the same whatever repeats, however they are cut, and with pruning between", async () => {
  // 1000 and 1061 take one slot.
  const bodies = [bytes(1000, "a"), bytes(1000, "b"), bytes(1061, "a"), bytes(2000, "a")];
  const turn = fc.record({ body: fc.constantFrom(...bodies), cut: fc.option(fc.nat(999)), prunes: fc.nat(5) });
  const property = fc.asyncProperty(fc.array(turn, { minLength: 5, maxLength: 20 }), async (turns) => {
    const { path, writer, commit } = openWriter();
    const reader = readCapture(path);
    for (const [at, { body, cut, prunes }] of turns.entries()) {
      if (prunes === 0) Array.from(pruneSteps(writer.db, { maxAgeMs: 0 }, START + 10_000, true));
      const parts = inParts(at + 1, body, cut === null ? [] : [cut]);
      for (const events of cut === null ? [parts.flat()] : parts) commit(events);
      expect(await bodyOf(reader, at + 1)).toBe(hashOf(body));
    }
  });
  await fc.assert(property, { seed: 19, numRuns: 25 });
});

test("a small body is no repeat of another user's", () => {
  const users = ["ada", "bob", "ada", "bob"];
  const events = users.flatMap((user, at) =>
    exchangeEvents(at + 1, { body: bytes(1000) }).map((event) =>
      event.type === "request" ? { ...event, user } : event,
    ),
  );
  expect(storedBytes(writeCapture(events))).toBe(4000);
});

test("an upload and an edited body are shared too", async () => {
  const events = [1, 2].flatMap((id) =>
    exchangeEvents(id).toSpliced(
      1,
      0,
      { type: "data", id, side: "request", data: SCRIPT },
      { type: "editedBody", id, side: "request", data: SCRIPT.subarray(1) },
    ),
  );
  const path = writeCapture(events);
  const { data, edited } = await readCapture(path).content(2, "request");
  expect([data, edited.data].map(hashOf)).toEqual([SCRIPT, SCRIPT.subarray(1)].map(hashOf));
  expect(storedBytes(path)).toBe(2 * SCRIPT.length - 1);
});

test("bodies that differ in one byte stay apart, even under one hash", async () => {
  const other = Buffer.from(SCRIPT).fill(SCRIPT[250_000] ^ 1, 250_000, 250_001);
  const path = writeCapture(exchangeEvents(1, { body: SCRIPT }));
  const [hash] = ask(writeCapture(exchangeEvents(1, { body: other })), "SELECT hash FROM shared_content");
  const db = openDatabase(path);
  db.prepare("UPDATE shared_content SET hash = ?").run(hash);
  db.close();
  const reader = readCapture(writeCapture(exchangeEvents(2, { body: other }), { path }));
  expect([await bodyOf(reader, 1), await bodyOf(reader, 2)]).toEqual([SCRIPT, other].map(hashOf));
});

test("pruning drops a body with the last exchange that has it", async () => {
  const { path, writer, commit } = openWriter();
  commit([SCRIPT, bytes(50_000, "b"), SCRIPT].flatMap((body, at) => exchangeEvents(at + 1, { body })));
  const dropBefore = (id) => Array.from(pruneSteps(writer.db, { maxAgeMs: 0 }, START + id * 10, true));
  dropBefore(3);
  expect([storedBytes(path), await bodyOf(readCapture(path), 3)]).toEqual([SCRIPT.length, hashOf(SCRIPT)]);
  dropBefore(4);
  expect(storedBytes(path)).toBe(0);
  commit([bytes(50_000, "c"), SCRIPT].flatMap((body, at) => exchangeEvents(at + 4, { body })));
  expect(await bodyOf(readCapture(path), 5)).toBe(hashOf(SCRIPT));
});

test("--max-size counts a body once, and is reached where bodies differ", async () => {
  const ids = Array.from({ length: 20 }, (_, at) => at + 1);
  const same = writeCapture(ids.flatMap((id) => exchangeEvents(id, { body: SCRIPT })));
  const paired = writeCapture(ids.flatMap((id) => exchangeEvents(id, { body: bytes(500_000, String(id >> 1)) })));
  const { json } = product();
  expect(await json("prune", "--max-size", "3MB", "--db", same)).toMatchObject({ exchanges: 0 });
  expect((await json("prune", "--max-size", "3MB", "--db", paired)).sizeBytes).toBeLessThan(3e6);
  expect(await bodyOf(readCapture(paired), 19)).toBe(hashOf(bytes(500_000, "9")));
});

test("emptying a capture leaves no body in it, and all in the copy", async () => {
  const [path, kept] = [writeCapture(exchangeEvents(1, { body: SCRIPT })), join(scratchFolder(), "kept.db")];
  copyAndEmpty(path, kept);
  expect([storedBytes(path), await bodyOf(readCapture(kept), 1)]).toEqual([0, hashOf(SCRIPT)]);
});

test("a writer that takes over a body in flight shares it whole", () => {
  const { path, writer, commit } = openWriter(writeCapture(exchangeEvents(1, { body: SCRIPT })));
  const parts = inParts(2, SCRIPT, [200_000]);
  commit(parts.slice(0, 2).flat());
  writer.close();
  openWriter(path, true).commit(parts.slice(2).flat());
  expect(ask(path, "SELECT sum(length(data)) FROM body_pieces GROUP BY exchange")).toEqual([500_000, 500_000]);
  expect(storedBytes(path)).toBe(SCRIPT.length);
});

test("after kill -9, whole bodies and the start of one in flight are there", async () => {
  const { port } = await httpOrigin(({ url }, response) =>
    url === "/slow" ? response.write(SCRIPT.subarray(0, 200_000)) : response.end(SCRIPT),
  );
  const app = product();
  const proxy = await app.start();
  await proxy.curl(`http://cdn.test:${port}/a`, `http://cdn.test:${port}/b`);
  const slow = proxy.curl(`http://cdn.test:${port}/slow`);
  await expect.poll(() => ask(app.db, "SELECT response_stored FROM exchanges WHERE id = 3")).toEqual([200_000]);
  await Promise.all([proxy.stop("SIGKILL"), slow]);
  const next = await app.start();
  await next.curl(`http://cdn.test:${port}/c`);
  await next.stop();
  const reader = readCapture(app.db);
  expect(await Promise.all([1, 2, 3, 4].map((id) => bodyOf(reader, id)))).toEqual(
    [SCRIPT, SCRIPT, SCRIPT.subarray(0, 200_000), SCRIPT].map(hashOf),
  );
  expect(storedBytes(app.db)).toBe(700_000);
});

const TOKEN = "Ua5nF0rCj7XgE2vKm4Ty";
const ACCOUNT = Buffer.from(JSON.stringify({ rows: "row ".repeat(10_000), access_token: TOKEN }));
const AS_JSON = ["Content-Type: application/json"];

test("an export has each body, and a masked one has no secret of a shared body", async () => {
  const db = writeCapture([1, 2].flatMap((id) => exchangeEvents(id, { body: ACCOUNT, gets: AS_JSON })));
  const { run, home } = product();
  const [plain, masked] = [join(home, "plain.db"), join(home, "masked.db")];
  await run("export", "--db", db, "--no-mask", "-o", plain);
  await run("export", "--db", db, "-o", masked);
  expect([await bodyOf(readCapture(plain), 2), storedBytes(plain)]).toEqual([hashOf(ACCOUNT), ACCOUNT.length]);
  expect([plain, masked].map((path) => readFileSync(path).includes(TOKEN))).toEqual([true, false]);
  expect(JSON.parse((await readCapture(masked).content(2, "response")).data).rows).toHaveLength(40_000);
});

test("users share nothing, and a member learns no secret from a body that became shared", async () => {
  const { path, commit } = openWriter();
  const file = shareCapture(path, [])();
  afterTest(() => file.close());
  const bob = file.readerFor({ name: "bob", admin: false });
  const parts = inParts(1, ACCOUNT, [20_000], { user: "alice", gets: AS_JSON });
  commit(parts.slice(0, 2).flat());
  await bob.content(1, "response");
  commit([...parts.slice(2).flat(), ...exchangeEvents(2, { user: "alice", body: `echo ${TOKEN}` })]);
  for (const id of [2, 1]) expect(String((await bob.content(id, "response")).data)).not.toContain(TOKEN);
  const before = storedBytes(path);
  commit(exchangeEvents(3, { user: "bob", body: ACCOUNT }));
  expect(storedBytes(path) - before).toBe(ACCOUNT.length);
});

test("a query and a view written for format 1 find shared content", () => {
  const path = join(scratchFolder(), "capture.db");
  copyFileSync("test/fixtures/captures/format-1.db", path);
  openDatabase(path)
    .exec("CREATE VIEW mine AS SELECT data FROM body_pieces WHERE exchange = 99 ORDER BY rowid")
    .close();
  writeCapture(exchangeEvents(99, { body: SCRIPT }), { path });
  expect(hashOf(Buffer.concat(ask(path, "SELECT data FROM mine")))).toBe(hashOf(SCRIPT));
});
