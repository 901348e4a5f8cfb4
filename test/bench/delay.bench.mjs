import { median, product, row, scratchFolder, startBaseline, timed } from "./harness.mjs";
import { openClient, startOrigin } from "./traffic.mjs";

async function medianOf(count, work) {
  const times = [];
  for (let index = 0; index < count; index++) times.push(await timed(() => work(index)));
  return median(times);
}

async function onOneConnection(port, origin) {
  const client = await openClient(port, origin);
  return medianOf(5000, () => client.get("/")).finally(client.close);
}

function toNewHosts(port, origin) {
  return medianOf(21, async (index) => {
    const client = await openClient(port, origin, `new${index}.test`);
    await client.get("/").finally(client.close);
  });
}

async function untilListening(start) {
  const times = [];
  for (let round = 0; round < 7; round++) {
    let proxy;
    times.push(await timed(async () => (proxy = await start())));
    await proxy.stop();
  }
  return median(times);
}

export default async function delay() {
  const crumbtrail = product();
  const [ours, baseline] = [await crumbtrail.start(), await startBaseline()];
  const [plain, secure] = [await startOrigin(), await startOrigin({ secure: true })];
  const rows = [];
  for (const [work, measure, origin, under] of [
    ["Added on one HTTP connection", onOneConnection, plain, 0.5],
    ["Added on one HTTPS connection", onOneConnection, secure, 0.5],
    ["Added to the first request to a new HTTPS host", toNewHosts, secure, 20],
  ]) {
    const direct = await measure(undefined, origin);
    rows.push(row(work, (await measure(ours.port, origin)) - direct, "ms", { under }));
    rows.push(row(`${work}, baseline`, (await measure(baseline.port, origin)) - direct, "ms"));
  }
  await Promise.all([ours.stop(), baseline.stop()]);
  const folder = scratchFolder();
  await (await startBaseline(folder)).stop();
  return [
    ...rows,
    row("start until listening, CA present", await untilListening(crumbtrail.start), "ms", { under: 500 }),
    row("start until listening, baseline", await untilListening(() => startBaseline(folder)), "ms"),
  ];
}
