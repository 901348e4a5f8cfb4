// Small bodies that come again and again, as the replies to a poll do. Hashing each would cost more than storing it, so a
// body is compared with the last of its size, and only a repeat goes to the shared content.
import { MIN_SHARED_BYTES, type SharedContent } from "./shared-content.js";

/** Below this, the index entry of a shared piece takes about as much room as the body. */
const MIN_BYTES = 128;
/** A prime, so that round sizes get different slots. */
const SLOTS = 61;

interface Slot {
  bytes: Buffer;
  size: number;
  user: string | null;
  /** Its row of shared content, once it has been repeated in this transaction. */
  row: number | undefined;
}

export class RepeatedBodies {
  readonly #shared: SharedContent;
  readonly #slots = new Map<number, Slot>();

  constructor(shared: SharedContent) {
    this.#shared = shared;
  }

  /** The row of shared content for a whole body that is a repeat, or else undefined. */
  rowOf(body: Uint8Array, user: string | null): number | undefined {
    const size = body.length;
    if (size < MIN_BYTES || size >= MIN_SHARED_BYTES) return undefined;
    const slot = this.#slots.get(size % SLOTS) ?? this.#addSlot(size % SLOTS);
    if (slot.size === size && slot.user === user && slot.bytes.compare(body, 0, size, 0, size) === 0) {
      slot.row ??= this.#shared.rowOf(body, user);
      return slot.row;
    }
    // `set` copies from shared memory a byte at a time, and `fill` all at once.
    slot.bytes.fill(body, 0, size);
    slot.size = size;
    slot.user = user;
    slot.row = undefined;
    return undefined;
  }

  /** Call at each commit, since pruning may then drop any row. */
  forgetRows(): void {
    for (const slot of this.#slots.values()) slot.row = undefined;
  }

  #addSlot(place: number): Slot {
    const slot: Slot = { bytes: Buffer.alloc(MIN_SHARED_BYTES), size: 0, user: null, row: undefined };
    this.#slots.set(place, slot);
    return slot;
  }
}
