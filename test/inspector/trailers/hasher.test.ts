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
  const body = Buffer.alloc(17 << 20, 1);
  const hasher = new BodyHasher(["sha-256"], true, { total: 0 });
  hasher.add(body.subarray(0, 10));
  hasher.add(body.subarray(10));
  expect(hasher.finish(["sha-256", "md5"])).toEqual({ "sha-256": createHash("sha256").update(body).digest("base64") });
});
