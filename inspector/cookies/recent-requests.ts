// The latest pages and calls of browsers, which a script's write is put beside. Only a few facts of each are kept: whole
// exchanges would be most of what each young collection has to copy.
import type { Client } from "./answers.js";
import type { CookiePair } from "./parse.js";
import { clientKey } from "./rules/profiles.js";
import type { CookieRequest, Purpose } from "./rules/request.js";
import { denialOf } from "./symptoms/purpose.js";

const MAX_RECENT = 64;
const NO_PAIRS: readonly CookiePair[] = [];

export interface RecentRequest {
  id: number;
  client: Client;
  url: string;
  host: string;
  purpose: Purpose;
  respondedAt: number | null;
  /** The cookies that it carried, if the reply turned it away. */
  denied: readonly CookiePair[];
}

export class RecentRequests {
  /** A ring. The next goes to `#next`, in place of the oldest. */
  readonly #ring: RecentRequest[] = [];
  #next = 0;

  add({ id, client, url, target, purpose }: CookieRequest): RecentRequest {
    const recent = { id, client, url: url.href, host: target.host, purpose, respondedAt: null, denied: NO_PAIRS };
    this.#ring[this.#next] = recent;
    this.#next = (this.#next + 1) % MAX_RECENT;
    return recent;
  }

  /** Oldest first. */
  of(client: Client): RecentRequest[] {
    const key = clientKey(client);
    const all = [...this.#ring.slice(this.#next), ...this.#ring.slice(0, this.#next)];
    return all.filter((recent) => clientKey(recent.client) === key);
  }
}

/** Call once the reply has settled what the request was for. */
export function noteReply(recent: RecentRequest, request: CookieRequest): void {
  recent.purpose = request.purpose;
  recent.respondedAt = request.exchange.respondedAt;
  if (denialOf(request) !== null) recent.denied = request.pairs;
}
