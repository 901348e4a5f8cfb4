import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { BodyHasher } from "../../../inspector/trailers/hasher.js";

test("copies what it holds, and gives the room back", () => {
  const shared = { total: 0 };
  const hasher = new BodyHasher([], true, shared);
  const piece = Buffer.from("abc");
  hasher.add(piece);
  piece.fill(0);
  expect(shared.total).toBeGreaterThan(0);
  expect(hasher.finish(["md5"])).toEqual({ md5: createHash("md5").update("abc").digest("base64") });
  expect(shared.total).toBe(0);
});

test("keeps only the likely algorithms for a very long body", () => {
  const body = Buffer.alloc(5 << 20, 1);
  const hasher = new BodyHasher(["sha-256"], true, { total: 0 });
  hasher.add(body.subarray(0, 10));
  hasher.add(body.subarray(10));
  expect(hasher.finish(["sha-256", "md5"])).toEqual({ "sha-256": createHash("sha256").update(body).digest("base64") });
});

test("many bodies at once hold 16 MiB at most, and each still gets its digest", () => {
  const shared = { total: 0 };
  const body = Buffer.alloc(3 << 20, 1);
  const hashers = Array.from({ length: 8 }, () => new BodyHasher(["sha-256"], true, shared));
  for (const hasher of hashers) hasher.add(body);
  expect(shared.total).toBeLessThanOrEqual(16 << 20);
  const expected = createHash("sha256").update(body).digest("base64");
  for (const hasher of hashers) expect(hasher.finish(["sha-256"])).toEqual({ "sha-256": expected });
  expect(shared.total).toBe(0);
});
