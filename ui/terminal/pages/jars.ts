import type { JarCookie } from "../../../inspector/cookies/answers.js";
import type { CaptureReader } from "../../../storage/reader.js";
import { counted } from "../../text.js";
import { type Document, type Entry, entry, GAP, heading, joined, lazily, remark } from "../document.js";
import { cookieName } from "../panes/cookies.js";
import { clip, fit, line, span } from "../screen/line.js";
import { visitInSlices } from "../time-slice.js";
import type { Page } from "./page.js";

const PAIR_WIDTH = 30;

function cookieEntry(cookie: JarCookie): Entry {
  const { name, value } = cookie;
  const pair = fit(clip(line(span(cookieName(name), "name"), `=${value}`), PAIR_WIDTH), PAIR_WIDTH + 2);
  return {
    ...entry("  ", ...pair, span(cookie.domain + cookie.path, "dim")),
    hang: PAIR_WIDTH + 4,
    value,
    cookie: name,
  };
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
        [...(index > 0 ? [GAP] : []), heading((jar[0] as JarCookie).userAgent, counted(jar.length, "cookie"))],
        lazily(jar, cookieEntry),
      ]);
      return joined(parts);
    },
  };
}
