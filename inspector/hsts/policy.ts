// What RFC 6797 says of one Strict-Transport-Security field, and of the hosts that an entry covers.
import { domainToASCII } from "node:url";

export interface HstsEntry {
  host: string;
  includeSubDomains: boolean;
  /** Milliseconds since the epoch, or null for never. */
  expires: number | null;
}

interface HstsPolicy {
  /** In seconds. */
  maxAge: number;
  includeSubDomains: boolean;
}

/** DNS allows no longer name. */
const MAX_NAME = 253;
const DIRECTIVE =
  /[ \t]*(?:([\w!#$%&'*+.^`|~-]+)[ \t]*(?:=[ \t]*([\w!#$%&'*+.^`|~-]+|"(?:[^"\\]|\\.)*")[ \t]*)?)?(?:;|$)/y;

/** Section 6.1. A string says why clients ignore the field. */
export function parsePolicy(value: string): HstsPolicy | string {
  const directives = new Map<string, string | undefined>();
  for (DIRECTIVE.lastIndex = 0; DIRECTIVE.lastIndex < value.length; ) {
    const match = DIRECTIVE.exec(value);
    if (!match) return "it is not a list of directives with semicolons between them";
    const name = match[1]?.toLowerCase();
    if (name === undefined) continue;
    if (directives.has(name)) return `${name} is given twice`;
    directives.set(name, match[2]?.replace(/^"|"$/g, ""));
  }
  if (!directives.has("max-age")) return "it has no max-age";
  const maxAge = directives.get("max-age") ?? "";
  if (!/^\d+$/.test(maxAge)) return "max-age is not a whole number of seconds";
  if (directives.get("includesubdomains") !== undefined) return "includeSubDomains takes no value";
  return { maxAge: Number(maxAge), includeSubDomains: directives.has("includesubdomains") };
}

/** For a host as `URL.hostname` gives it, where every form of an IPv4 address has become four numbers. */
export function isAddress(hostname: string): boolean {
  return /^[\d.]+$|^\[/.test(hostname);
}

/** The name that state is kept under. Undefined for an IP address (section 8.1.1), and for what is no host name. */
export function hstsName(host: string): string | undefined {
  const name = /^[^\s/:?#@\\]+$/.test(host) ? domainToASCII(host).replace(/\.$/, "") : "";
  return name.length <= MAX_NAME && /^[\w-]+(\.[\w-]+)*$/.test(name) && !isAddress(name) ? name : undefined;
}

export function isInForce(entry: HstsEntry, now: number): boolean {
  return entry.expires === null || entry.expires > now;
}

/** Section 8.2: the entry that forbids plain http to `host`, its own or a parent's. `known` looks one name up. */
export function findHsts<Entry extends HstsEntry>(
  known: (name: string) => Entry | undefined,
  host: string,
  now: number,
): Entry | undefined {
  const name = host.endsWith(".") ? host.slice(0, -1) : host;
  if (name.length > MAX_NAME) return undefined;
  let start = 0;
  do {
    const entry = known(name.slice(start));
    if (entry && (start === 0 || entry.includeSubDomains) && isInForce(entry, now)) return entry;
    start = name.indexOf(".", start) + 1;
  } while (start > 0);
  return undefined;
}

/** Section 8.3: the URL that a client with this state asks for. Port 80 becomes 443, and any other port stays. */
export function upgradeForHsts(url: URL, entries: readonly HstsEntry[], now: number): URL {
  if (url.protocol !== "http:") return url;
  const entry = findHsts((name) => entries.find(({ host }) => host === name), url.hostname, now);
  return entry ? new URL(url.href.replace("http:", "https:")) : url;
}
