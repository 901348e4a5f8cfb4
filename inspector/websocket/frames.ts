// WebSocket framing (RFC 6455, 5.2). Bytes go in at any split; only a frame's head is ever held back.

const LONGEST_HEAD = 14;

export interface FrameHead {
  final: boolean;
  /** The RSV1 bit, which permessage-deflate sets on a message's first frame. */
  compressed: boolean;
  opcode: number;
}

export interface FrameListener {
  start(head: FrameHead): void;
  /** A piece of payload as it crossed the wire, `offset` bytes into its frame. */
  payload(piece: Uint8Array, mask: Uint8Array | null, offset: number): void;
  end(head: FrameHead): void;
}

interface OpenFrame extends FrameHead {
  mask: Uint8Array | null;
  length: number;
  read: number;
}

function headSize(second: number): number {
  const length = second & 0x7f;
  return 2 + (length === 127 ? 8 : length === 126 ? 2 : 0) + (second & 0x80 ? 4 : 0);
}

function parseHead(head: Buffer, size: number): OpenFrame {
  const first = head.readUInt8(0);
  const second = head.readUInt8(1);
  const short = second & 0x7f;
  return {
    final: (first & 0x80) !== 0,
    compressed: (first & 0x40) !== 0,
    opcode: first & 0x0f,
    mask: second & 0x80 ? head.subarray(size - 4, size) : null,
    length: short === 127 ? Number(head.readBigUInt64BE(2)) : short === 126 ? head.readUInt16BE(2) : short,
    read: 0,
  };
}

export class FrameSplitter {
  private readonly head = Buffer.alloc(LONGEST_HEAD);
  private filled = 0;
  private frame: OpenFrame | null = null;

  constructor(private readonly listener: FrameListener) {}

  feed(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length; ) {
      at += this.frame ? this.readPayload(this.frame, bytes, at) : this.readHeadByte(bytes[at] ?? 0);
      if (this.frame && this.frame.read === this.frame.length) {
        const frame = this.frame;
        this.frame = null;
        this.listener.end(frame);
      }
    }
  }

  private readHeadByte(byte: number): number {
    this.head[this.filled++] = byte;
    if (this.filled >= 2 && this.filled === headSize(this.head.readUInt8(1))) {
      this.frame = parseHead(this.head, this.filled);
      this.filled = 0;
      this.listener.start(this.frame);
    }
    return 1;
  }

  private readPayload(frame: OpenFrame, bytes: Uint8Array, at: number): number {
    const piece = bytes.subarray(at, at + Math.min(frame.length - frame.read, bytes.length - at));
    this.listener.payload(piece, frame.mask, frame.read);
    frame.read += piece.length;
    return piece.length;
  }
}
