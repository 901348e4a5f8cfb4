// What benchmarks share. Each other `*.bench.mjs` here exports a default function that returns its rows.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

export const BIN = fileURLToPath(new URL("../../dist/bundle/crumbtrail.cjs", import.meta.url));

/** BENCH_SCALE=0.05 makes a quick trial of the large workloads. Each row names the size that it really used. */
export const scaled = (size) => Math.max(1, Math.round(size * Number(process.env.BENCH_SCALE ?? 1)));

const children = new Set();
const root = mkdtempSync(join(tmpdir(), "crumbtrail-bench-"));
process.on("SIGINT", () => process.exit(130));
process.on("exit", () => {
  for (const child of children) child.kill("SIGKILL");
  rmSync(root, { recursive: true, force: true, maxRetries: 5 });
});

export const scratchFolder = () => mkdtempSync(join(root, "run-"));

/** A result. `goal` is `{ under }` or `{ atLeast }`, or absent for a figure that is only reported. */
export const row = (work, value, unit, goal) => ({ work, value, unit, goal });

export function median(values) {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];
}

export async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** Linux only: `VmHWM` is the peak, `VmRSS` the present. */
export function memoryMb(pid, kind = "VmHWM") {
  return (Number(new RegExp(`${kind}:\\s+(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]) * 1024) / 1e6;
}

/** For `--import`: prints `VmHWM` at the exit. Not maxRSS, which a child inherits from this process. */
export const REPORT_MEMORY = `data:text/javascript,import { readFileSync } from "node:fs";
  process.on("exit", () => console.error(readFileSync("/proc/self/status", "utf8")))`;

/** Linux only: what all its threads have used so far. */
export function cpuMs(pid) {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ").slice(11, 13);
  return (Number(user) + Number(system)) * 10;
}

/** Runs each of `sides` once a round, the order changing, and gives each round's results by name. One round warms up. */
export async function inTurn(count, sides) {
  const rounds = [];
  for (let round = 0; round <= count; round++) {
    const results = {};
    for (const name of round % 2 ? Object.keys(sides).reverse() : Object.keys(sides))
      results[name] = await sides[name]();
    rounds.push(results);
  }
  return rounds.slice(1);
}

/** Starts a Node program and waits until it says `listening on http://HOST:PORT` on stderr. */
export async function startServer(args, env = process.env) {
  const child = spawn(process.execPath, args, { env, stdio: ["ignore", "ignore", "pipe"] });
  children.add(child);
  const exited = once(child, "exit");
  const server = { pid: child.pid, said: "", stop: () => child.kill() && exited };
  server.port = await new Promise((found, failed) => {
    child.stderr.on("data", (data) => {
      server.said += data;
      const match = /listening on http:\/\/\S+:(\d+)\s/.exec(server.said);
      if (match) found(Number(match[1]));
    });
    exited.then(() => failed(new Error(`${args[0]} exited: ${server.said}`)));
  });
  return server;
}

/** The built product in a scratch home. Its proxy sends every host name to loopback. */
export function product() {
  const home = scratchFolder();
  const env = { ...process.env, CRUMBTRAIL_HOME: home };
  const run = async (...args) =>
    (await promisify(execFile)(process.execPath, [BIN, ...args.map(String)], { env, maxBuffer: 1 << 30 })).stdout;
  const flags = ["start", "--headless", "--quiet", "--port", "0", "--insecure", "--resolve", "*=127.0.0.1"];
  return { home, env, run, start: (...more) => startServer([BIN, ...flags, ...more], env) };
}

export function startBaseline(caFolder = scratchFolder()) {
  return startServer([fileURLToPath(new URL("baseline.mjs", import.meta.url)), caFolder]);
}

/** One of the `bare-*.mjs` programs, which show what Node can do at best. */
export function startBare(name, ...args) {
  return startServer([fileURLToPath(new URL(`bare-${name}.mjs`, import.meta.url)), ...args.map(String)]);
}
