import type { Reason, TimelineEntry, WhyAnswer, WhyQuestion } from "../../../inspector/cookies/answers.js";
import type { CaptureReader } from "../../../storage/reader.js";
import { clock, type Entry, entry, heading, labelled, paragraphs, remark, withoutScheme } from "../document.js";
import { statusSpan } from "../list/rows.js";
import { cookieName, reasonEntries } from "../panes/cookies.js";
import { type Style, span } from "../screen/line.js";
import type { Page } from "./page.js";

const MAX_EVIDENCE = 6;
const MAX_URL = 200;
const VERDICTS = {
  sent: ["was sent with", "good"],
  missing: ["is missing from", "error"],
  suspect: ["is suspect in", "warning"],
} as const;
const EVENT_STYLES: Partial<Record<TimelineEntry["event"], Style>> = {
  set: "good",
  sent: "plain",
  adopted: "dim",
  refused: "error",
  missing: "error",
  ignored: "error",
};

function verdictEntries({ name, verdict, exchange, method, url, client, suggestions }: WhyAnswer): Entry[] {
  const others = suggestions.map((cookie) => ({ ...entry("  Did you mean ", span(cookie, "name"), "?"), cookie }));
  if (exchange === null)
    return [entry("This capture has no cookie named ", span(cookieName(name), "bold"), "."), ...others];
  const [words, style] = VERDICTS[verdict];
  const request = ` #${exchange} ${method} ${withoutScheme(url ?? "").slice(0, MAX_URL)}`;
  const who = client ? [remark(`Client: ${client.userAgent}`)] : [];
  return [{ ...entry(span(cookieName(name), "bold"), span(` ${words}`, style), request), exchange }, ...who, ...others];
}

async function evidenceEntry(reader: CaptureReader, id: number): Promise<Entry> {
  const exchange = (await reader.transfer(id))?.find((each) => each.id === id);
  const label = [span("  Evidence: ", "dim"), span(`#${id} `, "key")];
  if (!exchange) return entry(...label, span("is no longer in the capture", "dim"));
  const { method, url, status } = exchange;
  const shown = entry(...label, `${method} ${withoutScheme(url).slice(0, MAX_URL)} `, statusSpan(String(status ?? "")));
  return { ...shown, hang: 12, exchange: id };
}

async function causeEntries(reader: CaptureReader, reason: Reason, index: number): Promise<Entry[]> {
  const title = labelled(
    span(index === 0 ? "Cause: " : "Also: ", "bold"),
    span(reason.code, "error"),
    span(` (${reason.certainty})`, "dim"),
  );
  const evidence = await Promise.all(reason.evidence.slice(0, MAX_EVIDENCE).map((id) => evidenceEntry(reader, id)));
  return [title, ...reasonEntries(reason, 2).slice(1), ...evidence];
}

function timelineEntries({ timeline, exchange: asked }: WhyAnswer): Entry[] {
  const idWidth = Math.max(0, ...timeline.map(({ exchange }) => `#${exchange ?? ""}`.length));
  const rows = timeline.map(({ at, exchange, event, detail }) => ({
    ...entry(
      span(`  ${clock(at)}  `, "dim"),
      span((exchange === null ? "" : `#${exchange}`).padStart(idWidth), exchange === asked ? "bold" : "key"),
      span(`  ${event.padEnd(12)}`, EVENT_STYLES[event] ?? "special"),
      detail,
    ),
    hang: idWidth + 30,
    exchange: exchange ?? undefined,
  }));
  return rows.length === 0 ? [] : [heading("Timeline"), ...rows];
}

export function whyPage(reader: CaptureReader, question: WhyQuestion): Page {
  const page: Page = {
    title: `Why: ${cookieName(question.name)}`,
    hints: [
      ["tab", "next link"],
      ["enter", "go there"],
      ["y", "copy"],
    ],
    async build(): Promise<Entry[]> {
      const answer = await reader.why(question);
      page.remedy = answer.reasons.find(({ remedy }) => remedy)?.remedy ?? null;
      const causes = await Promise.all(answer.reasons.map((reason, index) => causeEntries(reader, reason, index)));
      const { pattern, reasons } = answer;
      const isNews = pattern && !reasons.some(({ explanation }) => explanation.includes(pattern.explanation));
      const patterns = isNews ? [labelled(span("Pattern: ", "bold"), pattern.explanation)] : [];
      return paragraphs([verdictEntries(answer), ...causes, patterns, timelineEntries(answer)]);
    },
  };
  return page;
}
