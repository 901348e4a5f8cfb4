// Chromium loads a page from nginx over HTTP/2, through crumbtrail and through a plain tunnel in turn.
// Each load has an empty cache and a new connection, and is timed by the browser, up to the end of `load`.
import { randomBytes } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { crc32, deflateSync } from "node:zlib";
import { launchChromium, pageThrough } from "./chromium.mjs";
import { cpuMs, inTurn, median, product, row, scaled, startBare } from "./harness.mjs";
import { startNginx } from "./nginx.mjs";

const ROUNDS = Math.max(3, scaled(61));
/** Lets the browser finish starting its processes. */
const REST_MS = 300;

const lines = (count, line) => Array.from({ length: count }, (_, at) => line(at)).join("\n");

function pngChunk(type, data) {
  const chunk = Buffer.concat([Buffer.alloc(4), Buffer.from(type), data, Buffer.alloc(4)]);
  chunk.writeUInt32BE(data.length);
  chunk.writeUInt32BE(crc32(chunk.subarray(4, -4)), chunk.length - 4);
  return chunk;
}

/** A square of grey noise, which takes a byte a pixel. */
function png(side) {
  const pixels = randomBytes(side * (side + 1));
  for (let line = 0; line < side; line++) pixels[line * (side + 1)] = 0;
  return Buffer.concat([
    Buffer.from("\x89PNG\r\n\x1a\n", "latin1"),
    pngChunk("IHDR", Buffer.from([0, 0, 0, side, 0, 0, 0, side, 8, 0, 0, 0, 0])),
    pngChunk("IDAT", deflateSync(pixels)),
    pngChunk("IEND", Buffer.alloc(0)),
  ]);
}

/** 20 style sheets, 60 scripts and 120 images, of 1 to 50 kB. */
function site() {
  const files = {};
  const add = (count, extension, content, tag) =>
    lines(count, (n) => {
      files[`${n}.${extension}`] = content(n);
      return tag(`${n}.${extension}`);
    });
  const css = (n) => lines(30 + n * 20, (at) => `.c${n}-${at} { margin: ${at}px; color: #345 }`);
  const js = (n) => lines(30 + n * 15, (at) => `function f${n}_${at}(a) { return a * ${at} + ${n}; }`);
  const tags = [
    add(20, "css", css, (name) => `<link rel="stylesheet" href="${name}">`),
    add(60, "js", js, (name) => `<script defer src="${name}"></script>`),
    add(
      120,
      "png",
      (n) => png(40 + n),
      (name) => `<img src="${name}">`,
    ),
  ];
  return { ...files, "index.html": `<!doctype html><link rel="icon" href="data:,">${tags.join("\n")}` };
}

/** Runs in the page. */
function timings() {
  const resources = performance.getEntriesByType("resource");
  return {
    time: performance.getEntriesByType("navigation")[0].loadEventEnd,
    fetched: resources.filter((each) => each.nextHopProtocol === "h2" && each.responseStatus === 200).length,
  };
}

async function loadThrough({ pid, port }, browser, url) {
  const page = await pageThrough(browser, port);
  await sleep(REST_MS);
  const before = cpuMs(pid);
  await page.goto(url);
  const { time, fetched } = await page.evaluate(timings);
  if (fetched !== 200) throw new Error(`${fetched} resources came over HTTP/2`);
  await page.close();
  return { time, cpu: cpuMs(pid) - before };
}

export default async function page() {
  const files = site();
  const nginx = await startNginx(files);
  const { start, run } = product();
  const [tunnel, proxy] = [await startBare("tunnel", nginx.port), await start()];
  const browser = await launchChromium();
  const load = (through) => () => loadThrough(through, browser, `https://shop.test:${nginx.port}/index.html`);
  const rounds = await inTurn(ROUNDS, { bare: load(tunnel), ours: load(proxy) }).finally(() => browser.close());
  await Promise.all([tunnel.stop(), proxy.stop()]);
  nginx.stop();
  const sent = (ROUNDS + 1) * 201;
  const missing = sent - Number(await run("list", "--count", "~d shop.test & ~c 200"));
  const megabytes = Object.values(files).reduce((sum, { length }) => sum + length / 1e6, 0);
  const about = `A page of 200 resources and ${megabytes.toFixed(1)} MB`;
  const of = (work, figure, ...rest) => row(`${about}, ${work}`, median(rounds.map(figure)), ...rest);
  return [
    of("plain tunnel", ({ bare }) => bare.time, "ms"),
    of("crumbtrail", ({ ours }) => ours.time, "ms"),
    of("ratio", ({ bare, ours }) => ours.time / bare.time, "times", { under: 1.1 }),
    of("CPU time, plain tunnel", ({ bare }) => bare.cpu, "ms"),
    of("CPU time, crumbtrail", ({ ours }) => ours.cpu, "ms"),
    row(`Missing from the capture, of ${sent}`, missing, "exchanges", { under: 1 }),
  ];
}
