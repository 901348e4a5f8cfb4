// The proxy that a launcher sends traffic to: the one that holds the capture, or else one started for the occasion.
import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Option } from "commander";
import { messageOf, UsageError } from "../../inspector/errors.js";
import { type Authority, openAuthority } from "../../proxy/certificates/authority.js";
import { connectToProxy, findRunningProxy } from "../../storage/control/client.js";
import type { ProxyIdentity } from "../../storage/control/protocol.js";
import { CaptureBusyError } from "../../storage/live-capture.js";
import type { Invocation } from "../cli/command.js";
import { flagNames } from "../cli/options/flags.js";
import type { OptionSpec } from "../cli/options/option.js";
import { OPTIONS, type OptionName, type Settings } from "../cli/options/schema.js";
import { say } from "../cli/output.js";
import { SESSION_OPTIONS, startSession } from "../cli/session.js";
import { stopSignal } from "../cli/signals.js";
import { accountsPath } from "../team/accounts.js";
import { PROXY_VARIABLES } from "./environment.js";
import { becomeGuest, guestPids } from "./guests.js";
import { summaryOfRun } from "./summary.js";

const GUEST_POLL_MS = 100;
/** What a proxy started for one program has, whatever the config says for `start`. A flag still counts. */
const PRIVATE = { host: "127.0.0.1", port: 0, apiPort: undefined } satisfies Partial<Settings>;

export type Launch = Invocation<{ fresh?: boolean }>;

export interface Route {
  url: string;
  /** The URL with the owner's credentials, if the proxy asks for any. It is never shown. */
  signedInUrl: string | undefined;
  /** A reverse proxy is called like a server, so clients must not be told to use it as their proxy. */
  isReverse: boolean;
  authority: Authority;
}

interface Lease {
  proxy: ProxyIdentity;
  release(): Promise<void>;
}

export function asksForSignIn(proxy: ProxyIdentity): boolean {
  return existsSync(accountsPath(dirname(proxy.caFolder)));
}

function isFlagged(name: OptionName, flags: object): boolean {
  const { flag }: OptionSpec = OPTIONS[name];
  return flag !== undefined && new Option(flag).attributeName() in flags;
}

/** To go on without a flag such as `--resolve` would send traffic where the user did not mean it to go. */
function checkFlagsHold(proxy: ProxyIdentity, { flags, settings }: Launch): void {
  function holds(name: OptionName): boolean {
    if (name === "port") return [0, Number(new URL(proxy.url).port)].includes(settings.port);
    return JSON.stringify(settings[name]) === JSON.stringify(proxy.settings[name]);
  }
  const differing = SESSION_OPTIONS.filter((name) => isFlagged(name, flags) && !holds(name));
  const names = [...differing.map((name) => flagNames(OPTIONS[name]).at(-1)), ...(flags.fresh ? ["--fresh"] : [])];
  if (names.length === 0) return;
  throw new UsageError(
    `${names.join(", ")} cannot apply: the proxy at ${proxy.url} is already running with other settings.\n` +
      "Restart it with these flags, or add --db FILE for a proxy and a capture of this command's own.",
  );
}

async function borrow(launch: Launch): Promise<Lease | null> {
  const proxy = await findRunningProxy(launch.settings.db);
  if (!proxy) return null;
  checkFlagsHold(proxy, launch);
  const leave = becomeGuest(launch.home, proxy.pid);
  return { proxy, release: async () => leave() };
}

async function waitForGuests(home: string): Promise<void> {
  const guests = guestPids(home);
  if (guests.length === 0) return;
  say(`crumbtrail: keeping the proxy up while process ${guests.join(", ")} uses it. Ctrl-C stops it now.`);
  const stop = stopSignal();
  while (!stop.aborted && guestPids(home).length > 0) await sleep(GUEST_POLL_MS);
}

async function startOwn({ settings, home, flags }: Launch): Promise<Lease> {
  const overrides = Object.entries(PRIVATE).filter(
    ([name]) => !settings.reverse && !isFlagged(name as OptionName, flags),
  );
  const session = await startSession({ ...settings, ...Object.fromEntries(overrides) }, home, {
    fresh: flags.fresh,
    onNotice: (text) => say(`crumbtrail: ${text}`),
  });
  const replaced = PROXY_VARIABLES.find((name) => process.env[name]);
  if (replaced && !settings.upstream && !settings.reverse && !settings.quiet) {
    say(`crumbtrail: the proxy in $${replaced} is left out. To go through it as well, pass it as --upstream.`);
  }
  return { proxy: session, release: () => waitForGuests(home).finally(session.stop) };
}

async function acquire(launch: Launch): Promise<Lease> {
  try {
    return (await borrow(launch)) ?? (await startOwn(launch));
  } catch (error) {
    // Another launcher may have started one between the look and the start.
    const lease = error instanceof CaptureBusyError && (await borrow(launch));
    if (lease) return lease;
    throw error;
  }
}

async function flushCapture(db: string): Promise<void> {
  const client = await connectToProxy(db);
  await client?.call({ call: "flush" }).finally(() => client.close());
}

async function report(launch: Launch, after: number): Promise<void> {
  try {
    await flushCapture(launch.settings.db);
    if (!launch.settings.quiet) say((await summaryOfRun(await launch.reader(), after)).join("\n"));
  } catch (error) {
    // The exit code is the program's, whatever became of the capture.
    say(`crumbtrail: no summary: ${messageOf(error)}`);
  }
}

/** Keeps a proxy up while `work` runs, then sums up what was recorded meanwhile. */
export async function withProxy(launch: Launch, work: (route: Route) => Promise<number>): Promise<number> {
  const { proxy, release } = await acquire(launch);
  try {
    const { url, ownerCredentials: owner } = proxy;
    const signedInUrl = asksForSignIn(proxy) ? url.replace("//", `//${owner.name}:${owner.token}@`) : undefined;
    const isReverse = proxy.settings.reverse !== undefined;
    if (isReverse) say(`crumbtrail: the proxy is in reverse mode, so only requests to ${url} are recorded.`);
    await flushCapture(launch.settings.db);
    const { lastId } = await (await launch.reader()).info();
    const code = await work({ url, signedInUrl, isReverse, authority: await openAuthority(proxy.caFolder) });
    await report(launch, lastId);
    return code;
  } finally {
    await release();
  }
}
