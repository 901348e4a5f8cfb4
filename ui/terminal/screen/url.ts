import { clip, type Line, line, lineWidth, type Style, span } from "./line.js";

/** More of a URL than this fits no screen. */
const MAX_URL = 2000;

/** A URL in at most `width` cells. The query gives way first, then the middle: the last segment tells most. */
export function shortUrl(whole: string, width: number, hostStyle: Style = "plain"): Line {
  const url = whole.slice(0, MAX_URL);
  const [, host = "", path = "", query = ""] = /^((?:[a-z]+:\/\/)?[^/?]*)([^?]*)(.*)$/is.exec(url) ?? [];
  const place = line(span(host, hostStyle), path);
  const lastAt = path.slice(0, -1).lastIndexOf("/");
  if (lineWidth(place) < width + (query ? 0 : 1) || lastAt < 0) return clip([...place, span(query, "dim")], width);
  const last = clip(line(path.slice(lastAt), span(query && "…", "dim")), Math.ceil(width * 0.6));
  return [...clip(line(span(host, hostStyle), path.slice(0, lastAt)), width - lineWidth(last)), ...last];
}
