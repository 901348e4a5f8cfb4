import { diffExchanges } from "../../../inspector/diff/diff.js";
import type { ExchangeRecord } from "../../../inspector/exchange.js";
import type { CaptureReader } from "../../../storage/reader.js";
import { type DiffLine, diffLines } from "../../replay/diff-text.js";
import { recordOf } from "../../replay/recorded.js";
import { type Entry, entry, paragraphs } from "../document.js";
import { statusSpan } from "../list/rows.js";
import { type Style, span } from "../screen/line.js";
import type { Page } from "./page.js";

const STYLES: Record<DiffLine["kind"], Style> = { heading: "bold", a: "special", b: "good", note: "dim" };

function titleEntry(which: "a" | "b", { id, method, url, status, error, changes }: ExchangeRecord): Entry {
  const title = entry(
    span(`${which === "a" ? "-" : "+"} #${id} `, STYLES[which]),
    `${method} ${url.slice(0, 200)} `,
    statusSpan(String(status ?? error?.code ?? "...")),
    changes.length > 0 && span("  edited", "special"),
  );
  return { ...title, hang: 2, exchange: id };
}

export function diffPage(reader: CaptureReader, idA: number, idB: number): Page {
  return {
    title: `Diff of #${idA} and #${idB}`,
    hints: [
      ["j/k", "move"],
      ["/", "search"],
      ["y", "copy"],
    ],
    async build(): Promise<Entry[]> {
      const [a, b] = await Promise.all([recordOf(reader, idA), recordOf(reader, idB)]);
      const lines = diffLines(diffExchanges(a, b)).map(({ kind, text }) => ({
        ...entry(span(text, STYLES[kind])),
        hang: 4,
      }));
      return paragraphs([[titleEntry("a", a), titleEntry("b", b)], lines]);
    },
  };
}
