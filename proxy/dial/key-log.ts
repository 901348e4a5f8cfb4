import { appendFileSync } from "node:fs";
import type { TLSSocket } from "node:tls";

/** Appends the socket's secrets in the NSS format that Wireshark reads. */
export function logKeys(socket: TLSSocket, file: string | undefined): void {
  if (file === undefined) return;
  socket.on("keylog", (line) => {
    try {
      appendFileSync(file, line, { mode: 0o600 });
    } catch {
      // The file was writable at the start. Losing it later must not cost the traffic.
    }
  });
}
