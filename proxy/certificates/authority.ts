import { generateKeyPairSync } from "node:crypto";
import { resolve } from "node:path";
import { createSecureContext, type SecureContext } from "node:tls";
import { LRUCache } from "lru-cache";
import { BACKDATING, checkDates, DAY, openRoot } from "./root.js";
import { parseServerName } from "./server-name.js";
import { issuerOf, publicKeyInfo, signLeaf } from "./x509.js";

const LEAF_LIFETIME = 365 * DAY;
const RENEW_AFTER = DAY;
const CACHED_HOSTS = 500;

export interface Authority {
  folder: string;
  certificatePath: string;
  certificatePem: string;
  /** What a TLS server needs to answer as `host`, a name or an IP address. Cached, and renewed in time. */
  contextFor(host: string): Promise<SecureContext>;
  /** A new leaf for all these hosts, good for a year, in PEM as `https.createServer` takes it. */
  issue(hosts: readonly string[]): { key: string; cert: string };
}

/** Opens the CA in `folder`, and makes it on first use. */
export async function openAuthority(folder: string): Promise<Authority> {
  const root = await openRoot(resolve(folder));
  const issuer = issuerOf(root.certificate, root.key);
  const certificatePem = root.certificate.toString();
  // All leaves share one key, which never leaves memory, so a new host costs one signature.
  const leafKey = generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey;
  const keyInfo = publicKeyInfo(leafKey);
  const key = leafKey.export({ type: "pkcs8", format: "pem" }).toString();
  const contexts = new LRUCache<string, { context: SecureContext; madeAt: number }>({ max: CACHED_HOSTS });

  function issue(hosts: readonly string[]): { key: string; cert: string } {
    const now = Date.now();
    checkDates(root, now);
    const validity = {
      from: now - BACKDATING,
      to: Math.min(now + LEAF_LIFETIME, Date.parse(root.certificate.validTo)),
    };
    // The root goes along, for clients that are told to trust its key and hold no copy of it.
    return { key, cert: signLeaf(issuer, hosts.map(parseServerName), keyInfo, validity) + certificatePem };
  }

  async function contextFor(host: string): Promise<SecureContext> {
    const cached = contexts.get(host);
    // By the wall clock, which runs on while a laptop sleeps and may be set back.
    if (cached && Math.abs(Date.now() - cached.madeAt) < RENEW_AFTER) return cached.context;
    // An empty `ca` spares loading Node's own roots, which a server has no use for.
    const context = createSecureContext({ ...issue([host]), ca: [] });
    contexts.set(host, { context, madeAt: Date.now() });
    return context;
  }

  return { folder: root.folder, certificatePath: root.certificatePath, certificatePem, contextFor, issue };
}
