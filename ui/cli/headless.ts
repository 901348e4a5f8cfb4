// The proxy without its UI: a line on stdout for each exchange that ends.

import { once } from "node:events";
import type { CaptureReader } from "../../storage/read/reader.js";
import { startSession } from "../session/session.js";
import type { Settings } from "../settings/schema.js";
import { stopParallelCollection } from "./collector.js";
import { printLines, say } from "./output.js";
import { analysisProgress } from "./progress.js";

/** Past this, whoever reads stdout has stalled, and lines are left out so that the proxy does not. */
const MAX_WAITING_LINES = 100_000;

interface ExchangeLog {
  add(ids: number[]): void;
  close(): Promise<void>;
}

/** Not imported at the top, where they would hold up the start. */
function loadTools(): Promise<
  [typeof import("../../storage/read/open-reader.js"), typeof import("../text/transfer.js")]
> {
  return Promise.all([import("../../storage/read/open-reader.js"), import("../text/transfer.js")]);
}

function exchangeLog({ db, silence }: Settings): ExchangeLog {
  let reader: CaptureReader | undefined;
  let printing = Promise.resolve();
  let waiting = 0;
  let skipped = 0;

  async function print(ids: number[]): Promise<void> {
    const [{ openReader }, { summaryLine }] = await loadTools();
    reader ??= openReader(db, { silence });
    await reader.info();
    const lines: string[] = [];
    for (const id of ids) {
      const exchange = (await reader.transfer(id))?.find((candidate) => candidate.id === id);
      if (exchange) lines.push(summaryLine([exchange]));
    }
    await printLines(lines);
    if (skipped > 0) say(`${skipped} lines were left out, as stdout fell behind. The capture has those exchanges.`);
    skipped = 0;
  }

  return {
    add(ids) {
      if (waiting > MAX_WAITING_LINES) {
        skipped += ids.length;
        return;
      }
      waiting += ids.length;
      const settle = (): void => {
        waiting -= ids.length;
      };
      // A closed stdout or a capture in trouble costs lines, never traffic; the recorder reports the latter.
      printing = printing.then(() => print(ids)).then(settle, settle);
    },
    close: () => printing.then(() => reader?.close()),
  };
}

export async function runHeadless(settings: Settings, home: string, fresh: boolean, stop: AbortSignal): Promise<void> {
  const log = settings.quiet ? undefined : exchangeLog(settings);
  const session = await startSession(settings, home, {
    fresh,
    onNotice: say,
    onFinished: log?.add,
    onAnalysing: analysisProgress(),
  });
  if (session.apiUrl) say(`api on ${session.apiUrl}`);
  say(`listening on ${session.listeningOn}`);
  if (log) await loadTools();
  stopParallelCollection();
  if (!stop.aborted) await once(stop, "abort");
  await session.stop();
  await log?.close();
}
