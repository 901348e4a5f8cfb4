// Events on their way to the writer thread. The frequent kinds are packed field by field; the rest are cloned whole.

import type { RawBlock, Side } from "../../inspector/model/block.js";
import type { CaptureEvent, RequestEvent, ResponseEvent } from "../../inspector/model/events.js";
import { type Packed, Packer, Unpacker } from "./packing.js";
import { noteSpentBuffers } from "./spent-buffers.js";

export interface Batch extends Packed {
  /** Roughly the bytes held. */
  weight: number;
  requests: number;
}

enum Kind {
  Request,
  Response,
  Data,
  Chunk,
  End,
  Done,
  Message,
  Whole,
}

/** A batch of this weight is full. Each takes that much memory until it is committed, so it is kept small. */
export const BATCH_WEIGHT = 1 << 20;
/** For the socket read that fills a batch. */
const LAST_READ_BYTES = 64 << 10;
/** Stands for an event's fixed cost in `weight`. */
const EVENT_WEIGHT = 50;

export class BatchBuilder {
  #requests = 0;
  readonly #out = new Packer(BATCH_WEIGHT + LAST_READ_BYTES);
  #unpackedWeight = 0;
  /** The body of the last data event, and where that event ends. */
  readonly #lastData = { id: 0, side: "request" as Side, end: -1 };

  get weight(): number {
    return this.#out.size + this.#unpackedWeight;
  }

  get isFull(): boolean {
    return this.weight >= BATCH_WEIGHT;
  }

  add(event: CaptureEvent): void {
    const out = this.#out;
    this.#unpackedWeight += EVENT_WEIGHT;
    switch (event.type) {
      case "request":
        this.#addRequest(event);
        break;
      case "response":
        this.#addResponse(event);
        break;
      case "data":
        this.#addData(event.id, event.side, event.data);
        break;
      case "chunk":
        this.#begin(Kind.Chunk, event.id);
        out.value(event.side);
        out.byteString(event.line);
        break;
      case "end":
        this.#begin(Kind.End, event.id);
        out.float(event.at);
        out.value(event.side);
        break;
      case "done":
        this.#begin(Kind.Done, event.id);
        out.float(event.at);
        out.value(event.error);
        break;
      case "message":
        this.#begin(Kind.Message, event.id);
        out.value(event.message.side);
        out.float(event.message.at);
        out.value(event.message.kind);
        out.value(event.message.size);
        out.content(event.message.data);
        break;
      default:
        if (event.type === "block") this.#unpackedWeight += event.block.raw.length;
        else if (event.type === "editedBody") this.#unpackedWeight += event.data.length;
        out.value(Kind.Whole);
        out.value(event);
    }
  }

  /** The writer reads its memory until it is committed. */
  take(): Batch {
    noteSpentBuffers(this.#out.size);
    const batch = { weight: this.weight, requests: this.#requests, ...this.#out.take() };
    this.#lastData.end = -1;
    this.#unpackedWeight = this.#requests = 0;
    return batch;
  }

  /** Takes back the memory of a batch that is no longer needed. */
  recycle(batch: Batch): void {
    this.#out.recycle(batch.bytes);
  }

  #begin(kind: Kind, id: number): void {
    this.#out.value(kind);
    this.#out.value(id);
  }

  #addRequest(event: RequestEvent): void {
    const out = this.#out;
    this.#requests++;
    this.#begin(Kind.Request, event.id);
    out.float(event.at);
    out.value(event.method);
    out.text(event.url);
    out.value(event.httpVersion);
    out.value(event.source);
    out.value(event.connection);
    out.value(event.clientAddress);
    out.value(event.user);
    out.value(event.follows);
    out.value(event.cookiesHidden);
    out.value(event.isExperiment);
    this.#addBlocks(event.blocks);
  }

  #addResponse(event: ResponseEvent): void {
    const out = this.#out;
    this.#begin(Kind.Response, event.id);
    out.float(event.at);
    out.value(event.status);
    out.value(event.serverAddress);
    out.value(event.dial);
    this.#addBlocks(event.blocks);
  }

  #addBlocks(blocks: RawBlock[]): void {
    const out = this.#out;
    out.value(blocks.length);
    for (const block of blocks) {
      out.value(block.side);
      out.value(block.origin);
      out.byteString(block.raw);
      out.value(block.hasLine);
      out.value(block.forwardedSize);
      out.value(block.edited);
      this.#unpackedWeight += block.edited?.length ?? 0;
    }
  }

  /** Content that follows on from the last event joins it, since a download comes in reads of 16 kB. */
  #addData(id: number, side: Side, data: Uint8Array): void {
    const out = this.#out;
    const last = this.#lastData;
    if (last.end === out.size && last.id === id && last.side === side) out.extendContent(data);
    else {
      this.#begin(Kind.Data, id);
      out.value(side);
      out.content(data);
    }
    last.id = id;
    last.side = side;
    last.end = out.size;
  }
}

function readBlocks(from: Unpacker): RawBlock[] {
  const blocks = new Array<RawBlock>(from.value<number>());
  for (let place = 0; place < blocks.length; place++) {
    blocks[place] = {
      side: from.value(),
      origin: from.value(),
      raw: from.byteString(),
      hasLine: from.value(),
      forwardedSize: from.value(),
      edited: from.value(),
    };
  }
  return blocks;
}

function readRequest(from: Unpacker): RequestEvent {
  return {
    type: "request",
    id: from.value(),
    at: from.float(),
    method: from.value(),
    url: from.text(),
    httpVersion: from.value(),
    source: from.value(),
    connection: from.value(),
    clientAddress: from.value(),
    user: from.value(),
    follows: from.value(),
    cookiesHidden: from.value(),
    isExperiment: from.value(),
    blocks: readBlocks(from),
  };
}

function readResponse(from: Unpacker): ResponseEvent {
  return {
    type: "response",
    id: from.value(),
    at: from.float(),
    status: from.value(),
    serverAddress: from.value(),
    dial: from.value(),
    blocks: readBlocks(from),
  };
}

function readEvent(from: Unpacker): CaptureEvent {
  switch (from.value<Kind>()) {
    case Kind.Request:
      return readRequest(from);
    case Kind.Response:
      return readResponse(from);
    case Kind.Data:
      return { type: "data", id: from.value(), side: from.value(), data: from.content() };
    case Kind.Chunk:
      return { type: "chunk", id: from.value(), side: from.value(), line: from.byteString() };
    case Kind.End:
      return { type: "end", id: from.value(), at: from.float(), side: from.value() };
    case Kind.Done:
      return { type: "done", id: from.value(), at: from.float(), error: from.value() };
    case Kind.Message:
      return {
        type: "message",
        id: from.value(),
        message: { side: from.value(), at: from.float(), kind: from.value(), size: from.value(), data: from.content() },
      };
    case Kind.Whole:
      return from.value();
  }
}

export function readBatch(batch: Batch, apply: (event: CaptureEvent) => void): void {
  const from = new Unpacker(batch);
  while (!from.isDone) apply(readEvent(from));
}
