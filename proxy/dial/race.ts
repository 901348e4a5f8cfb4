import { connect, type Socket } from "node:net";
import type { Resolved } from "./resolver.js";

const HEAD_START_MS = 250;

function ignore(): void {}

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
      const onError = (error: Error): void => {
        if (!attempts.delete(socket)) return;
        firstError ??= error;
        tryNext();
        if (attempts.size > 0) return;
        stop();
        reject(firstError);
      };
      socket.on("error", onError).once("connect", () => {
        // `onError` would keep the whole race, with its signal, for as long as the socket lives.
        socket.off("error", onError).on("error", ignore);
        attempts.delete(socket);
        stop();
        resolve(socket);
      });
    }

    signal.throwIfAborted();
    signal.addEventListener("abort", stop);
    tryNext();
  });
}
