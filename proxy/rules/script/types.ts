// What a script sees. These types are public.

/** `{ Name: "value" }`, or a list of `["Name", "value"]` or `"Name: value"`, where names may repeat. */
export type ScriptFieldsInit =
  Record<string, string | number> | Iterable<readonly [name: string, value: string | number] | string>;

/** Fields in wire order. Names match in any letter case. A field that is left alone keeps its bytes. */
export interface ScriptFields extends Iterable<[name: string, value: string]> {
  /** The first of that name. */
  get(name: string): string | undefined;
  getAll(name: string): string[];
  /** Takes the place of all of that name. */
  set(name: string, value: string | number): void;
  append(name: string, value: string | number): void;
  delete(name: string): void;
}

export interface ScriptAnswer {
  /** 200 by default. */
  status?: number;
  headers?: ScriptFieldsInit;
  body?: string | Uint8Array;
}

export interface ScriptConnection {
  readonly id: number;
  readonly clientAddress: string | null;
  readonly user: string | null;
  /** Fails every request of this connection. */
  abort(reason?: string): void;
}

export interface ScriptExchange {
  /** As `list` shows it. */
  readonly id: number;
  readonly clientAddress: string | null;
  readonly user: string | null;
  readonly httpVersion: string;
  /** Edits count in `request` and `requestBody`. */
  readonly request: { method: string; url: string; readonly headers: ScriptFields };
  /** Null until its head has come. Edits count in `response` and `responseBody`. */
  readonly response: { status: number; readonly headers: ScriptFields } | null;
  /** Plain data that the hooks of this exchange share. */
  readonly state: Record<string, unknown>;
  /** Replies in place of the server, or in place of what it said. Too late in a trailers hook and in `done`. */
  answer(answer: ScriptAnswer): void;
  /** The client gets a 502 with the reason, or a cut reply if one has begun. */
  abort(reason?: string): void;
}

export interface ScriptBodyEnd {
  /** Of the content as it is sent: without chunk framing, and still compressed. */
  readonly size: number;
  /** In base64. */
  readonly sha256: string;
  /** Those that came, to read or edit. */
  readonly trailers: ScriptFields;
}

type Answered = ScriptExchange & { readonly response: NonNullable<ScriptExchange["response"]> };

// biome-ignore lint/suspicious/noConfusingVoidType: a hook with nothing to say has no return statement.
type Result<Value = never> = Value | void | Promise<Value | void>;

/** A script exports these one by one, or as its default export. */
export interface Script {
  /** Only requests that match reach the script. */
  filter?: string;
  /** Before the first request of a client's connection. */
  connection?(connection: ScriptConnection): Result;
  request?(exchange: ScriptExchange): Result;
  /** Gets the whole decoded body, and may return another. */
  requestBody?(exchange: ScriptExchange, body: Buffer): Result<string | Uint8Array>;
  /** Called once, just before the message ends. Returns trailers to add. */
  requestTrailers?(exchange: ScriptExchange, end: ScriptBodyEnd): Result<ScriptFieldsInit>;
  response?(exchange: Answered): Result;
  responseBody?(exchange: Answered, body: Buffer): Result<string | Uint8Array>;
  responseTrailers?(exchange: Answered, end: ScriptBodyEnd): Result<ScriptFieldsInit>;
  done?(exchange: ScriptExchange, error: { code: string; message: string } | null): Result;
}
