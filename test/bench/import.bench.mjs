import { execFile } from "node:child_process";
import { closeSync, openSync, rmSync, writeSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { BIN, product, REPORT_MEMORY, row, scaled, scratchFolder, timed } from "./harness.mjs";

function writeHar(path, bytes, bodyBytes) {
  const file = openSync(path, "w");
  const text = '{"row":"déjà vu"}\n'.repeat(Math.ceil(Math.min(bodyBytes, bytes) / 25));
  let written = writeSync(file, '{"log":{"version":"1.2","creator":{"name":"bench","version":"1"},"entries":[');
  let count = 0;
  for (; written < bytes; count++) {
    const entry = {
      startedDateTime: new Date(Date.UTC(2026, 0) + count * 10).toISOString(),
      time: 5,
      request: {
        method: "GET",
        url: `https://shop.test/rows/${count}`,
        httpVersion: "HTTP/1.1",
        headers: [{ name: "Cookie", value: `turn=${1e9 + count}` }],
      },
      response: {
        status: 200,
        headers: [{ name: "Set-Cookie", value: `turn=${1e9 + count + 1}; Path=/` }],
        content: { size: bodyBytes, mimeType: "application/json", text },
      },
    };
    written += writeSync(file, (count > 0 ? ",\n" : "") + JSON.stringify(entry));
  }
  writeSync(file, "]}}");
  closeSync(file);
  return count;
}

export default async function importing() {
  const megabytes = scaled(500);
  const rows = [];
  for (const bodyBytes of [5000, 1e6, 1e8]) {
    const { env, run, home } = product();
    const path = join(scratchFolder(), "big.har");
    const count = writeHar(path, megabytes * 1e6, bodyBytes);
    let said;
    const ms = await timed(async () => {
      said = (await promisify(execFile)(process.execPath, ["--import", REPORT_MEMORY, BIN, "import", path], { env }))
        .stderr;
    });
    if (Number(await run("list", "--count")) !== count) throw new Error(`import said: ${said}`);
    const peak = Math.max(...[...said.matchAll(/VmHWM:\s+(\d+)/g)].map(([, kilobytes]) => (kilobytes * 1024) / 1e6));
    const work = `import of a ${megabytes} MB HAR of ${count} entries`;
    rows.push(row(`${work}, peak memory`, peak, "MB", { under: 300 }), row(work, ms / 1000, "s"));
    for (const used of [path, home]) rmSync(used, { recursive: true });
  }
  return rows;
}
