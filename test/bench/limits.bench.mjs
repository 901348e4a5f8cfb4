// Each limit is tried at a tenth of its size, at its size, and far past it, under caps on time and memory.
import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import net from "node:net";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { BIN, memoryMb, product, REPORT_MEMORY, row, timed } from "./harness.mjs";

const GROWTH = { under: 20 };
const REFUSAL_MS = { under: 1000 };
const MEMORY_MB = { under: 300 };
const ROUNDS = 30;
const OK = "HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n";
const CHUNKED = "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n";
const CUT = /^HTTP\/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n(?!.*\r\n\r\n$)/s;

const numbered = (count, text) => Array.from({ length: count }, (_, index) => text(index)).join("");
const withFields = (fields) => OK.replace("\r\n", `\r\n${fields}`);

/** `fields` go into the request, `reply` is what the server says, and `refusal` is what the client sees past the limit. */
const ON_THE_WIRE = [
  ["Request head bytes", 1_040_000, (size) => ({ fields: `X: ${"x".repeat(size)}\r\n` }), /^HTTP\/1.1 431/],
  ["Reply head bytes", 1_040_000, (size) => ({ reply: withFields(`X: ${"x".repeat(size)}\r\n`) }), /^HTTP\/1.1 502/],
  ["Request fields", 9990, (size) => ({ fields: numbered(size, (n) => `X-${n}: x\r\n`) }), /^HTTP\/1.1 431/],
  [
    "Cookies in a request",
    100_000,
    (size) => ({ fields: `Cookie: ${numbered(size, (n) => `c${n}=1; `)}z=1\r\n` }),
    /^HTTP\/1.1 431/,
  ],
  [
    "Set-Cookie fields",
    9990,
    (size) => ({ reply: withFields(numbered(size, (n) => `Set-Cookie: c${n}=1\r\n`)) }),
    /^HTTP\/1.1 502/,
  ],
  ["Trailer fields", 9990, (size) => ({ reply: `${CHUNKED}0\r\n${numbered(size, (n) => `X-${n}: x\r\n`)}\r\n` }), CUT],
  ["Chunk line bytes", 65_000, (size) => ({ reply: `${CHUNKED}1;${"x".repeat(size)}\r\nx\r\n0\r\n\r\n` }), CUT],
];

/** Answers a whole head, and closes. */
async function startOrigin(reply) {
  const server = net.createServer((socket) => {
    let tail = "";
    socket.on("error", () => {});
    socket.on("data", (data) => {
      tail = (tail + data.latin1Slice(Math.max(0, data.length - 4))).slice(-4);
      if (tail === "\r\n\r\n") socket.end(reply, "latin1");
    });
  });
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  return server.address().port;
}

async function ask(proxyPort, originPort, fields = "") {
  const host = `bench.test:${originPort}`;
  const socket = net.connect(proxyPort, "127.0.0.1");
  let answer = "";
  socket.on("error", () => {}).on("data", (data) => (answer += data.latin1Slice()));
  socket.write(`GET http://${host}/ HTTP/1.1\r\nHost: ${host}\r\n${fields}\r\n`);
  await new Promise((resolve) => socket.on("close", resolve));
  return answer;
}

/** The time runs until the proxy has committed everything and stopped. */
async function carry({ fields, reply = OK }, rounds, isRight) {
  const [proxy, origin] = [await product().start(), await startOrigin(reply)];
  let memory;
  const ms = await timed(async () => {
    for (let round = 0; round < rounds; round++) {
      const answer = await ask(proxy.port, origin, fields);
      if (!isRight(answer, reply)) throw new Error(`Unexpected answer: ${answer.slice(0, 200)}`);
    }
    memory = memoryMb(proxy.pid);
    await proxy.stop();
  });
  return { ms, memory };
}

function rowsOf(name, limit, [small, full, past]) {
  return [
    row(`${name}: time for ${limit} over time for a tenth`, full.ms / small.ms, "times", GROWTH),
    row(`${name}: refusal past the limit`, past.ms, "ms", REFUSAL_MS),
    row(`${name}: peak memory`, Math.max(full.memory, past.memory), "MB", MEMORY_MB),
  ];
}

