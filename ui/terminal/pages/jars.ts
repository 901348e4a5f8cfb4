import type { JarCookie } from "../../../inspector/cookies/answers.js";
import type { CaptureReader } from "../../../storage/reader.js";
import { counted } from "../../text.js";
import { type Document, type Entry, entry, GAP, heading, joined, lazily, remark, until } from "../document.js";
import { cookieName } from "../panes/cookies.js";
import { clip, fit, line, span } from "../screen/line.js";
import { visitInSlices } from "../time-slice.js";
import type { Page } from "./page.js";

const PAIR_WIDTH = 30;

function traits(cookie: JarCookie): string {
  const { hostOnly, secure, httpOnly, sameSite, partition, expires, source, exchange } = cookie;
  const origins = { set: `set by #${exchange}`, adopted: "only seen in requests", imported: "from a cookie file" };
  const attributes = [
    !hostOnly && "subdomains",
    secure && "Secure",
    httpOnly && "HttpOnly",
    sameSite && `SameSite=${sameSite}`,
    partition && `under ${partition}`,
    expires === null ? "session" : until(expires),
  ];
  return [...(source === "adopted" ? [] : attributes), origins[source]].filter(Boolean).join(", ");
}

function cookieEntry(cookie: JarCookie): Entry {
  const { name, value, domain, path } = cookie;
  const pair = fit(clip(line(span(cookieName(name), "name"), `=${value}`), PAIR_WIDTH), PAIR_WIDTH + 2);
  const shown = entry("  ", ...pair, domain + path, span(`  ${traits(cookie)}`, "dim"));
  return { ...shown, hang: PAIR_WIDTH + 4, value, cookie: name };
}

function clientHeading(jar: JarCookie[]): Entry {
  const { user, address, userAgent } = jar[0] as JarCookie;
  const about = [user, address, counted(jar.length, "cookie")].filter(Boolean).join(", ");
  return heading(userAgent || "(no User-Agent)", about);
}

export function jarsPage(reader: CaptureReader): Page {
  return {
    title: "Cookie jars",
    hints: [
      ["j/k", "move"],
      ["enter", "why"],
      ["y", "copy value"],
      ["/", "search"],
    ],
    isLive: true,
    async build(): Promise<Document> {
      const jars = new Map<string, JarCookie[]>();
      await visitInSlices(await reader.cookies({}), (cookie) => {
        const client = JSON.stringify([cookie.user, cookie.address, cookie.userAgent]);
        if (!jars.get(client)?.push(cookie)) jars.set(client, [cookie]);
      });
      if (jars.size === 0) return [remark("No client holds a cookie.")];
      const parts = [...jars.values()].flatMap((jar, index) => [
        [...(index > 0 ? [GAP] : []), clientHeading(jar)],
        lazily(jar, cookieEntry),
      ]);
      return joined(parts);
    },
  };
}
