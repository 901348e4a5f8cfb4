// Stores large bodies once, however often they pass.
//
// Where a body's pieces end depends on timing, so what is shared is a segment: SEGMENT_BYTES of the body, or its rest.
// Until a segment is whole, its bytes are stored as ordinary pieces, which readers see and a crash keeps. Then those
// are emptied, and a piece that names the shared row takes their place. So ordinary content always follows shared.
import { createHash } from "node:crypto";
import type { Database, Statement } from "better-sqlite3";
import type { Side } from "../../inspector/model/block.js";
import { bodyOf, type Exchange } from "../../inspector/model/exchange.js";

/** A page of the file. Below it, the hash and its index cost more than a copy. */
export const MIN_SHARED_BYTES = 16 << 10;
/** Bounds the memory that a body takes here. */
const SEGMENT_BYTES = 1 << 20;
const NOTHING = Buffer.alloc(0);

interface Piece {
  rowid: number;
  chunk_lines: Buffer | null;
  data: Buffer;
}

export class SharedContent {
  readonly #addPiece: Statement;
  readonly #removeOrdinary: Statement<[number, Side], Piece>;
  readonly #addEmpty: Statement;
  readonly #find: Statement<[Buffer, Uint8Array], number>;
  readonly #add: Statement;

  constructor(db: Database) {
    this.#addPiece = db.prepare("INSERT INTO stored_pieces VALUES (?, ?, ?, ?, ?)");
    this.#removeOrdinary = db.prepare(
      "DELETE FROM stored_pieces WHERE exchange = ? AND side = ? AND length(data) > 0 RETURNING rowid, chunk_lines, data",
    );
    this.#addEmpty = db.prepare(
      "INSERT INTO stored_pieces (rowid, exchange, side, chunk_lines, data) VALUES (?, ?, ?, ?, x'')",
    );
    this.#find = db
      .prepare<[Buffer, Uint8Array], number>("SELECT id FROM shared_content WHERE hash = ? AND data = ?")
      .pluck();
    this.#add = db.prepare("INSERT INTO shared_content VALUES (NULL, ?, ?)");
  }

  /** Appends to a body, whose `stored` counts `added` already. Call it also when the exchange ends. */
  extend(exchange: Exchange, side: Side, chunkLines: Buffer | null, added: Uint8Array[]): void {
    const { stored } = bodyOf(exchange, side);
    const before = added.reduce((rest, { length }) => rest - length, stored);
    const isLast = exchange.endedAt !== null;
    const isDue = isLast || Math.floor(stored / SEGMENT_BYTES) > Math.floor(before / SEGMENT_BYTES);
    const earlier = isDue && before > 0 ? this.#takeOrdinary(exchange.id, side) : [];
    let rest = Buffer.concat([...earlier, ...added]);
    while (isDue && rest.length >= (isLast ? MIN_SHARED_BYTES : SEGMENT_BYTES)) {
      this.addPiece(exchange, side, rest.subarray(0, SEGMENT_BYTES));
      rest = rest.subarray(SEGMENT_BYTES);
    }
    if (rest.length > 0 || chunkLines)
      this.#addPiece.run(exchange.id, side, chunkLines, rest.length > 0 ? rest : NOTHING, null);
  }

  addPiece({ id, user }: Exchange, side: Side | `${Side} edited`, data: Uint8Array): void {
    this.#addPiece.run(id, side, null, NOTHING, this.rowOf(data, user));
  }

  /** Users share nothing with each other: the capture's size would tell one that a guess at another's body is right. */
  rowOf(data: Uint8Array, user: string | null): number {
    const hash = createHash("sha256").update(JSON.stringify(user)).update(data).digest();
    return this.#find.get(hash, data) ?? Number(this.#add.run(hash, data).lastInsertRowid);
  }

  /** The rows come back empty, since readers follow the table by its rowids. An update would leave holes in pages. */
  #takeOrdinary(id: number, side: Side): Buffer[] {
    const pieces = this.#removeOrdinary.all(id, side).sort((one, other) => one.rowid - other.rowid);
    for (const { rowid, chunk_lines } of pieces) this.#addEmpty.run(rowid, id, side, chunk_lines);
    return pieces.map(({ data }) => data);
  }
}

/** Drops the content that only the exchanges in `temp.pruned` have. Call it before their pieces go. */
export function pruneSharedContent(db: Database): void {
  db.exec(`
    DELETE FROM shared_content
    WHERE id IN (SELECT shared FROM stored_pieces WHERE exchange IN temp.pruned)
      AND NOT EXISTS (SELECT 1 FROM stored_pieces WHERE shared = shared_content.id AND exchange NOT IN temp.pruned)`);
}
