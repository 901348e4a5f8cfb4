// The writer's side of the cookie tables.
import type { Database } from "better-sqlite3";
import { LRUCache } from "lru-cache";
import type { Client } from "../../../inspector/cookies/answers.js";
import type { CookieRecord } from "../../../inspector/cookies/record.js";
import { clientKey } from "../../../inspector/cookies/rules/profiles.js";
import type { CookieStore, Trouble } from "../../../inspector/cookies/store.js";
import { RowQueue } from "../../file/row-queue.js";

const CLIENT_CACHE_BYTES = 500_000;

function clientIds(db: Database): { find(client: Client): number | undefined; make(client: Client): number } {
  const known = new LRUCache<string, number>({
    maxSize: CLIENT_CACHE_BYTES,
    sizeCalculation: (_, key) => key.length + 50,
  });
  const select = db.prepare<[string], number>("SELECT id FROM derived_cookie_clients WHERE key = ?").pluck();
  const insert = db.prepare("INSERT INTO derived_cookie_clients VALUES (NULL, ?, ?)");

  function find(client: Client): number | undefined {
    const key = clientKey(client);
    const id = known.get(key) ?? select.get(key);
    if (id !== undefined) known.set(key, id);
    return id;
  }
  return {
    find,
    make: (client) => find(client) ?? Number(insert.run(clientKey(client), JSON.stringify(client)).lastInsertRowid),
  };
}

/** Call `flush` before each commit. */
export function sqliteStore(db: Database): CookieStore & { flush(): void } {
  const clients = clientIds(db);
  const load = db
    .prepare<[string, number], string>(
      "SELECT record FROM derived_cookies INDEXED BY derived_cookies_in_use WHERE site = ? AND client = ? AND state <> 'retired' ORDER BY id",
    )
    .pluck();
  const save = db.prepare(`
    INSERT INTO derived_cookies VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT (id) DO UPDATE
    SET state = excluded.state, set_by = excluded.set_by, last_use = excluded.last_use, record = excluded.record`);
  const history = new RowQueue(db, "derived_cookie_history", 10);
  const addSnapshot = db.prepare("INSERT OR REPLACE INTO derived_cookie_snapshots VALUES (?, ?, ?, ?)");
  const addNote = db.prepare("INSERT OR REPLACE INTO derived_cookie_notes VALUES (?, ?, ?, ?, ?, ?)");
  const addTrouble = db.prepare("INSERT INTO derived_cookie_troubles VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)");
  const takeTroubles = db
    .prepare<[string], string>("DELETE FROM derived_cookie_troubles WHERE trouble_group = ? RETURNING trouble")
    .pluck();
  const loadActivity = db
    .prepare<[number, string], string>("SELECT activity FROM derived_cookie_activity WHERE client = ? AND site = ?")
    .pluck();
  const saveActivity = db.prepare("INSERT OR REPLACE INTO derived_cookie_activity VALUES (?, ?, ?, ?)");
  const addContexts = db.prepare("INSERT OR REPLACE INTO derived_cookie_contexts VALUES (?, ?)");
  let lastId =
    db.prepare<[], number>("SELECT seq FROM sqlite_sequence WHERE name = 'derived_cookies'").pluck().get() ?? 0;

  return {
    nextRecordId: () => ++lastId,
    load(client, site) {
      const id = clients.find(client);
      return id === undefined ? [] : load.all(site, id).map((json): CookieRecord => JSON.parse(json));
    },
    save({ client, site, record }, retired) {
      const { id, name, bornAfter, setBy, removal, usage } = record;
      const state = retired ? "retired" : removal ? "ended" : "held";
      const lastUse = Math.max(
        setBy ?? (record.source === "script" ? bornAfter : 0),
        usage.lastSent ?? 0,
        usage.lastWanted ?? 0,
        removal?.exchange ?? 0,
      );
      save.run(id, clients.make(client), site, name, bornAfter, state, setBy, lastUse, JSON.stringify(record));
    },
    addChange({ cookie, after, version, event, exchange, at, value, expires, path, detail }, snapshot) {
      history.add([cookie, after, version, event, exchange, at, value, expires, path, detail]);
      if (snapshot) addSnapshot.run(cookie, after, version, JSON.stringify(snapshot));
    },
    addNote({ exchange, name, state, kind, host, reasons }) {
      addNote.run(exchange, name, state, kind, host, JSON.stringify(reasons));
    },
    addTrouble(trouble) {
      const { exchange, group, name, host, reasons, severity, state } = trouble;
      addTrouble.run(
        exchange,
        group,
        name,
        host,
        reasons[0]?.code ?? "",
        severity,
        Number(state === "refused"),
        JSON.stringify(trouble),
      );
    },
    takeTroubles: (group) =>
      takeTroubles
        .all(group)
        .map((json): Trouble => JSON.parse(json))
        .sort((a, b) => a.exchange - b.exchange),
    loadActivity(client, site) {
      const id = clients.find(client);
      return JSON.parse((id !== undefined && loadActivity.get(id, site)) || "null");
    },
    saveActivity(client, site, activity, exchange) {
      saveActivity.run(clients.make(client), site, exchange, JSON.stringify(activity));
    },
    addContexts: (exchange, contexts) => void addContexts.run(exchange, JSON.stringify(contexts)),
    flush: () => history.flush(),
  };
}
