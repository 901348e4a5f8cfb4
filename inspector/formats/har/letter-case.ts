// Serialisers of .NET and Go write `Log` and `StartedDateTime` unless they are told otherwise.
import { isObject } from "./loose.js";

const KEYS = `log creator name entries startedDateTime time request response timings serverIPAddress connection comment
  method url httpVersion cookies headers postData headersSize bodySize status statusText content redirectURL value path
  domain expires httpOnly secure sameSite mimeType params text size encoding blocked dns connect ssl send wait receive`;
const USUAL = new Map(KEYS.split(/\s+/).map((key) => [key.toLowerCase(), key]));
/** No key of HAR lies deeper in an entry. */
const DEPTH = 5;

/** A copy with HAR's keys in their usual case, where `expectedKey` shows that they are not. */
export function inUsualCase(value: unknown, expectedKey: string): unknown {
  return isObject(value) && !(expectedKey in value) ? renamed(value, DEPTH) : value;
}

function renamed(value: unknown, depth: number): unknown {
  if (depth === 0) return value;
  if (Array.isArray(value)) return value.map((item) => renamed(item, depth - 1));
  if (!isObject(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [USUAL.get(key.toLowerCase()) ?? key, renamed(item, depth - 1)]),
  );
}
