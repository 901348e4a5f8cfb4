import type { Socket } from "node:net";

type WriteCallback = (error?: Error | null) => void;

/**
 * A server may answer an upload early and close. Our next write then fails, and Node would drop the socket with the
 * answer still unread. After this, a failed write ends the socket only once its input has been read.
 */
export function readPastWriteErrors(socket: Socket): void {
  const { _write: write, _writev: writev } = socket;
  const patient =
    (done: WriteCallback): WriteCallback =>
    (error) => {
      if (!error || socket.readableEnded || socket.destroyed) done(error);
      else socket.once("end", () => done(error));
    };
  socket._write = (chunk, encoding, done): void => write.call(socket, chunk, encoding, patient(done));
  socket._writev = (chunks, done): void => writev?.call(socket, chunks, patient(done));
}
