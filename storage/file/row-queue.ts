// Adds rows to one table several at a time. Running a statement costs about as much as adding a row, and binding ten
// values does too, so a column that is the same in all of the rows is bound once.
import type { Database, Statement } from "better-sqlite3";

const ROWS_AT_ONCE = 32;
/** Each set of varying columns has a statement of its own. Past this many, a new set binds every column. */
const MAX_STATEMENTS = 64;

export type Row = readonly (string | number | Uint8Array | null)[];

/** A row replaces one that has its key. Rows go in in order, and are in the table only after `flush`. */
export class RowQueue {
  readonly #db: Database;
  readonly #table: string;
  readonly #columns: number[];
  /** By the columns that vary. */
  readonly #addMany = new Map<string, Statement>();
  readonly #addOne: Statement;
  readonly #replaceOne: Statement;
  #rows: Row[] = [];

  constructor(db: Database, table: string, columns: number) {
    this.#db = db;
    this.#table = table;
    this.#columns = Array.from({ length: columns }, (_, column) => column);
    this.#addOne = db.prepare(`INSERT OR IGNORE INTO ${table} VALUES ${places(columns)}`);
    this.#replaceOne = db.prepare(`INSERT OR REPLACE INTO ${table} VALUES ${places(columns)}`);
  }

  get isEmpty(): boolean {
    return this.#rows.length === 0;
  }

  add(row: Row): void {
    if (this.#rows.push(row) === ROWS_AT_ONCE) this.#putAll();
  }

  flush(): void {
    this.#putEach(this.#rows.splice(0));
  }

  #putAll(): void {
    const rows = this.#rows;
    const first = rows[0] as Row;
    this.#rows = [];
    let varying = this.#columns.filter((column) => varies(rows, column));
    const isNew = !this.#addMany.has(varying.join());
    if (varying.length === 0 || (isNew && this.#addMany.size >= MAX_STATEMENTS)) varying = this.#columns;
    const values = first.filter((_, column) => !varying.includes(column));
    for (const row of rows) for (const column of varying) values.push(row[column] ?? null);
    if (this.#statementFor(varying).run(...values).changes < rows.length) this.#putEach(rows);
  }

  /** It takes the columns that do not vary, and then the others of each row. */
  #statementFor(varying: number[]): Statement {
    const known = this.#addMany.get(varying.join());
    if (known) return known;
    const selected = this.#columns.map((each) => (varying.includes(each) ? `column${varying.indexOf(each) + 1}` : "?"));
    const rows = Array(ROWS_AT_ONCE).fill(places(varying.length));
    const statement = this.#db.prepare(`INSERT OR IGNORE INTO ${this.#table} SELECT ${selected} FROM (VALUES ${rows})`);
    this.#addMany.set(varying.join(), statement);
    return statement;
  }

  /** A statement that may replace has SQLite copy each page that it touches to a journal, so it comes second. */
  #putEach(rows: Row[]): void {
    for (const row of rows) if (this.#addOne.run(...row).changes === 0) this.#replaceOne.run(...row);
  }
}

function places(count: number): string {
  return `(${Array(count).fill("?")})`;
}

function varies(rows: Row[], column: number): boolean {
  const first = rows[0]?.[column];
  for (const row of rows) if (row[column] !== first) return true;
  return false;
}
