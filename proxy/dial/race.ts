import { connect, type Socket } from "node:net";
import type { Resolved } from "./resolver.js";

const HEAD_START_MS = 250;

/**
 * Connects to the first address that answers (RFC 8305). Node's own version drops an attempt when it starts the next,
 * which fails on a slow link.
 */
export function raceAddresses({ addresses, port }: Resolved, signal: AbortSignal): Promise<Socket> {
  return new Promise((resolve, reject) => {
    const waiting = [...addresses];
    const attempts = new Set<Socket>();
    let timer: NodeJS.Timeout | undefined;
    let firstError: Error | undefined;

    function stop(): void {
      clearTimeout(timer);
      signal.removeEventListener("abort", stop);
      for (const loser of attempts) loser.destroy();
      attempts.clear();
    }

    function tryNext(): void {
      clearTimeout(timer);
      const host = waiting.shift();
      if (host === undefined) return;
      const socket = connect({ host, port, allowHalfOpen: true, noDelay: true });
      attempts.add(socket);
      if (waiting.length > 0) timer = setTimeout(tryNext, HEAD_START_MS);
      socket.once("connect", () => {
        attempts.delete(socket);
        stop();
        resolve(socket);
      });
      socket.on("error", (error) => {
        if (!attempts.delete(socket)) return;
        firstError ??= error;
        tryNext();
        if (attempts.size > 0) return;
        stop();
        reject(firstError);
      });
    }

    signal.throwIfAborted();
    signal.addEventListener("abort", stop);
    tryNext();
  });
}
