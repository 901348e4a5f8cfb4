// How an exchange travelled.
import { REPLACED_BODY } from "../change-phrases.js";
import type { Exchange } from "../exchange.js";
import type { Side } from "../headers/block.js";
import { responseField } from "../headers/fields.js";

/** By the name in the URL, as browsers judge it: where another name leads can change with the network. */
export function isLoopbackUrl({ hostname }: URL): boolean {
  return /^(?:127(?:\.\d+){3}|0\.0\.0\.0|\[::1\]|\[::ffff:7f[\da-f]{2}:[\da-f]+\]|(?:.*\.)?localhost\.?)$/.test(
    hostname,
  );
}

export function isPlainHttp({ protocol }: URL): boolean {
  return protocol === "http:" || protocol === "ws:";
}

/** A reply that the proxy made because it failed or refused. It says nothing about the server. */
export function isOwnReply(exchange: Exchange): boolean {
  return responseField(exchange, "proxy-agent") === "crumbtrail";
}

/** The engine sees the original of a replaced body, and the fields that went with the new one. */
export function isBodyReplaced({ changes }: Exchange, side: Side): boolean {
  return changes.includes(REPLACED_BODY[side]);
}
