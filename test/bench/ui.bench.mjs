// Each time runs from the key going into a real terminal until the answer can be read on its screen. Needs tmux.
import { setTimeout as sleep } from "node:timers/promises";
import { bigCapture } from "./big-capture.mjs";
import { median, product, row, scaled, timed } from "./harness.mjs";
import { openTerminal } from "./terminal.mjs";
import { openClient, startOrigin } from "./traffic.mjs";

const KEY_GOAL = { under: 50 };
const RATE = 2000;
const CONNECTIONS = 32;
/** A quick typist's pace. */
const KEY_GAP_MS = 100;

/** The row is selected, and the pane has caught up with it. */
const shows = (id) => new RegExp(`^> +${id} GET.*^ +GET /rows/${id} HTTP`, "ms");
const p95 = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length * 0.95)];

async function answerTime(terminal, keys, answer) {
  await sleep(KEY_GAP_MS);
  return timed(() => Promise.all([terminal.press(keys), terminal.sees(answer)]));
}

async function firstScreen(env, db, count) {
  const terminal = await openTerminal(env);
  const time = await timed(() => Promise.all([terminal.run("view", db), terminal.sees(shows(count))]));
  return { terminal, time };
}

async function largeCapture() {
  const count = scaled(1_000_000);
  const [{ env }, db] = [product(), await bigCapture(count)];
  const openings = [];
  for (let round = 0; round < 3; round++) {
    await openings.at(-1)?.terminal.quit();
    openings.push(await firstScreen(env, db, count));
  }
  const { terminal } = openings.at(-1);
  const middle = count >> 1;
  const tour = [
    ["PageUp", shows(count - 8)],
    ["k", shows(count - 9)],
    ["g", shows(1)],
    [`: ${middle} Enter`, shows(middle)],
    ["2", /sent +session=1/],
    ["4", /crumb crumb/],
    ["1", shows(middle)],
    ["G", shows(count)],
  ];
  const keys = [];
  for (let round = 0; round < 10; round++) for (const step of tour) keys.push(await answerTime(terminal, ...step));
  const why = await answerTime(terminal, "W sid Enter", /Why: sid.*Path=\//s);
  await answerTime(terminal, "q", shows(count));
  const progress = await answerTime(terminal, "/ '~b nowhere' Enter", /Filtering: at #\d+/);
  const stop = await answerTime(terminal, "Escape", /Stopped searching/);
  await terminal.quit();
  const at = `at ${count} exchanges`;
  return [
    row(`first screen, ${at}`, median(openings.map(({ time }) => time)), "ms", { under: 1000 }),
    row(`a key, median, ${at}`, median(keys), "ms", KEY_GOAL),
    row(`a key, 95th percentile, ${at}`, p95(keys), "ms", KEY_GOAL),
    row(`why, ${at}`, why, "ms", { under: 1000 }),
    row("a slow filter shows its progress", progress, "ms", { under: 250 }),
    row("Esc stops a slow filter", stop, "ms", KEY_GOAL),
  ];
}

/** Sends at a steady rate until `stop`, which gives the rate that was reached. */
async function steadyTraffic(proxyPort) {
  const origin = await startOrigin();
  const clients = await Promise.all(Array.from({ length: CONNECTIONS }, () => openClient(proxyPort, origin)));
  const start = performance.now();
  let [sent, isOver, turn] = [0, false, "turn=0"];
  const sending = clients.map(async (client) => {
    while (!isOver) {
      const wait = start + (sent++ * 1000) / RATE - performance.now();
      if (wait > 0) await sleep(wait);
      turn = await client.get(`/rows/${sent}`, `theme=dark; ${turn}`);
    }
    client.close();
  });
  async function stop() {
    isOver = true;
    await Promise.all(sending);
    return { sent, rate: (sent * 1000) / (performance.now() - start) };
  }
  return stop;
}

async function liveTraffic() {
  const terminal = await openTerminal(product().env);
  await terminal.run("start", "--port", 0, "--resolve", "*=127.0.0.1");
  const stop = await steadyTraffic(Number((await terminal.sees(/proxy to http:\S+:(\d+)/))[1]));
  const tour = [
    ["4", /\[Body\]/],
    ["k", /G follows/],
    ["6", /\[Timing\].*total/s],
    ["1", /Request header/],
    ["G", / following /],
  ];
  const keys = [];
  await terminal.sees(/^> +\d+ GET/m);
  for (let round = 0; round < Math.max(4, scaled(40)); round++)
    for (const step of tour) keys.push(await answerTime(terminal, ...step));
  const { sent, rate } = await stop();
  const lag = await timed(() => terminal.sees(new RegExp(`^> +${sent} GET`, "m")));
  await terminal.quit();
  return [
    row(`traffic that passes the live UI, of ${RATE} a second offered`, rate, "req/s", { atLeast: RATE * 0.98 }),
    row("a key, median, under that traffic", median(keys), "ms", KEY_GOAL),
    row("a key, 95th percentile, under that traffic", p95(keys), "ms"),
    row("the last request is on screen after", lag, "ms", { under: 1000 }),
  ];
}

export default async function ui() {
  return [...(await largeCapture()), ...(await liveTraffic())];
}
