// Hashes a body while it passes, before we know whether a trailer will ask for a digest, or for which.
// A short body is held, and hashed only if asked, so most bodies cost a copy. A longer one is hashed as it comes,
// in the algorithms that its head makes likely.
import { createHash, type Hash } from "node:crypto";

const MAX_HELD = 4 << 20;
const MAX_HELD_BY_ALL = 16 << 20;
/** What a held piece costs beyond its bytes, so that a run of tiny chunks is bounded too. */
const PIECE_COST = 128;

/** The bytes that all hashers of one engine hold. */
export interface HeldBytes {
  total: number;
}

export class BodyHasher {
  size = 0;
  readonly #likely: readonly string[];
  readonly #shared: HeldBytes;
  #held: Buffer[] = [];
  #heldCost = 0;
  #hashes: Map<string, Hash> | undefined;

  /** `likely` is worked out at any size. Only a body that may get a trailer is worth holding. */
  constructor(likely: readonly string[], mayGetTrailer: boolean, shared: HeldBytes) {
    this.#likely = likely;
    this.#shared = shared;
    if (!mayGetTrailer) this.#hashes = this.#hashHeld(likely);
  }

  add(data: Uint8Array): void {
    this.size += data.length;
    const cost = data.length + PIECE_COST;
    if (!this.#hashes && this.#heldCost + cost <= MAX_HELD && this.#shared.total + cost <= MAX_HELD_BY_ALL) {
      this.#held.push(Buffer.from(data));
      this.#heldCost += cost;
      this.#shared.total += cost;
      return;
    }
    this.#hashes ??= this.#hashHeld(this.#likely);
    for (const hash of this.#hashes.values()) hash.update(data);
  }

  /** Base64 digests, for those of `wanted` that it still has. Call once. */
  finish(wanted: readonly string[]): Record<string, string> {
    const hashes = [...(this.#hashes ?? this.#hashHeld(wanted))].filter(([algorithm]) => wanted.includes(algorithm));
    return Object.fromEntries(hashes.map(([algorithm, hash]) => [algorithm, hash.digest("base64")]));
  }

  release(): void {
    this.#shared.total -= this.#heldCost;
    this.#held = [];
    this.#heldCost = 0;
  }

  #hashHeld(algorithms: readonly string[]): Map<string, Hash> {
    const hashes = new Map(algorithms.map((algorithm) => [algorithm, createHash(algorithm.replace("-", ""))]));
    for (const hash of hashes.values()) for (const piece of this.#held) hash.update(piece);
    this.release();
    return hashes;
  }
}
