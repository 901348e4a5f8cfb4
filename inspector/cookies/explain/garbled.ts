// A folded Set-Cookie line mixes up the attributes of its first cookie. Where one of those is what loses the cookie, the
// folding is the root cause.
import type { Reason } from "../answers.js";
import { withEvidence } from "../reason.js";
import type { Cookie, Garbling } from "../record.js";

const ATTRIBUTES: [name: string, field: keyof Cookie, codes: RegExp][] = [
  ["Path", "path", /^(?:NotOnPath|InvalidPrefix)$/],
  ["Domain", "domain", /^(?:DomainMismatch|InvalidDomain|InvalidPrefix)$/],
  ["lifetime", "expires", /^(?:Expired|SessionCookiesCleared)$/],
  ["Secure flag", "secure", /^(?:SecureOnly|SameSiteNoneInsecure|InvalidPartitioned|InvalidPrefix)$/],
  ["SameSite", "sameSite", /SameSite/],
];

export function changedAttributes(meant: Cookie, read: Cookie): string[] {
  return ATTRIBUTES.filter(([, field]) => meant[field] !== read[field]).map(([name]) => name);
}

export function withGarbling(garbling: Garbling | undefined, reasons: Reason[]): Reason[] {
  const [cause, ...rest] = reasons;
  if (!garbling || !cause) return reasons;
  const culprit = ATTRIBUTES.find(([name, , codes]) => garbling.attributes.includes(name) && codes.test(cause.code));
  if (!culprit) return reasons;
  const explanation = `${garbling.reason.explanation} Read as one cookie, that line gives it another ${culprit[0]}, which leads to ${cause.code}.`;
  return [{ ...withEvidence(garbling.reason, ...cause.evidence), explanation }, ...rest];
}