function command(env, args, expected) {
  const start = performance.now();
  const options = { env, timeout: 30_000, maxBuffer: 1 << 30, encoding: "latin1" };
  const { stdout, stderr } = spawnSync(process.execPath, ["--import", REPORT_MEMORY, BIN, ...args], options);
  if (!expected.test(stderr + stdout.slice(0, 1000))) throw new Error(`${args[0]} said: ${stderr.slice(-300)}`);
  return { ms: performance.now() - start, memory: (Number(/VmHWM:\s+(\d+)/.exec(stderr)[1]) * 1024) / 1e6 };
}

async function decodedBody(size, expected) {
  const crumbtrail = product();
  const body = gzipSync(Buffer.alloc(size, "x")).toString("latin1");
  const origin = await startOrigin(`HTTP/1.1 200 OK\r\nContent-Encoding: gzip\r\n\r\n${body}`);
  const proxy = await crumbtrail.start();
  await ask(proxy.port, origin).finally(proxy.stop);
  return command(crumbtrail.env, ["show", "1", "--body", "response"], expected);
}

function nestedJson(depth, expected) {
  const { home, env } = product();
  const entry = `{"startedDateTime":"2026-01-01T00:00:00Z","request":{"method":"GET","url":"http://bench.test/"},
    "response":{"status":200},"_deep":${"[".repeat(depth)}${"]".repeat(depth)}}`;
  writeFileSync(join(home, "deep.har"), `{"log":{"version":"1.2","entries":[${entry}]}}`);
  return command(env, ["import", join(home, "deep.har")], expected);
}

async function nestedFilter(depth, expected) {
  const crumbtrail = product();
  const proxy = await crumbtrail.start();
  await ask(proxy.port, await startOrigin(OK)).finally(proxy.stop);
  return command(crumbtrail.env, ["list", `${"(".repeat(depth)}~c 200${")".repeat(depth)}`], expected);
}

const IN_COMMANDS = [
  ["Decoded body bytes", 32 << 20, decodedBody, /x{900}/, /decodes to more than/],
  ["JSON nesting", 9990, nestedJson, /1 exchange/, /nest/],
  ["Filter nesting", 60, nestedFilter, /bench\.test/, /nest/],
];

async function connections(count, limit) {
  const proxy = await product().start("--max-connections", String(limit));
  const origin = await startOrigin(OK);
  const sockets = [];
  let ms = await timed(async () => {
    while (sockets.length < Math.min(count, limit)) {
      const some = Array.from({ length: 50 }, () => net.connect(proxy.port, "127.0.0.1").on("error", () => {}));
      await Promise.all(some.map((socket) => once(socket, "connect")));
      sockets.push(...some);
      // Connections are accepted in order, so this keeps the loop from outrunning the proxy.
      if (sockets.length % 500 === 0) await ask(proxy.port, origin);
    }
  });
  if (count > limit) {
    ms = await timed(async () => {
      if (!(await ask(proxy.port, origin)).startsWith("HTTP/1.1 503")) throw new Error("No 503 past the limit");
    });
  }
  const memory = memoryMb(proxy.pid);
  for (const socket of sockets) socket.destroy();
  await proxy.stop();
  return { ms, memory };
}

export default async function limits() {
  const rows = [];
  const isWhole = (answer, reply) => answer === reply;
  for (const [name, limit, make, refusal] of ON_THE_WIRE) {
    const tries = [
      await carry(make(Math.round(limit / 10)), ROUNDS, isWhole),
      await carry(make(limit), ROUNDS, isWhole),
      await carry(make(limit * 10), 1, (answer) => refusal.test(answer)),
    ];
    rows.push(...rowsOf(name, limit, tries));
  }
  for (const [name, limit, run, answer, refusal] of IN_COMMANDS) {
    const tries = [await run(Math.round(limit / 10), answer), await run(limit, answer), await run(limit * 10, refusal)];
    rows.push(...rowsOf(name, limit, tries));
  }
  // Half the default, which would need more open files than many machines allow.
  const limit = 10_000;
  const tries = [
    await connections(limit / 10, limit),
    await connections(limit, limit),
    await connections(limit + 1, limit),
  ];
  return [...rows, ...rowsOf("Connections", limit, tries)];
}
