const SLOTS = 256;

/**
 * What is kept for each exchange in flight, by id.
 *
 * A plain Map would do, but one that keeps gaining and losing keys is rebuilt again and again, and its outgrown tables
 * keep ended exchanges from the collector. Ids are consecutive and most exchanges are short, so each gets the slot of
 * its id's last bits, and only one that finds its slot taken goes into a Map.
 */
export class InFlight<Value> {
  readonly #slotIds = new Array<number>(SLOTS).fill(0);
  readonly #slots = new Array<Value | undefined>(SLOTS).fill(undefined);
  readonly #others = new Map<number, Value>();

  /** From the lowest. */
  get ids(): number[] {
    const inSlots = this.#slotIds.filter((_, slot) => this.#slots[slot] !== undefined);
    return [...inSlots, ...this.#others.keys()].sort((a, b) => a - b);
  }

  /** In no order. */
  get values(): Value[] {
    return [...this.#slots.filter((value) => value !== undefined), ...this.#others.values()];
  }

  get(id: number): Value | undefined {
    const slot = id & (SLOTS - 1);
    return (this.#slotIds[slot] === id ? this.#slots[slot] : undefined) ?? this.#others.get(id);
  }

  set(id: number, value: Value): void {
    const slot = id & (SLOTS - 1);
    this.delete(id);
    if (this.#slots[slot] !== undefined) this.#others.set(id, value);
    else {
      this.#slotIds[slot] = id;
      this.#slots[slot] = value;
    }
  }

  delete(id: number): void {
    const slot = id & (SLOTS - 1);
    if (this.#slotIds[slot] === id) this.#slots[slot] = undefined;
    if (this.#others.size > 0) this.#others.delete(id);
  }
}
