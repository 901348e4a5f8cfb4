// The engine with its projections, and the rebuild of their tables from the wire.
//
// A rebuild commits only at a pause in the traffic. The engine can start from its tables there, as it does when a proxy
// starts again, so an interrupted rebuild goes on from its last commit. Until the end, `engine_version` holds that
// place and so matches no engine: nobody reads the unfinished tables.

import { createHash } from "node:crypto";
import type { Database } from "better-sqlite3";
import { Engine } from "../../inspector/engine.js";
import { alteredTable } from "../file/schema-check.js";
import { wireQueries } from "../file/wire-queries.js";
import { checksProjection } from "./checks/projection.js";
import { cookieProjection } from "./cookies/projection.js";
import { FINDINGS_SCHEMA, findingLog, pruneFindings } from "./finding-log.js";
import { legsProjection } from "./legs.js";
import type { OpenProjection, Projection } from "./projection.js";
import { playWire } from "./wire-player.js";

/**
 * Raise this when the engine would judge old traffic differently, and then run `npm run rules:record`.
 * A change of tables is noticed without it.
 */
const RULES_VERSION = 16;

const findingsProjection: Projection = {
  schema: FINDINGS_SCHEMA,
  open: () => ({ analysers: [], flush: () => {} }),
  prune: pruneFindings,
};

/** Cookies come before the checks, which ask what an exchange is missing. */
export const PROJECTIONS: readonly Projection[] = [
  findingsProjection,
  legsProjection,
  cookieProjection,
  checksProjection,
];

export const DERIVED_SCHEMA = PROJECTIONS.map((projection) => projection.schema).join(";\n");
const ENGINE_VERSION = `${RULES_VERSION}-${createHash("sha256").update(DERIVED_SCHEMA).digest("hex").slice(0, 8)}`;

const UNFINISHED = `${ENGINE_VERSION} before `;
const EXCHANGES_PER_COMMIT = 500;
/** How far back a rebuild that goes on looks, for analysers that remember recent traffic. */
const RECALLED_IDS = 2000;

/** Hears the share that is done, and 1 only at the end. If it throws, the analysis stops with that error. */
export type OnAnalysing = (share: number) => void;

export interface Analysis {
  engine: Engine;
  /** Call before each commit. */
  flush(): void;
}

/** Shows the traffic before `id` again to the analysers that remember it outside their tables, and stores nothing. */
function recallBefore(id: number, db: Database, projections: OpenProjection[]): void {
  const analysers = projections.flatMap((projection) => (projection.dropUnwritten ? projection.analysers : []));
  db.exec("SAVEPOINT recall");
  for (const place of playWire(wireQueries(db), new Engine(analysers, () => {}), id - RECALLED_IDS)) {
    if (place.id >= id) break;
  }
  for (const projection of projections) projection.dropUnwritten?.();
  db.exec("ROLLBACK TO recall; RELEASE recall");
}

/** `from` is where an interrupted rebuild goes on. */
export function openAnalysis(db: Database, from = 0): Analysis {
  const report = findingLog(db);
  const projections = PROJECTIONS.map((projection) => projection.open(db, report));
  if (from > 0) recallBefore(from, db, projections);
  const analysers = projections.flatMap((projection) => projection.analysers);
  const flush = (): void => {
    for (const projection of projections) projection.flush();
  };
  return { engine: new Engine(analysers, report), flush };
}

export function isAnalysisCurrent(db: Database): boolean {
  return db.prepare("SELECT engine_version FROM capture").pluck().get() === ENGINE_VERSION;
}

/** The id from which an unfinished rebuild by this engine goes on, or 0. */
function savedPlace(db: Database): number {
  const version = String(db.prepare("SELECT engine_version FROM capture").pluck().get());
  return (version.startsWith(UNFINISHED) && Number(version.slice(UNFINISHED.length))) || 0;
}

/** Gives the share of the capture that lies before an id. */
function shareMeter(db: Database): (id: number) => number {
  const edge = (which: string): number =>
    db.prepare<[], number>(`SELECT ${which}(id) FROM exchanges`).pluck().get() ?? 0;
  const [first, last] = [edge("min"), edge("max")];
  return (id) => Math.max(0, id - first) / (last - first + 1);
}

/** What a rebuild has committed, be it in another process. */
export function savedShare(db: Database): number {
  return shareMeter(db)(savedPlace(db));
}

function* fillTables(db: Database, from: number): Generator<number> {
  const { engine, flush } = openAnalysis(db, from);
  const shareBefore = shareMeter(db);
  let uncommitted = 0;
  for (const { id, isPause } of playWire(wireQueries(db), engine, from)) {
    if (isPause && uncommitted >= EXCHANGES_PER_COMMIT) {
      flush();
      db.prepare("UPDATE capture SET engine_version = ?").run(UNFINISHED + id);
      db.exec("COMMIT; BEGIN IMMEDIATE");
      uncommitted = 0;
    }
    if (++uncommitted % EXCHANGES_PER_COMMIT === 0) flush();
    yield shareBefore(id);
  }
  flush();
}

function* emptyTables(db: Database): Generator<number> {
  const tables = db.prepare<[], string>(
    "SELECT name FROM sqlite_schema WHERE type = 'table' AND name GLOB 'derived_*'",
  );
  for (const table of tables.pluck().all()) {
    yield 0;
    db.exec(`DROP TABLE "${table.replaceAll('"', '""')}"`);
  }
  db.exec(DERIVED_SCHEMA);
}

/** Yields the share that is done, from within a transaction. Its `return` rolls back to the last commit. */
export function* rebuildSteps(db: Database): Generator<number, void> {
  db.exec("BEGIN IMMEDIATE");
  try {
    const from = alteredTable(db, DERIVED_SCHEMA) === undefined ? savedPlace(db) : 0;
    if (from === 0) yield* emptyTables(db);
    yield* fillTables(db, from);
    db.prepare("UPDATE capture SET engine_version = ?, revision = revision + 1, generation = generation + 1").run(
      ENGINE_VERSION,
    );
    db.exec("COMMIT");
  } finally {
    if (db.inTransaction) db.exec("ROLLBACK");
  }
}

export function rebuildAnalysis(db: Database, onAnalysing?: OnAnalysing): void {
  for (const share of rebuildSteps(db)) onAnalysing?.(share);
  onAnalysing?.(1);
}
