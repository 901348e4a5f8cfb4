// For each read Node allocates 64 kB, moves the bytes to a second allocation of their size, and schedules a tick to ask
// for more. That costs more than relaying a small message. Here all sockets read into one buffer, and while a socket
// flows, a copy from Node's pool goes straight to its reader.
import type { Socket } from "node:net";
import { handleOf, type SocketHandle } from "./socket-handle.js";

const memory = new ArrayBuffer(64 << 10);
const incoming = new Uint8Array(memory);
/** Node's own `onread`, which is one function for all sockets. */
let readThroughStream: SocketHandle["onread"] | undefined;

/** Calls `onData` for reads that need no buffering. The others still come as `data` events, and all do with null. */
export function readDirectly(socket: Socket, onData: ((bytes: Buffer) => void) | null): void {
  const handle = handleOf(socket);
  if (!handle?.useUserBuffer) return;
  readThroughStream ??= handle.onread;
  if (handle.onread === readThroughStream) handle.useUserBuffer(incoming);
  let total = handle.bytesRead;
  handle.onread = (): void => {
    // It is 0 at the end of the input and at an error, both of which Node knows without us.
    const size = handle.bytesRead - total;
    total += size;
    if (onData && size > 0 && socket.readableFlowing && socket.readableLength === 0 && !socket.destroyed) {
      const bytes = Buffer.allocUnsafe(size);
      bytes.set(new Uint8Array(memory, 0, size));
      onData(bytes);
    } else readThroughStream?.call(handle, memory.slice(0, size));
  };
}
