import { rmSync } from "node:fs";
import { memoryMb, product, row, scaled } from "./harness.mjs";
import { openClient, startOrigin } from "./traffic.mjs";

const PER_HOST = 50;
/** Every so many hosts is HTTPS, and so needs a certificate. */
const SECURE_EVERY = 5;

export default async function memory() {
  const total = scaled(1_000_000);
  const crumbtrail = product();
  const proxy = await crumbtrail.start();
  const cookieFor = (count) => `c${Math.floor(count / 200)}=${count}; Path=/; Max-Age=86400`;
  const [plain, secure] = [await startOrigin({ cookieFor }), await startOrigin({ cookieFor, secure: true })];
  const quarters = [];
  let hosts = 0;

  async function visitHosts(until) {
    while (hosts * PER_HOST < until) {
      const client = await openClient(proxy.port, hosts % SECURE_EVERY ? plain : secure, `www.site${hosts++}.test`);
      const jar = new Map([["theme", "theme=dark"]]);
      for (let count = 0; count < PER_HOST; count++) {
        const pair = await client.get(`/page/${count}`, [...jar.values()].join("; "));
        jar.set(pair.split("=")[0], pair);
      }
      client.close();
    }
  }

  for (let quarter = 1; quarter <= 4; quarter++) {
    await Promise.all(Array.from({ length: 32 }, () => visitHosts((total * quarter) / 4)));
    quarters.push(row(`In use after ${hosts * PER_HOST} exchanges`, memoryMb(proxy.pid, "VmRSS"), "MB"));
  }
  const peak = memoryMb(proxy.pid);
  await proxy.stop();
  const recorded = Number(await crumbtrail.run("list", "--count"));
  rmSync(crumbtrail.home, { recursive: true });
  return [...quarters, row(`Peak over ${recorded} recorded exchanges to ${hosts} hosts`, peak, "MB", { under: 300 })];
}
