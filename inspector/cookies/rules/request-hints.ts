// The fields by which a request says who sends it, from where, and for what. They are read in one pass.
import type { ByteString } from "../../base/bytes.js";
import { isNamed } from "../../headers/fields.js";
import type { Field } from "../../model/block.js";

const FIELD_NAMES = {
  agent: "user-agent",
  host: "host",
  accept: "accept",
  origin: "origin",
  referer: "referer",
  upgrade: "upgrade",
  authorization: "authorization",
  site: "sec-fetch-site",
  mode: "sec-fetch-mode",
  dest: "sec-fetch-dest",
  storageAccess: "sec-fetch-storage-access",
  upgradeInsecure: "upgrade-insecure-requests",
  preflightMethod: "access-control-request-method",
  forwarded: "forwarded",
  forwardedProto: "x-forwarded-proto",
  forwardedHost: "x-forwarded-host",
  forwardedFor: "x-forwarded-for",
};

/** The first value of each. */
export type Hints = Partial<Record<keyof typeof FIELD_NAMES, ByteString>>;

const KNOWN = Object.entries(FIELD_NAMES).map(([hint, name]) => ({ hint: hint as keyof Hints, name }));
const BY_LENGTH = Array.from({ length: 32 }, (_, length) => KNOWN.filter(({ name }) => name.length === length));

function hintIn(field: Field): keyof Hints | undefined {
  for (const known of BY_LENGTH[field[0].length] ?? []) if (isNamed(field, known.name)) return known.hint;
  return undefined;
}

export function readHints(fields: readonly Field[]): Hints {
  const hints: Hints = {};
  for (const field of fields) {
    const hint = hintIn(field);
    if (hint !== undefined) hints[hint] ??= field[1];
  }
  return hints;
}
