// Makes the README's picture: runs `crumbtrail demo` in tmux, presses keys, and draws what is on the screen.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import xterm from "@xterm/headless";
import { screenSvg } from "./screen-svg.mjs";

const SIZE = { cols: 100, rows: 21 };
const PATIENCE_MS = 30_000;
const BIN = fileURLToPath(new URL("../dist/bundle/crumbtrail.cjs", import.meta.url));
const PICTURE = process.argv[2] ?? fileURLToPath(new URL("../docs/screenshot.svg", import.meta.url));

const scratch = mkdtempSync(join(tmpdir(), "crumbtrail-picture-"));
const { NO_COLOR: _, ...inherited } = process.env;
const env = { ...inherited, CRUMBTRAIL_HOME: scratch, LANG: "C.UTF-8", LC_ALL: "C.UTF-8" };

function tmux(...args) {
  return execFileSync("tmux", ["-u", "-f", "/dev/null", "-S", join(scratch, "tmux"), ...args], {
    env,
    encoding: "utf8",
  });
}

async function waitFor(text) {
  for (const deadline = Date.now() + PATIENCE_MS; !tmux("capture-pane", "-p").includes(text); await sleep(100)) {
    if (Date.now() > deadline) throw new Error(`"${text}" never showed. The screen:\n${tmux("capture-pane", "-p")}`);
  }
}

tmux("new-session", "-d", "-x", String(SIZE.cols), "-y", String(SIZE.rows), process.execPath, BIN, "demo");
try {
  await waitFor("sid NotOnPath");
  tmux("send-keys", "Tab");
  await waitFor("Path=/ to");
  const terminal = new xterm.Terminal({ ...SIZE, allowProposedApi: true, convertEol: true });
  const screen = tmux("capture-pane", "-p", "-e", "-N").replace(/\n$/, "");
  await new Promise((written) => terminal.write(screen, written));
  writeFileSync(PICTURE, screenSvg(terminal, "crumbtrail demo"));
  console.log(PICTURE);
} finally {
  tmux("kill-server");
  rmSync(scratch, { recursive: true, force: true });
}
