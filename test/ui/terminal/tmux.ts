// Drives a program in a real terminal: a tmux server of the test's own, with a shell in it.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect } from "vitest";
import { afterTest, BIN, scratchFolder } from "../../support/product.js";
import { findProgram } from "../../support/programs.js";

export const hasTmux = Boolean(findProgram("tmux"));

const quoted = (word) => `'${String(word).replaceAll("'", "'\\''")}'`;

/** `env` goes on top of the product's environment, from which the tester's own terminal settings are taken out. */
export function openTerminal(app, { width = 80, height = 24, env = {} } = {}) {
  const folder = scratchFolder();
  const { TMUX: _outer, NO_COLOR: _plain, FORCE_COLOR: _forced, VISUAL: _editor, ...inherited } = app.env;
  const options = { env: { ...inherited, ...env, LC_ALL: "C.UTF-8", ENV: "" }, cwd: folder, encoding: "utf8" };
  const tmux = (...args) => execFileSync("tmux", ["-u", "-S", join(folder, "tmux"), ...args.map(String)], options);
  tmux("-f", "/dev/null", "new-session", "-d", "-x", width, "-y", height, "sh", "-i");
  afterTest(() => tmux("kill-server"));
  tmux("set", "-g", "status", "off", ";", "set", "-s", "set-clipboard", "on");

  const terminal = {
    folder,
    tmux,
    screen: (...flags) => tmux("capture-pane", "-p", ...flags),
    /** A tmux format, such as `#{alternate_on}`. */
    state: (format) => tmux("display", "-p", format).trim(),
    /** By tmux's names for keys. */
    press: (...keys) => tmux("send-keys", "--", ...keys),
    type: (text) => tmux("send-keys", "-l", "--", text),
    enter(text) {
      terminal.type(text);
      terminal.press("Enter");
    },
    clickOn(text) {
      const rows = terminal.screen().split("\n");
      const y = rows.findIndex((row) => row.includes(text));
      const place = `0;${rows[y].indexOf(text) + 1};${y + 1}`;
      terminal.type(`\x1b[<${place}M\x1b[<${place}m`);
    },
    clipboard: () => (tmux("list-buffers") ? tmux("show-buffer") : ""),
    /** Of what the shell is running. */
    programId: () => Number(execFileSync("pgrep", ["-P", terminal.state("#{pane_pid}")], options)),
    resize: (columns, rows) => tmux("resize-window", "-x", columns, "-y", rows),
    /** Waits until all of these are on screen at once. */
    async sees(...wanted) {
      let screen = "";
      await expect
        .poll(() => {
          screen = terminal.screen();
          const isThere = (each) => (typeof each === "string" ? screen.includes(each) : each.test(screen));
          return wanted.every(isThere) ? "all there" : `missing ${wanted.filter((each) => !isThere(each))}:\n${screen}`;
        })
        .toBe("all there");
      return screen;
    },
    /** Runs the built command, and says `exit N` after it. */
    run(...args) {
      terminal.enter(`clear; ${[process.execPath, BIN, ...args].map(quoted).join(" ")}; echo "exit $?"`);
    },
  };
  terminal.resize(width, height);
  return terminal;
}
