import fc from "fast-check";
import { expect, test } from "vitest";
import { RowQueue } from "../../storage/file/row-queue.js";
import { openDatabase } from "../../storage/file/sqlite.js";

test("any number of rows go in in order, and the last of a key wins", () => {
  const property = fc.property(fc.array(fc.nat(80), { size: "large" }), (keys) => {
    const db = openDatabase(":memory:").exec(
      "CREATE TABLE keyed (key INTEGER PRIMARY KEY, at); CREATE TABLE plain (key, at)",
    );
    const queues = [new RowQueue(db, "keyed", 2), new RowQueue(db, "plain", 2)];
    const rows = keys.map((key, at) => [key, at]);
    for (const queue of queues) {
      for (const row of rows) queue.add(row);
      queue.flush();
    }
    expect(db.prepare("SELECT * FROM plain ORDER BY rowid").raw().all()).toEqual(rows);
    expect(new Map(db.prepare("SELECT * FROM keyed").raw().all())).toEqual(new Map(rows));
    db.close();
  });
  fc.assert(property, { seed: 3, numRuns: 50 });
});

test("rows keep their values whichever columns vary, also in more ways than there are statements", () => {
  const db = openDatabase(":memory:").exec("CREATE TABLE wide (a, b, c, d, e, f, g)");
  const queue = new RowQueue(db, "wide", 7);
  const same = [null, 0, "", "x", 1.5, Buffer.from("y"), null];
  const rows = Array.from({ length: 128 * 32 }, (_, at) => {
    const varying = at >> 5;
    // In one row of its run of 32, so that the first row is not always the one that differs.
    return same.map((value, column) => (varying & (1 << column) && at % 32 === varying % 32 ? `${at}` : value));
  });
  for (const row of rows) queue.add(row);
  queue.flush();
  expect(db.prepare("SELECT * FROM wide ORDER BY rowid").raw().all()).toEqual(rows);
  db.close();
});
