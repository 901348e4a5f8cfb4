// A socket's stream makes a request object and schedules a tick for each write, in case the system cannot take it at once.
// It nearly always can, so a small write goes straight to the descriptor, and the stream gets only what is left.
import { writeSync } from "node:fs";
import type { Socket } from "node:net";
import { TLSSocket } from "node:tls";
import type { ByteString } from "../../inspector/base/bytes.js";
import { handleOf } from "./socket-handle.js";

export type Piece = Buffer | ByteString;

/** Above this, joining the pieces costs more than the stream does. */
const MAX_BYTES = 16 << 10;
const NOTHING: readonly Piece[] = [];
const joined = Buffer.allocUnsafeSlow(MAX_BYTES);

/** Copies the pieces to the start of `target`. */
export function copyPieces(pieces: readonly Piece[], target: Buffer): Buffer {
  let offset = 0;
  for (const piece of pieces) {
    if (typeof piece === "string") target.write(piece, offset, piece.length, "latin1");
    else target.set(piece, offset);
    offset += piece.length;
  }
  return target;
}

/** Returns what the system did not take. That is for `socket.write`, which waits for room and reports errors. */
export function writeDirectly(socket: Socket, pieces: readonly Piece[], size: number): readonly Piece[] {
  if (socket instanceof TLSSocket || size > MAX_BYTES || socket.writableLength > 0) return pieces;
  // It is asked each time, since the number of a closed socket goes to the next file that is opened.
  const descriptor = handleOf(socket)?.fd ?? -1;
  if (descriptor < 0) return pieces;
  try {
    const taken = writeSync(descriptor, copyPieces(pieces, joined), 0, size);
    return taken === size ? NOTHING : [Buffer.from(joined.subarray(taken, size))];
  } catch {
    // The stream's write will wait, or fail too. After a reset it says EPIPE, as this one took the ECONNRESET.
    return pieces;
  }
}
