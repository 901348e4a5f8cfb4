import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, rmSync, writeFileSync } from "node:fs";
import http from "node:http";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { expect, test } from "vitest";
import { afterTest, product, scratchFolder } from "../support/product.js";

/** An origin that answers everything but /hang, and a keep-alive client for it. */
async function traffic(proxy, size = 100) {
  const origin = http.createServer((request, response) => request.url !== "/hang" && response.end(Buffer.alloc(size)));
  await once(origin.listen(0, "127.0.0.1"), "listening");
  const agent = new http.Agent({ keepAlive: true });
  afterTest(() => {
    agent.destroy();
    origin.close().closeAllConnections();
  });
  const host = `127.0.0.1:${origin.address().port}`;
  const client = {
    answered: 0,
    async get(path = "/") {
      const request = http.get({
        agent,
        host: "127.0.0.1",
        port: proxy.port,
        path: `http://${host}${path}`,
        headers: { host },
      });
      const [response] = await once(request, "response");
      await once(response.resume(), "end");
      expect(response.statusCode).toBe(200);
      client.answered++;
    },
    /** Until the proxy goes away. */
    async flood() {
      const loop = async () => {
        for (let count = 0; count < 100_000; count++) await client.get();
      };
      await Promise.allSettled(Array.from({ length: 8 }, loop));
    },
  };
  return client;
}

function ask(path, query) {
  const db = new Sqlite(path);
  afterTest(() => db.close());
  return db.prepare(query).pluck().get();
}

test.each(["SIGTERM", "SIGINT"])("%s under load loses nothing and exits 0", async (signal) => {
  const crumbtrail = product();
  const proxy = await crumbtrail.start("--quiet");
  const client = await traffic(proxy);
  const flooding = client.flood();
  await expect.poll(() => client.answered).toBeGreaterThan(500);
  expect(await proxy.stop(signal)).toBe(0);
  await flooding;
  expect(Number((await crumbtrail.run("list", "--count", "~c 200")).stdout)).toBeGreaterThanOrEqual(client.answered);
});

test("after kill -9 under load the capture is sound, and what was in flight shows as interrupted", async () => {
  const crumbtrail = product();
  const proxy = await crumbtrail.start("--quiet");
  const client = await traffic(proxy);
  client.get("/hang").catch(() => {});
  await expect.poll(() => crumbtrail.json("list", "/hang")).toMatchObject([{ error: null }]);
  const flooding = client.flood();
  await expect.poll(async () => Number((await crumbtrail.run("list", "--count")).stdout)).toBeGreaterThan(500);
  await proxy.stop("SIGKILL");
  await flooding;

  const recorded = await crumbtrail.json("list");
  expect(recorded.length).toBeGreaterThan(500);
  expect(recorded[0].errorCode).toBe("Interrupted");
  expect(ask(crumbtrail.db, "PRAGMA integrity_check")).toBe("ok");
  await crumbtrail.start();
  expect(await crumbtrail.json("list")).toEqual(recorded);
});

test("a dead writer thread is replaced, and nothing is lost, not even what was in flight", async () => {
  const killer = join(scratchFolder(), "kill-writer.cjs");
  writeFileSync(killer, 'process.once("worker", (worker) => process.on("SIGUSR2", () => worker.terminate()));');
  const crumbtrail = product({ env: { NODE_OPTIONS: `--require ${JSON.stringify(killer)}` } });
  const proxy = await crumbtrail.start("--quiet");
  const client = await traffic(proxy);
  client.get("/hang").catch(() => {});
  await expect.poll(() => crumbtrail.json("list")).toHaveLength(1);
  process.kill(proxy.pid, "SIGUSR2");
  await expect.poll(() => proxy.output.stderr).toContain("The writer thread died");
  await client.get("/during");
  await expect.poll(() => proxy.output.stderr).toContain("Recording again");
  await client.get("/after");
  await proxy.stop();
  expect((await crumbtrail.json("list")).map(({ url }) => new URL(url).pathname)).toEqual([
    "/hang",
    "/during",
    "/after",
  ]);
});

const canMount = spawnSync("unshare", ["-rm", "mount", "-t", "tmpfs", "none", "/tmp"]).status === 0;
if (!canMount) console.warn("A private tmpfs cannot be mounted here: skipping the full-disk test");

test.skipIf(!canMount)("on a full disk traffic goes on, the gap is counted, and recording resumes", async () => {
  const disk = scratchFolder();
  const wrapper = ["unshare", "-rm", "sh", "-c", 'mount -t tmpfs -o size=16m none "$0" && exec "$@"', disk];
  const crumbtrail = product({ wrapper });
  const proxy = await crumbtrail.start("--quiet", "--db", join(disk, "capture.db"));
  const onDisk = (name) => join(`/proc/${proxy.pid}/root`, disk, name);
  const client = await traffic(proxy, 200_000);
  await client.get();

  expect(() => writeFileSync(onDisk("filler"), Buffer.alloc(17 << 20))).toThrow("ENOSPC");
  const stderrAfterRequest = () => client.get().then(() => proxy.output.stderr);
  await expect.poll(stderrAfterRequest).toContain("the disk is full");
  await expect.poll(stderrAfterRequest).toContain("Recording is down");
  for (let count = 0; count < 5; count++) await client.get();
  rmSync(onDisk("filler"));
  await expect.poll(() => proxy.output.stderr).toMatch(/Recording again\. Exchanges not recorded: \d+/);
  await client.get("/after");

  const counts = () => {
    const copy = join(scratchFolder(), "copy.db");
    for (const suffix of ["", "-wal"]) copyFileSync(onDisk(`capture.db${suffix}`), copy + suffix);
    return JSON.parse(ask(copy, "SELECT json_object('all', exchanges + unrecorded, 'gap', unrecorded) FROM capture"));
  };
  await expect.poll(() => counts().all).toBe(client.answered);
  expect(counts().gap).toBeGreaterThanOrEqual(5);
  expect(proxy.output.stderr.match(/Recording again/g)).toHaveLength(1);
});

test("a second proxy on one capture exits with a clear refusal", async () => {
  const crumbtrail = product();
  const { port } = await crumbtrail.start();
  const second = await crumbtrail.run("start", "--port", 0);
  expect(second).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(new RegExp(`:${port} .* already writing .* --db`)),
  });
});
