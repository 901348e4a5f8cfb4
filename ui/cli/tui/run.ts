// The proxy with its terminal UI.

import { type Session, startSession } from "../../session/session.js";
import type { Settings } from "../../settings/schema.js";
import { runTerminalUi } from "../../terminal/app.js";
import { stopParallelCollection } from "../collector.js";
import { analysisProgress } from "../progress.js";
import { openActions } from "./actions.js";
import { UiBrowser } from "./browser.js";
import { SessionNotices } from "./session-notices.js";

interface LiveUiOptions {
  fresh?: boolean;
  stop: AbortSignal;
  /** Runs once the proxy listens, before the UI opens. */
  onStarted?(session: Session): unknown;
}

export async function runLiveUi(
  settings: Settings,
  home: string,
  { fresh, stop, onStarted }: LiveUiOptions,
): Promise<void> {
  const notices = new SessionNotices();
  const session = await startSession(settings, home, {
    fresh,
    onNotice: notices.onNotice,
    onAnalysing: analysisProgress(),
  });
  const browser = new UiBrowser(session, home, settings.db, {}, notices);
  try {
    if (session.apiUrl) notices.say(`api on ${session.apiUrl}`);
    await onStarted?.(session);
    const reader = await session.reader();
    stopParallelCollection();
    const actions = { ...openActions(reader, settings, session.rules), browser };
    await runTerminalUi({
      reader,
      proxyUrl: session.url,
      reverseTarget: settings.reverse,
      since: session.since,
      notices,
      actions,
      signal: stop,
    }).finally(actions.close);
  } finally {
    notices.isOnScreen = false;
    await browser.close();
    await session.stop();
  }
}
