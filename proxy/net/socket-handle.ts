import type { Socket } from "node:net";

/** What we use of the native object behind a socket. Node does not document it. */
export interface SocketHandle {
  /** It is -1 on Windows. A TLS socket has that of the socket under it. */
  readonly fd: number;
  /** It already counts the read that `onread` is called for. */
  readonly bytesRead: number;
  onread(this: SocketHandle, bytes?: ArrayBuffer): void;
  /** Later reads go to the start of this buffer, and `onread` gets no bytes. It cannot be undone. */
  useUserBuffer?(buffer: Uint8Array): void;
}

/** Null once the socket is destroyed. */
export function handleOf(socket: Socket): SocketHandle | null {
  return (socket as Socket & { _handle: SocketHandle | null })._handle;
}
