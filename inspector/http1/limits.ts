/** Bytes in one head or one trailer section. Browsers and curl give up at about a quarter of this. */
export const MAX_HEAD_SIZE = 1024 * 1024;
export const MAX_FIELDS = 10_000;
export const MAX_CHUNK_LINE = 64 * 1024;

type FramingFault = "NotHttp" | "HeadTooLarge" | "TooManyFields" | "ChunkLineTooLong" | "BadChunk";

/** The peer's fault, never ours: its bytes cannot be framed, so nothing after them can be either. */
export class FramingError extends Error {
  override name = "FramingError";
  readonly code: FramingFault;
  /** The bytes that were fed and are in no call, from the start of the line or section at fault. */
  unframed = "";

  constructor(code: FramingFault, message: string) {
    super(message);
    this.code = code;
  }
}
