// The jars in memory. The least recently used go back to the store, and are loaded again when they are next needed.

import { copyString } from "../../base/memoize.js";
import type { CookieSeed } from "../../model/seed.js";
import type { Client } from "../answers.js";
import { type Cookie, sameIdentity } from "../cookie.js";
import { COOKIE_FILE, isSameClient } from "../rules/profiles.js";
import { jarSiteOf } from "../rules/scope.js";
import type { CookieStore } from "../store.js";
import { Jar, jarKey, type Ledger } from "./jar.js";

const MAX_BYTES = 4 << 20;

export class Jars {
  readonly #ledger: Ledger;
  /** Least recently used first. */
  readonly #loaded = new Map<string, Jar>();
  #latest: Jar | undefined;

  constructor(store: CookieStore) {
    this.#ledger = { store, after: 0, dirty: new Set(), bytes: 0 };
  }

  /** Changes from now on come after this request. */
  advance(id: number): void {
    this.#ledger.after = Math.max(this.#ledger.after, id);
  }

  of(client: Client, site: string): Jar {
    const latest = this.#latest;
    if (latest?.site === site && !latest.unloaded && isSameClient(latest.client, client)) return latest;
    const key = jarKey(client, site);
    const jar =
      this.#loaded.get(key) ??
      new Jar(this.#ledger, { ...client, userAgent: copyString(client.userAgent) }, copyString(site));
    this.#loaded.delete(key);
    this.#loaded.set(jar.key, jar);
    this.#latest = jar;
    return jar;
  }

  seed({ kind: _, ...given }: CookieSeed, at: number): void {
    const jar = this.of(COOKIE_FILE, jarSiteOf(given.domain));
    const cookie: Cookie = {
      ...given,
      pathGiven: true,
      domainGiven: !given.hostOnly,
      partitioned: given.partition !== undefined,
      sameSite: given.sameSite ?? null,
      partition: given.partition ?? null,
    };
    const valueSource = { exchange: null, at, askedAt: at, replaced: null, login: null };
    const known = jar.named(cookie.name).find((record) => sameIdentity(record, cookie));
    const record = known
      ? Object.assign(known, cookie, { valueSource, setAt: at })
      : jar.add(cookie, { source: "imported", valueSource, host: cookie.domain, port: "", path: cookie.path });
    jar.log(record, { event: "set", exchange: null, at, detail: "from a cookie file" });
    this.trim();
  }

  flush(): void {
    for (const jar of this.#ledger.dirty) jar.save();
    this.trim();
  }

  /** Call between hooks only, since a hook may hold any jar. */
  trim(): void {
    if (this.#ledger.bytes <= MAX_BYTES) return;
    for (const [key, jar] of this.#loaded) {
      if (this.#ledger.bytes <= MAX_BYTES * 0.9 || jar === this.#latest) return;
      this.#loaded.delete(key);
      jar.unload();
    }
  }
}
