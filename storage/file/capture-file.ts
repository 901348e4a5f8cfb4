// Opening the file, and refusing one that is not ours before anything is written to it.
// Only SQLite may open an existing capture: closing any other descriptor would drop this process's locks on it.
import { chmodSync, closeSync, mkdirSync, openSync, rmSync, statSync } from "node:fs";
import { dirname } from "node:path";
import type { Database } from "better-sqlite3";
import { codeOf, messageOf, UserError } from "../../inspector/base/errors.js";
import { canonicalPath, SIDE_FILES } from "./paths.js";
import { APPLICATION_ID, formatOf, MIGRATIONS, migrate } from "./schema.js";
import { alteredTable, dropForeignCode, foreignCode } from "./schema-check.js";
import { openDatabase } from "./sqlite.js";

/** A little over the time after which a stall counts as a fault, so that a shorter lock goes unnoticed. */
const BUSY_TIMEOUT_MS = 2100;

/** Tells a file from another that took its name; undefined when there is none. */
export function fileIdentity(path: string): string | undefined {
  const stat = statSync(path, { throwIfNoEntry: false, bigint: true });
  return stat && `${stat.dev}:${stat.ino}`;
}

export function holdsData(path: string): boolean {
  return (statSync(path, { throwIfNoEntry: false })?.size ?? 0) > 0;
}

/** Windows neither moves nor replaces a file that SQLite has open, in any process. */
export function isHeldOpen(error: unknown): boolean {
  return codeOf(error) === "EBUSY" || (process.platform === "win32" && /^(?:EPERM|EACCES)$/.test(codeOf(error) ?? ""));
}

export function isBadJson(error: unknown): boolean {
  return error instanceof SyntaxError && error.message.includes("JSON");
}

export function explainFailure(path: string, error: unknown): UserError {
  if (error instanceof UserError) return error;
  const code = codeOf(error) ?? "";
  const say = (text: string): UserError => new UserError(`${path} ${text}`, { cause: error });
  if (code === "SQLITE_NOTADB")
    return say("is not a crumbtrail capture. To read a HAR or a log, use import or inspect.");
  if (code.startsWith("SQLITE_CORRUPT")) return say("is damaged. `sqlite3 FILE .recover` may save what is left.");
  if (isBadJson(error)) return say(`is damaged: a row holds no valid JSON (${messageOf(error)}).`);
  if (code.startsWith("SQLITE_BUSY")) return say("is locked by another program.");
  if (code === "SQLITE_FULL" || code === "ENOSPC") return say("cannot grow: the disk is full.");
  return say(`cannot be used: ${messageOf(error)}.`);
}

function schemaOf(db: Database): string {
  return MIGRATIONS.slice(0, formatOf(db)).join(";");
}

function checkFormat(db: Database, path: string): void {
  if (db.pragma("application_id", { simple: true }) !== APPLICATION_ID || formatOf(db) < 1) {
    throw new UserError(`${path} is an SQLite database, but not a crumbtrail capture.`);
  }
  if (formatOf(db) > MIGRATIONS.length) {
    throw new UserError(
      `${path} has capture format ${formatOf(db)}, and this crumbtrail reads up to ${MIGRATIONS.length}. Upgrade crumbtrail.`,
    );
  }
  const altered = alteredTable(db, schemaOf(db));
  if (altered) throw new UserError(`${path} is refused: its "${altered}" is missing, or not as crumbtrail defines it.`);
  if (db.prepare("SELECT count(*) FROM capture").pluck().get() !== 1) {
    throw new UserError(`${path} is damaged: its table "capture" must have one row.`);
  }
}

function checkWritable(path: string): void {
  const db = openForReading(path);
  const [code] = foreignCode(db);
  db.close();
  if (!code) return;
  throw new UserError(
    `${path} holds SQL that is not crumbtrail's (${code.type} ${JSON.stringify(code.name)}), so it is only read. \`crumbtrail import\` takes its traffic into a capture of yours.`,
  );
}

/** Leaves only what crossed the wire to be relied on. */
export function disarmCopy(path: string): void {
  const db = openDatabase(path);
  try {
    checkFormat(db, path);
    dropForeignCode(db, schemaOf(db));
    db.exec("UPDATE capture SET engine_version = ''");
  } finally {
    db.close();
  }
}

export function openForReading(path: string): Database {
  let db: Database | undefined;
  try {
    if (statSync(path, { throwIfNoEntry: false })?.isDirectory())
      throw new UserError(`${path} is a folder, not a capture.`);
    if (!holdsData(path))
      throw new UserError(`There is no capture at ${path}. \`crumbtrail start\` or \`import\` makes one.`);
    db = openDatabase(path, { readonly: true, fileMustExist: true });
    checkFormat(db, path);
    return db;
  } catch (error) {
    db?.close();
    throw explainFailure(path, error);
  }
}

function createEmpty(path: string): void {
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  // A deleted capture may have left these behind, with readers still attached.
  for (const suffix of SIDE_FILES) rmSync(path + suffix, { force: true });
  closeSync(openSync(path, "a", 0o600));
  chmodSync(path, 0o600);
}

/** Creates or migrates as needed. The caller holds the capture's lock. */
export function openForWriting(path: string): Database {
  let db: Database | undefined;
  try {
    const isNew = !holdsData(path);
    if (isNew) createEmpty(canonicalPath(path));
    else checkWritable(path);
    db = openDatabase(path, { timeout: BUSY_TIMEOUT_MS });
    if (isNew) db.exec("PRAGMA page_size = 16384; PRAGMA auto_vacuum = INCREMENTAL");
    migrate(db);
    db.pragma("journal_mode = WAL");
    db.exec(`PRAGMA synchronous = NORMAL; PRAGMA cache_size = -4096; PRAGMA journal_size_limit = ${32 << 20}`);
    return db;
  } catch (error) {
    db?.close();
    throw explainFailure(path, error);
  }
}

/** Leaves one plain file, which can be copied alone and read from a read-only place. */
export function closeAfterWriting(db: Database): void {
  try {
    db.pragma("busy_timeout = 0");
    db.pragma("wal_checkpoint(TRUNCATE)");
    db.pragma("journal_mode = DELETE");
  } catch {
    // A reader still has it open. The log stays beside it, and nothing is lost.
  }
  db.close();
}
