// What rules cost the traffic that they do not match.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { median, product, row } from "./harness.mjs";
import { load, startOrigin } from "./traffic.mjs";

const RULES = Array.from({ length: 5 }, (_, index) => ({ filter: `~d other${index}.test`, header: ["X-Try: 1"] }));

export default async function rules() {
  const ruled = product();
  writeFileSync(join(ruled.home, "config.json"), JSON.stringify({ rules: RULES }));
  const proxies = [await product().start(), await ruled.start()];
  const origin = await startOrigin();
  const ratios = [];
  for (let round = 0; round < 12; round++) {
    const [plain, withRules] = [
      await load(proxies[0].port, origin, { seconds: 2 }),
      await load(proxies[1].port, origin, { seconds: 2 }),
    ];
    // The first round only warms both up.
    if (round > 0) ratios.push(withRules / plain);
  }
  await Promise.all(proxies.map((proxy) => proxy.stop()));
  return [row(`Rate with ${RULES.length} rules for other hosts, over the rate with none`, median(ratios), "times")];
}
