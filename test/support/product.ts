// Runs the built command in a scratch home. Everything it starts ends with the test.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

export const BIN = fileURLToPath(new URL("../../dist/bundle/crumbtrail.cjs", import.meta.url));

/** Takes what must run at the end. A suite that shares one set-up passes its own, and runs them in `afterAll`. */
export type Defer = (cleanup: () => unknown) => void;
export const afterTest: Defer = (cleanup) => onTestFinished(async () => void (await cleanup()));

export function scratchFolder(defer = afterTest) {
  const folder = mkdtempSync(join(tmpdir(), "crumbtrail-"));
  defer(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}

/** Runs a program to its end without blocking the test's own servers. */
export async function execute(program, args, { input, ...options } = {}) {
  const child = spawn(program, args, options);
  const out = [];
  const err = [];
  child.stdout.on("data", (data) => out.push(data));
  child.stderr.on("data", (data) => err.push(data));
  child.stdin.on("error", () => {}).end(input);
  const [status] = await once(child, "close");
  const bytes = Buffer.concat(out);
  return { status, bytes, stdout: bytes.toString(), stderr: Buffer.concat(err).toString() };
}

/** `wrapper` is a command line to start the proxy under, such as `unshare`. */
export function product({ defer = afterTest, env: extraEnv = {}, wrapper = [] } = {}) {
  const home = scratchFolder(defer);
  const env = { ...process.env, CRUMBTRAIL_HOME: home, ...extraEnv };
  const run = (...args) => execute(process.execPath, [BIN, ...args.map(String)], { env });

  async function json(...args) {
    const { stdout, stderr } = await run(...args, "--json");
    if (!stdout) throw new Error(`${args.join(" ")} printed no JSON: ${stderr}`);
    return JSON.parse(stdout);
  }

  /** Starts a headless proxy on a free port that sends every host name to loopback. */
  async function start(...args) {
    const flags = ["start", "--headless", "--port", "0", "--resolve", "*=127.0.0.1", ...args.map(String)];
    const [program, ...rest] = [...wrapper, process.execPath, BIN, ...flags];
    const child = spawn(program, rest, { env, stdio: ["ignore", "pipe", "pipe"] });
    const exited = once(child, "close").then(([status]) => status);
    const stop = (signal = "SIGTERM") => {
      child.kill(signal);
      return exited;
    };
    defer(() => stop("SIGKILL"));
    const output = { stdout: "", stderr: "" };
    child.stdout.on("data", (data) => {
      output.stdout += data;
    });
    const port = await new Promise((found, failed) => {
      child.stderr.on("data", (data) => {
        output.stderr += data;
        const match = /listening on http:\/\/\S+:(\d+)\s/.exec(output.stderr);
        if (match) found(Number(match[1]));
      });
      exited.then(() => failed(new Error(`the proxy exited: ${output.stderr}`)));
    });
    const curl = (...more) =>
      execute("curl", [
        "-sS",
        "--noproxy",
        "",
        "-x",
        `127.0.0.1:${port}`,
        "--cacert",
        join(home, "ca/certs/ca.pem"),
        ...more,
      ]);
    return { port, pid: child.pid, output, exited, stop, curl };
  }

  return { home, db: join(home, "capture.db"), env, run, json, start };
}
