/** One message's payload as it arrives: all of it is counted, and the first `limit` bytes are copied and unmasked. */
export class Payload {
  size = 0;
  private store = new Uint8Array(0);
  private kept = 0;

  constructor(private readonly limit: number) {}

  get data(): Uint8Array {
    return this.kept === this.store.length ? this.store : this.store.slice(0, this.kept);
  }

  add(piece: Uint8Array, mask: Uint8Array | null, offset: number): void {
    this.size += piece.length;
    const count = Math.min(piece.length, this.limit - this.kept);
    if (count <= 0) return;
    const start = this.kept;
    this.reserve(start + count);
    this.store.set(piece.subarray(0, count), start);
    this.kept += count;
    if (!mask) return;
    const { store } = this;
    for (let index = 0; index < count; index++) {
      store[start + index] = (piece[index] ?? 0) ^ (mask[(offset + index) & 3] ?? 0);
    }
  }

  /** Grows by what has arrived, never by the length that a frame claims. */
  private reserve(size: number): void {
    if (size <= this.store.length) return;
    const larger = new Uint8Array(Math.min(this.limit, Math.max(size, this.store.length * 2)));
    larger.set(this.store);
    this.store = larger;
  }
}
