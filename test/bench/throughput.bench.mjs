import { median, product, row, startBaseline } from "./harness.mjs";
import { load, startOrigin } from "./traffic.mjs";

const SECONDS = 3;
const LOADS = [
  { title: "HTTP", goal: { atLeast: 2.5 } },
  { title: "HTTP with bodies that all differ", varies: true },
  { title: "HTTPS", secure: true, goal: { atLeast: 2.5 } },
];

export default async function throughput() {
  const crumbtrail = product();
  const [ours, baseline] = [await crumbtrail.start(), await startBaseline()];
  const rows = [];
  let answered = 0;
  for (const { title, goal, ...replies } of LOADS) {
    const origin = await startOrigin(replies);
    const rounds = [];
    for (let round = 0; round < 6; round++) {
      const [theirs, mine] = [
        await load(baseline.port, origin, { seconds: SECONDS }),
        await load(ours.port, origin, { seconds: SECONDS }),
      ];
      answered += mine;
      // The first round only warms both up.
      if (round > 0) rounds.push({ theirs, mine });
    }
    rows.push(
      row(`${title}, baseline`, median(rounds.map(({ theirs }) => theirs)) / SECONDS, "req/s"),
      row(`${title}, crumbtrail`, median(rounds.map(({ mine }) => mine)) / SECONDS, "req/s"),
      row(`${title}, ratio`, median(rounds.map(({ theirs, mine }) => mine / theirs)), "times", goal),
    );
  }
  await Promise.all([ours.stop(), baseline.stop()]);
  const missing = answered - Number(await crumbtrail.run("list", "--count"));
  return [...rows, row(`Missing from the capture, of ${answered}`, missing, "exchanges", { under: 1 })];
}
