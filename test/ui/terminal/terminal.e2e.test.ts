import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { writeCapture } from "../../support/capture.js";
import { exchangeEvents } from "../../support/events.js";
import { product } from "../../support/product.js";
import { liveUi } from "./live.js";
import { hasTmux, openTerminal } from "./tmux.js";

const MODES = "#{alternate_on} #{cursor_flag} #{mouse_any_flag} #{wrap_flag}";
const USUAL_MODES = "0 1 0 1";
/** A foreground or background colour, as `capture-pane -e` writes it. */
const COLOUR = /\x1b\[(?:\d+;)*(?:3[0-8]|4[0-8]|9[0-7])[;m]/;

const bytesOf = (text) => Buffer.from(text).toString("latin1");

async function view(exchanges, terminalOptions) {
  const terminal = openTerminal(product(), terminalOptions);
  terminal.run("view", writeCapture(exchanges.flatMap((options, index) => exchangeEvents(index + 1, options))));
  await terminal.sees("Request header");
  return terminal;
}

describe.skipIf(!hasTmux)("the UI and its terminal", () => {
  it.each([
    ["q", (ui) => ui.press("q")],
    ["Ctrl-C", (ui) => ui.press("C-c")],
    ["Q in a page", (ui) => ui.press("?", "Q")],
    ["SIGTERM", (ui) => process.kill(ui.programId(), "SIGTERM")],
  ])("leaves the terminal as it was, and the traffic saved, on %s", async (_, quit) => {
    const ui = await liveUi();
    await ui.visit("/page");
    expect(ui.state(MODES)).toBe("1 0 1 0");
    quit(ui);
    expect((await ui.sees("exit 0")).trim()).toMatch(/^exit 0\n[$#]$/);
    expect(ui.state(MODES)).toBe(USUAL_MODES);
    ui.enter("stty -a > modes; echo checked $?");
    await ui.sees("checked 0");
    expect(readFileSync(join(ui.folder, "modes"), "utf8")).toMatch(/ icanon .* echo /s);
    expect(await ui.app.json("list")).toHaveLength(1);
  });

  it("ends, with the traffic saved, when its terminal is closed", async () => {
    const ui = await liveUi();
    await ui.visit("/page");
    ui.tmux("respawn-pane", "-k", "sh");
    await expect.poll(async () => (await ui.curl("/late")).stderr).toMatch(/^curl: \(7\)/);
    expect((await ui.app.json("list"))[0].url).toMatch(/\/page$/);
  });

  it("gives the terminal back on Ctrl-Z, and draws again after fg", async () => {
    const terminal = await view([{}]);
    terminal.press("C-z");
    await expect.poll(() => terminal.state(MODES)).toBe(USUAL_MODES);
    await terminal.sees("Stopped");
    terminal.enter("fg");
    await terminal.sees("Request header");
    terminal.press("6");
    await terminal.sees("[Timing]");
  });

  it("lays itself out again at each size, and survives a tiny one", async () => {
    const terminal = await view([{ url: "http://shop.test/a/rather/long/path/that/ends/with/its/name.json?q=1" }]);
    terminal.resize(200, 40);
    await terminal.sees(/Transfers ─+│─ #1 \[Headers\]/, /^> .*name\.json\?q=1 /m, /^.{190,}q quit$/m);
    terminal.resize(44, 12);
    await terminal.sees(/^> +1 GET +200 shop\.test\/.*…\/name\.json…$/m, /^.{30,38}q quit$/m, " Co ");
    terminal.resize(3, 2);
    terminal.press("?", "q", "Enter", "6", "j", "q");
    terminal.resize(80, 24);
    const rows = (await terminal.sees("[Timing]", /^.{73}q quit$/m)).split("\n");
    expect(rows[23]).toContain("q quit");
  });

  it("shows escapes in captured text, and obeys none", async () => {
    const hostile = "\x1b[2J\x1b]2;owned\x07\x1b]52;c;b3duZWQ=\x07\x1b[45mX\u009b45m\u202e{red-fg}";
    const wire = bytesOf(hostile);
    const exchange = {
      url: `http://shop.test/${hostile}`,
      sends: [`User-Agent: ${wire}`, `Cookie: ${wire.replaceAll(/[;=]/g, "")}=1`],
      gets: ["Content-Type: text/plain; charset=utf-8", "Transfer-Encoding: chunked"],
      body: hostile,
      trailers: [`X-Sum: ${wire}`],
    };
    const terminal = await view([exchange], { width: 160, height: 40 });
    const shown = "\\x1b[2J\\x1b]2;owned\\x07\\x1b]52;c;b3duZWQ=\\x07\\x1b[45mX\\x9b45m\\u202e{red-fg}";
    const pages = {
      1: `User-Agent: ${shown}`,
      2: "[Cookies",
      3: `X-Sum: ${shown}`,
      4: `\n  ${shown}`,
      c: "Cookie jars",
    };
    for (const [key, text] of Object.entries(pages)) {
      terminal.press(key);
      await terminal.sees(text, "crumbtrail", "? help");
      expect(terminal.screen("-e")).not.toContain("\x1b[45m");
    }
    expect(terminal.state("#{pane_title}")).not.toContain("owned");
    expect(terminal.clipboard()).toBe("");
  });

  it("keeps its columns straight with wide characters and emoji", async () => {
    const paths = ["plain", "日本語のページ", "🍪👩‍👩‍👧e\u0301", "長".repeat(80)];
    const terminal = await view(paths.map((path) => ({ url: `http://shop.test/${path}` })));
    const rows = (await terminal.sees("日本語のページ", "🍪")).split("\n").slice(2, 6);
    const cells = (row) =>
      row.replace(/\p{Mn}/gu, "").replace(/[\p{sc=Han}\u3040-\u30ff\p{Emoji_Presentation}]/gu, "..");
    expect(rows.map((row) => cells(row).indexOf("2 ms"))).toEqual([75, 75, 75, 75]);
  });

  it("uses no colour under NO_COLOR, and still shows what is selected", async () => {
    const [coloured, plain] = [await view([{}]), await view([{}], { env: { NO_COLOR: "1" } })];
    expect(coloured.screen("-e")).toMatch(COLOUR);
    expect(plain.screen("-e")).not.toMatch(COLOUR);
    await plain.sees(/^> +1 GET/m, "[Headers]");
  });

  it.each(["xterm-256color", "tmux-256color", "screen", "linux", "no-such-terminal"])(
    "starts cleanly as %s",
    async (TERM) => {
      const terminal = openTerminal(product());
      terminal.enter(`export TERM=${TERM}`);
      terminal.run("view", writeCapture(exchangeEvents(1)));
      await terminal.sees(/^ crumbtrail .*\n─ Transfers ─+\n> +1 GET +200 shop\.test/, "q quit");
      terminal.press("q");
      expect(await terminal.sees("exit 0")).not.toMatch(/error/i);
    },
  );

  it("does not run pasted text as keys", async () => {
    const terminal = await view([{}]);
    terminal.tmux("set-buffer", "quit\nnow");
    terminal.tmux("paste-buffer", "-p");
    terminal.press("/");
    terminal.tmux("paste-buffer", "-p");
    await terminal.sees("Filter: quit now");
  });
});
