import type { CaptureReader } from "../../storage/reader.js";
import type { Settings } from "./options/schema.js";
import { defaultCapture } from "./settings.js";

/** The capture that the settings name. The home's own counts as empty until it is made; any other must exist. */
export async function readerFor(settings: Settings, home: string): Promise<CaptureReader> {
  const { openReader } = await import("../../storage/open-reader.js");
  return openReader(settings.db, { silence: settings.silence, emptyIfMissing: settings.db === defaultCapture(home) });
}
