// Node hands each read to the socket's `push`, which emits it and then schedules a tick to ask for more. While the socket
// flows and nothing is buffered, that tick finds nothing to do, and it costs more than relaying a small message.
import type { Socket } from "node:net";
import { Readable } from "node:stream";

const { push } = Readable.prototype;

/** Calls `onData` for reads that need no buffering. The others still come as `data` events. Null undoes this. */
export function readDirectly(socket: Socket, onData: ((bytes: Buffer) => void) | null): void {
  if (!onData) {
    socket.push = push;
    return;
  }
  socket.push = (bytes: Buffer | null): boolean => {
    if (bytes === null || !socket.readableFlowing || socket.readableLength > 0) return push.call(socket, bytes);
    onData(bytes);
    return true;
  };
}
