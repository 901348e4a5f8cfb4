// Tells a file's format from its start. Lines that fit no format, such as a shell prompt, are passed over.
import { looksLikeHstsLine } from "../hsts/curl-file.js";
import { looksLikeJarLine } from "./curl/jar.js";
import { looksLikeCurlLine } from "./curl/log.js";
import { parseStartLine } from "./text/message.js";

export type InputFormat = "har" | "jsonl" | "raw" | "curl" | "cookies" | "hsts";

export interface Detected {
  format: InputFormat;
  /** How many characters stand before the first line of that format. */
  offset: number;
}

const JSONL_START = /^\s*\{\s*"(?:id"\s*:\s*\d+\s*,\s*"transfer|afterExchange)"/;

function formatOf(line: string): InputFormat | undefined {
  if (JSONL_START.test(line)) return "jsonl";
  if (looksLikeCurlLine(line)) return "curl";
  if (parseStartLine(line.trim())) return "raw";
  if (looksLikeJarLine(line)) return "cookies";
  const isHstsEntry = looksLikeHstsLine(line) && /"(\d|unlimited)/i.test(line);
  return isHstsEntry || /^#.*\bHSTS cache\b/i.test(line) ? "hsts" : undefined;
}

export function detectFormat(start: string): Detected | undefined {
  let json: Detected | undefined;
  let offset = 0;
  for (const line of start.split(start.includes("\n") ? "\n" : "\r")) {
    const format = formatOf(line);
    if (format) return { format, offset };
    // JSON that is no HAR may be a body that curl printed ahead of its log.
    if (!json && /^\s*\{\s*("|$)/.test(line)) {
      json = { format: "har", offset };
      if (/"log"\s*:\s*\{/i.test(start)) return json;
    }
    offset += line.length + 1;
  }
  return json;
}
