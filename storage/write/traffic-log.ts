// Writes exchanges as they grow. Changes gather until an exchange ends or `flush` comes, so most are written once.

import type { Database, Statement } from "better-sqlite3";
import type { ByteString } from "../../inspector/base/bytes.js";
import { InFlight } from "../../inspector/base/in-flight.js";
import type { Block, Side } from "../../inspector/model/block.js";
import type { ExchangeEvent } from "../../inspector/model/events.js";
import { bodyOf, type Exchange, type SocketMessage } from "../../inspector/model/exchange.js";
import { EXCHANGE_COLUMNS, rowValues } from "../file/exchange-row.js";
import { RowQueue } from "../file/row-queue.js";
import { RepeatedBodies } from "./repeated-bodies.js";
import { MIN_SHARED_BYTES, SharedContent } from "./shared-content.js";

/** Per body and per WebSocket. The counts go on past these. */
const MAX_CHUNK_LINES = 10_000;
const MAX_CHUNK_LINE_BYTES = 1 << 20;
const MAX_MESSAGES = 10_000;

const NOTHING = Buffer.alloc(0);

interface Unwritten {
  data: Uint8Array[];
  chunkLines: ByteString[];
}

interface Progress {
  exchange: Exchange;
  isChanged: boolean;
  blocksWritten: number;
  chunkLineBytes: number;
  messageBytes: number;
  request: Unwritten | null;
  response: Unwritten | null;
}

export class TrafficLog {
  readonly #open = new InFlight<Progress>();
  readonly #changed: number[] = [];
  /** Holds the bytes of queued blocks. A new buffer for every block would keep the collector busy. */
  readonly #scratchMemory = new ArrayBuffer(1 << 17);
  readonly #scratch = Buffer.from(this.#scratchMemory);
  #scratchUsed = 0;
  readonly #maxBodySize: number;
  readonly #exchanges: RowQueue;
  readonly #blocks: RowQueue;
  readonly #pieces: RowQueue;
  readonly #removeExchange: Statement;
  readonly #addMessage: Statement;
  readonly #shared: SharedContent;
  readonly #repeated: RepeatedBodies;

  constructor(db: Database, maxBodySize: number) {
    this.#maxBodySize = maxBodySize;
    this.#exchanges = new RowQueue(db, "exchanges", EXCHANGE_COLUMNS);
    this.#blocks = new RowQueue(db, "blocks", 7);
    this.#pieces = new RowQueue(db, "stored_pieces", 5);
    this.#shared = new SharedContent(db);
    this.#repeated = new RepeatedBodies(this.#shared);
    this.#removeExchange = db.prepare("DELETE FROM exchanges WHERE id = ?");
    this.#addMessage = db.prepare("INSERT INTO messages VALUES (?, ?, ?, ?, ?, ?)");
  }

  get openIds(): number[] {
    return this.#open.ids;
  }

  /** Starts to follow an exchange, of which `blocksWritten` blocks are stored already. */
  follow(exchange: Exchange, blocksWritten: number): void {
    const progress = {
      exchange,
      isChanged: false,
      blocksWritten,
      chunkLineBytes: 0,
      messageBytes: 0,
      request: null,
      response: null,
    };
    this.#open.set(exchange.id, progress);
  }

  /** Call after the engine has applied the event. Its data must stay valid until `flush`. */
  note(event: ExchangeEvent): void {
    const progress = this.#open.get(event.id);
    if (!progress) return;
    if (event.type === "data") this.#keepData(progress, event.side, event.data);
    else if (event.type === "editedBody") this.#keepEdited(progress.exchange, event.side, event.data);
    else if (event.type === "chunk") this.#keepChunkLine(progress, event.side, event.line);
    else if (event.type === "message") this.#keepMessage(progress, event.message);
    else if (event.type === "done") {
      this.#open.delete(event.id);
      this.#write(progress);
      return;
    }
    if (!progress.isChanged) this.#changed.push(event.id);
    progress.isChanged = true;
  }

  flush(): void {
    for (const id of this.#changed.splice(0)) {
      const progress = this.#open.get(id);
      if (progress) this.#write(progress);
    }
    this.#exchanges.flush();
    this.#pieces.flush();
    this.#blocks.flush();
    this.#repeated.forgetRows();
  }

