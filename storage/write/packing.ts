// Values packed into shared memory, and read back in the same order. Posting that to a thread copies nothing, where
// cloning costs an allocation for every string and every fraction.
//
// The memory is a run of words, each a float. Bytes follow a word with their count, and are padded to a whole word.
import { asBuffer, type ByteString } from "../../inspector/base/bytes.js";
import { ORIGINS } from "../../inspector/model/block.js";

export interface Packed {
  bytes: Uint8Array;
  /** What `value` was given that is neither a small whole number nor one of COMMON, each once. */
  table: unknown[];
}

/** Both threads have these, so the reader gets the very strings that its code compares with. */
const COMMON: readonly unknown[] = [
  ...[null, undefined, true, false, "request", "response", ...ORIGINS],
  ...["proxy", "reverse", "import", "GET", "POST", "1.1", "2"],
];
/** A value is packed as a code. One from 0 up stands for itself, and `~place` for that place in COMMON and `table` joined. */
const CODES = COMMON.map((value, place): [unknown, number] => [value, ~place]);
const [NULL, UNDEFINED] = [~COMMON.indexOf(null), ~COMMON.indexOf(undefined)];
/** As many as a download has in use at once. */
const MAX_SPARES = 16;
const WORD = 8;
const MAX_UTF8_PER_CHARACTER = 3;
/** Less than this is copied out, so that a queue of small batches takes little memory. */
const MIN_SHARED_BYTES = 256 << 10;

function wordsFor(bytes: number): number {
  return Math.ceil(bytes / WORD);
}

function wordsOf({ buffer, byteOffset, byteLength }: Uint8Array): Float64Array {
  return new Float64Array(buffer, byteOffset, byteLength / WORD);
}

export class Packer {
  readonly #roomWords: number;
  /** From `recycle`. In a download, a new room for each batch would keep the collector busy. */
  readonly #spares: SharedArrayBuffer[] = [];
  #room: Buffer;
  #words: Float64Array;
  #usedWords = 0;
  #table: unknown[] = [];
  #codes = new Map(CODES);
  /** The word with the count of the latest bytes. */
  #countAt = 0;

  /** More than `roomBytes` can be packed, but is then copied when posted. */
  constructor(roomBytes: number) {
    this.#roomWords = wordsFor(roomBytes);
    this.#room = this.#freeRoom();
    this.#words = wordsOf(this.#room);
  }

  /** The bytes packed since the last `take`. */
  get size(): number {
    return this.#usedWords * WORD;
  }

  /** Anything that can be cloned. It costs least for whole numbers, and for what repeats. */
  value(value: unknown): void {
    this.float(this.#codeOf(value));
  }

  float(float: number): void {
    if (this.#usedWords === this.#words.length) this.#grow(WORD);
    this.#words[this.#usedWords++] = float;
  }

  byteString(text: ByteString): void {
    const at = this.#beginBytes(text.length);
    this.#endBytes(this.#room.write(text, at, text.length, "latin1"));
  }

  text(text: string): void {
    const at = this.#beginBytes(MAX_UTF8_PER_CHARACTER * text.length);
    this.#endBytes(this.#room.write(text, at));
  }

  content(data: Uint8Array): void {
    this.#beginBytes(0);
    this.extendContent(data);
  }

  /** Only where `content` was the last call. */
  extendContent(data: Uint8Array): void {
    if (this.size + data.length > this.#room.length) this.#grow(data.length);
    const before = this.#words[this.#countAt] as number;
    const at = (this.#countAt + 1) * WORD + before;
    // `set` copies into shared memory a byte at a time, and `fill` all at once.
    if (data.length > 0) this.#room.fill(data, at, at + data.length);
    this.#endBytes(before + data.length);
  }

  /** Its memory is not filled again until it comes back through `recycle`. */
  take(): Packed {
    const used = this.#room.subarray(0, this.size);
    const isSmall = used.length < MIN_SHARED_BYTES;
    const packed = { bytes: isSmall ? new Uint8Array(used) : used, table: this.#table };
    if (!isSmall) this.#moveTo(this.#freeRoom());
    this.#usedWords = 0;
    this.#table = [];
    this.#codes = new Map(CODES);
    return packed;
  }

  recycle({ buffer }: Uint8Array): void {
    if (buffer instanceof SharedArrayBuffer && this.#spares.length < MAX_SPARES) this.#spares.push(buffer);
  }

  #codeOf(value: unknown): number {
    if (typeof value === "number" && value >= 0 && (value | 0) === value) return value;
    if (value === null) return NULL;
    if (value === undefined) return UNDEFINED;
    return this.#codes.get(value) ?? this.#addToTable(value);
  }

  #addToTable(value: unknown): number {
    const code = ~(COMMON.length + this.#table.push(value) - 1);
    this.#codes.set(value, code);
    return code;
  }

  /** Returns where the bytes go. It may change the room, so call it before reading `#room`. */
  #beginBytes(most: number): number {
    this.#countAt = this.#usedWords;
    this.float(0);
    if (this.size + most > this.#room.length) this.#grow(most);
    return this.size;
  }

  #endBytes(count: number): void {
    this.#words[this.#countAt] = count;
    this.#usedWords = this.#countAt + 1 + wordsFor(count);
  }

  #grow(bytes: number): void {
    const outgrown = this.#room;
    this.#moveTo(Buffer.alloc(this.size + WORD * wordsFor(bytes + MIN_SHARED_BYTES)));
    outgrown.copy(this.#room, 0, 0, this.size);
    this.recycle(outgrown);
  }

  #freeRoom(): Buffer {
    return Buffer.from(this.#spares.pop() ?? new SharedArrayBuffer(this.#roomWords * WORD));
  }

  #moveTo(room: Buffer): void {
    this.#room = room;
    this.#words = wordsOf(room);
  }
}

export class Unpacker {
  readonly #bytes: Buffer;
  readonly #memory: ArrayBufferLike;
  readonly #words: Float64Array;
  readonly #table: unknown[];
  #position = 0;

  /** The bytes start their buffer, as `take` and a clone leave them. */
  constructor({ bytes, table }: Packed) {
    this.#bytes = asBuffer(bytes);
    this.#memory = bytes.buffer;
    this.#words = wordsOf(bytes);
    this.#table = [...COMMON, ...table];
  }

  get isDone(): boolean {
    return this.#position >= this.#words.length;
  }

  value<Value>(): Value {
    // Without `| 0`, V8 would keep each id as a float, in an allocation of its own.
    const code = this.float() | 0;
    return (code < 0 ? this.#table[~code] : code) as Value;
  }

  float(): number {
    return this.#words[this.#position++] as number;
  }

  byteString(): ByteString {
    return this.#string("latin1");
  }

  text(): string {
    return this.#string("utf8");
  }

  /** A view of the packed bytes. */
  content(): Uint8Array {
    const count = this.value<number>();
    return new Uint8Array(this.#memory, this.#skip(count), count);
  }

  #string(encoding: BufferEncoding): string {
    const count = this.value<number>();
    const at = this.#skip(count);
    return this.#bytes.toString(encoding, at, at + count);
  }

  /** Returns where the bytes began. */
  #skip(count: number): number {
    const at = this.#position * WORD;
    this.#position += wordsFor(count);
    return at;
  }
}
