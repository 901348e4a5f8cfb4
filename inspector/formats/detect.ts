// Tells a file's format from its start. Lines that fit no format, such as a shell prompt, are passed over.
import { looksLikeHstsLine } from "../hsts/curl-file.js";
import { looksLikeJarLine } from "./curl/jar.js";
import { looksLikeCurlLine } from "./curl/log.js";
import { parseStartLine } from "./text/message.js";
import { unwrap } from "./text/unwrap.js";

export type InputFormat = "har" | "jsonl" | "raw" | "curl" | "cookies" | "hsts";

export interface Detected {
  format: InputFormat;
  /** How many characters stand before the first line of that format. */
  offset: number;
}

const HAR_ROOT = /"log"\s*:\s*\{/i;

/** The keys may be in any order: `jq` may have sorted them. */
function isOurJsonLine(line: string): boolean {
  return (
    /^\s*\{\s*"/.test(line) && /"(?:forwardedSize|cookiesHidden|afterExchange)"\s*:/.test(line) && !HAR_ROOT.test(line)
  );
}

function formatOf(line: string): InputFormat | undefined {
  if (isOurJsonLine(line)) return "jsonl";
  if (looksLikeCurlLine(line)) return "curl";
  if (parseStartLine(line.trim())) return "raw";
  if (looksLikeJarLine(line)) return "cookies";
  const isHstsEntry = looksLikeHstsLine(line) && /"(\d|unlimited)/i.test(line);
  return isHstsEntry || /^#.*\bHSTS cache\b/i.test(line) ? "hsts" : undefined;
}

export function detectFormat(start: string): Detected | undefined {
  const bare = unwrap(start);
  const unwrapped = bare === start ? undefined : firstFormat(bare);
  return unwrapped?.format === "raw" || unwrapped?.format === "curl" ? { ...unwrapped, offset: 0 } : firstFormat(start);
}

function firstFormat(start: string): Detected | undefined {
  let json: Detected | undefined;
  let offset = 0;
  for (const line of start.split(start.includes("\n") ? "\n" : "\r")) {
    const format = formatOf(line);
    if (format) return { format, offset };
    // JSON that is no HAR may be a body that curl printed ahead of its log.
    if (!json && /^\s*\{\s*("|$)/.test(line)) {
      json = { format: "har", offset };
      if (HAR_ROOT.test(start)) return json;
    }
    offset += line.length + 1;
  }
  return json;
}
