import { domainToASCII } from "node:url";
import { hostAndPort } from "../net/address.js";

/** A server to reach. */
export interface Target {
  /** Lower case, ASCII, and without brackets. */
  host: string;
  port: number;
  secure: boolean;
  /** `host:port`, for messages and CONNECT. */
  name: string;
  /** Equal for targets that can share a connection. */
  key: string;
  /** The name for TLS, where the client gave one. */
  serverName?: string | undefined;
  /** The user named it in the settings, so the policy is not asked. */
  configured?: boolean;
  /** A hook sent the request here, so the client knows nothing about it. */
  rerouted?: boolean;
  /** Its requests go to the upstream proxy as they are, in absolute form, and not through a CONNECT. */
  absoluteForm?: boolean;
}

const AUTHORITY = /^(?:\[([0-9a-f:.]+)\]|([^\x00-\x20\x7f:/?#@[\]\\]+))(?::(\d{0,5}))?$/i;
const ABSOLUTE_URL = /^(https?|wss?):\/\/([^/?#]*)/i;
const DEFAULT_PORTS: Record<string, number> = { "https:": 443, "socks5:": 1080, "socks5h:": 1080 };

export function targetOf(host: string, port: number, secure: boolean): Target {
  const name = hostAndPort(host, port);
  return { host, port, secure, name, key: `${secure ? "https" : "http"}://${name}` };
}

/** Undefined unless it is `host` or `host:port`. */
export function parseAuthority(authority: string, secure: boolean): Target | undefined {
  const [, address, name, digits] = AUTHORITY.exec(authority) ?? [];
  const host = address ?? (name && /[^\x00-\x7f]/.test(name) ? domainToASCII(name) : name);
  const port = digits ? Number(digits) : secure ? 443 : 80;
  return host && host.length < 256 && port > 0 && port < 65_536
    ? targetOf(host.toLowerCase(), port, secure)
    : undefined;
}

export function targetOfUrl(url: URL): Target {
  const secure = url.protocol === "https:";
  const port = Number(url.port) || (DEFAULT_PORTS[url.protocol] ?? 80);
  return targetOf(url.hostname.replace(/^\[|\]$/g, "").toLowerCase(), port, secure);
}

/** Takes an absolute URL apart without normalising anything, as `new URL` would. */
export function splitUrl(url: string): { secure: boolean; authority: string; path: string } | undefined {
  const match = ABSOLUTE_URL.exec(url);
  if (!match) return undefined;
  const scheme = match[1] as string;
  const authority = match[2] as string;
  const rest = url.slice(match[0].length);
  return {
    secure: scheme.length === 5 || scheme.toLowerCase() === "wss",
    authority: authority.slice(authority.indexOf("@") < 0 ? 0 : authority.lastIndexOf("@") + 1),
    path: rest.startsWith("/") ? rest : `/${rest}`,
  };
}

/** `host[:port]` as a client would write it in Host. */
export function authorityOf({ name, port, secure }: Target): string {
  return port === (secure ? 443 : 80) ? name.slice(0, name.lastIndexOf(":")) : name;
}
