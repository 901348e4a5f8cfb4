import type { CaptureReader } from "../../storage/reader.js";
import type { Settings } from "./options/schema.js";
import { say } from "./output.js";
import { defaultCapture } from "./settings.js";

/**
 * The capture that the settings name: a teammate's, or a file. The home's own counts as empty until it is made; any
 * other must exist.
 */
export async function readerFor(settings: Settings, home: string): Promise<CaptureReader> {
  if (settings.remote !== undefined) {
    const { openRemoteReader } = await import("../team/remote/remote-reader.js");
    return openRemoteReader({ url: settings.remote, caFile: settings.remoteCa, home, onWait: say });
  }
  const { openReader } = await import("../../storage/open-reader.js");
  return openReader(settings.db, { silence: settings.silence, emptyIfMissing: settings.db === defaultCapture(home) });
}
