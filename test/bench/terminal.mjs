// The product in an 80x24 tmux, driven through tmux's control mode: no process is started to press a key or to look.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { BIN, scratchFolder } from "./harness.mjs";

const PATIENCE_MS = 30_000;

export async function openTerminal(env) {
  const socket = join(scratchFolder(), "tmux");
  const args = ["-u", "-S", socket, "-f", "/dev/null", "-C", "new-session", "-x", "80", "-y", "24", "sh"];
  const tmux = spawn("tmux", args, {
    env: { ...env, TMUX: "", LC_ALL: "C.UTF-8" },
    stdio: ["pipe", "pipe", "inherit"],
  });
  await once(tmux, "spawn");
  const waiting = [];
  let reply = null;
  let drawings = 0;
  let drawn = () => {};
  createInterface(tmux.stdout).on("line", (line) => {
    if (/^%begin .* 1$/.test(line)) reply = [];
    else if (reply && /^%(end|error) /.test(line)) {
      waiting.shift()(reply.join("\n"));
      reply = null;
    } else if (reply) reply.push(line);
    else if (line.startsWith("%output ")) drawn(drawings++);
  });
  const command = (text) => new Promise((answered) => waiting.push(answered) && tmux.stdin.write(`${text}\n`));
  await command("set -g destroy-unattached on");

  async function sees(pattern) {
    const signal = AbortSignal.timeout(PATIENCE_MS);
    signal.onabort = () => drawn();
    for (;;) {
      const before = drawings;
      const screen = await command("capture-pane -p");
      const match = pattern.exec(screen);
      if (match) signal.onabort = null;
      if (match) return match;
      if (signal.aborted) throw new Error(`${pattern} never showed on:\n${screen}`);
      if (drawings === before) await new Promise((resolve) => (drawn = resolve));
    }
  }
  const press = (keys) => command(`send-keys ${keys}`);
  return {
    sees,
    /** As tmux's `send-keys` takes them. */
    press,
    run: (...more) => press(`"clear; '${[process.execPath, BIN, ...more].join("' '")}'; exit" Enter`),
    quit: () => Promise.all([once(tmux, "exit"), press("Q")]),
  };
}