  #write(progress: Progress): void {
    const { exchange } = progress;
    progress.isChanged = false;
    // With blocks written, it has a row from an earlier flush. Deleting that is far cheaper than replacing it.
    if (progress.blocksWritten > 0) this.#removeExchange.run(exchange.id);
    this.#exchanges.add(rowValues(exchange));
    while (progress.blocksWritten < exchange.blocks.length)
      this.#writeBlock(exchange.id, exchange.blocks[progress.blocksWritten++] as Block);
    this.#writeBody(exchange, "request", progress.request);
    this.#writeBody(exchange, "response", progress.response);
    progress.request = progress.response = null;
  }

  #writeBlock(id: number, { side, origin, hasLine, forwardedSize, raw, edited }: Block): void {
    const changed = edited === null ? null : Buffer.from(edited, "latin1");
    this.#blocks.add([id, side, origin, hasLine ? 1 : 0, forwardedSize, this.#borrowBytes(raw), changed]);
  }

  #borrowBytes(raw: ByteString): Uint8Array {
    if (raw.length > this.#scratch.length) return Buffer.from(raw, "latin1");
    if (this.#scratchUsed + raw.length > this.#scratch.length) this.#blocks.flush();
    if (this.#blocks.isEmpty) this.#scratchUsed = 0;
    const start = this.#scratchUsed;
    this.#scratchUsed += this.#scratch.write(raw, start, raw.length, "latin1");
    return new Uint8Array(this.#scratchMemory, start, raw.length);
  }

  #keepData(progress: Progress, side: Side, data: Uint8Array): void {
    const body = bodyOf(progress.exchange, side);
    const room = this.#maxBodySize - body.stored;
    if (room <= 0) return;
    const kept = data.length > room ? data.subarray(0, room) : data;
    body.stored += kept.length;
    unwritten(progress, side).data.push(kept);
  }

  #keepEdited(exchange: Exchange, side: Side, data: Uint8Array): void {
    if (data.length > this.#maxBodySize) return;
    if (data.length >= MIN_SHARED_BYTES) this.#shared.addPiece(exchange, `${side} edited`, data);
    else this.#pieces.add([exchange.id, `${side} edited`, null, data.length > 0 ? data : NOTHING, null]);
  }

  #keepChunkLine(progress: Progress, side: Side, line: ByteString): void {
    if (bodyOf(progress.exchange, side).chunks > MAX_CHUNK_LINES) return;
    progress.chunkLineBytes += line.length;
    if (progress.chunkLineBytes <= MAX_CHUNK_LINE_BYTES) unwritten(progress, side).chunkLines.push(line);
  }

  #keepMessage(progress: Progress, { side, at, kind, size, data }: SocketMessage): void {
    const room = this.#maxBodySize - progress.messageBytes;
    if (room <= 0 || progress.exchange.messageCount > MAX_MESSAGES) return;
    const kept = data.subarray(0, room);
    progress.messageBytes += kept.length;
    this.#addMessage.run(progress.exchange.id, side, at, kind, size, kept.length > 0 ? kept : NOTHING);
  }

  #writeBody(exchange: Exchange, side: Side, held: Unwritten | null): void {
    const isLarge = bodyOf(exchange, side).stored >= MIN_SHARED_BYTES;
    const lines = held?.chunkLines.length ? Buffer.from(held.chunkLines.join("\n"), "latin1") : null;
    if (isLarge) this.#shared.extend(exchange, side, lines, held?.data ?? []);
    else if (held) this.#addSmallPiece(exchange, side, lines, joined(held.data));
  }

  #addSmallPiece(exchange: Exchange, side: Side, chunkLines: Buffer | null, data: Uint8Array): void {
    const isWhole = exchange.endedAt !== null && data.length === bodyOf(exchange, side).stored;
    const row = isWhole ? this.#repeated.rowOf(data, exchange.user) : undefined;
    this.#pieces.add([exchange.id, side, chunkLines, row === undefined ? data : NOTHING, row ?? null]);
  }
}

function joined(pieces: Uint8Array[]): Uint8Array {
  return pieces.length > 1 ? Buffer.concat(pieces) : (pieces[0] ?? NOTHING);
}

function unwritten(progress: Progress, side: Side): Unwritten {
  progress[side] ??= { data: [], chunkLines: [] };
  return progress[side];
}
