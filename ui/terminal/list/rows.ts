import type { Transfer } from "../../../storage/reader.js";
import { type Badge, summarise, type TransferSummary } from "../../transfer-summary.js";
import {
  clip,
  fit,
  inverted,
  type Line,
  line,
  lineWidth,
  type Span,
  type Style,
  span,
  spread,
} from "../screen/line.js";
import { textWidth } from "../screen/width.js";

const BADGE_STYLES: Record<Badge["kind"], Style> = { error: "error", warning: "warning", cookie: "good", plain: "dim" };
const MAX_METHOD = 8;
const MAX_USER = 12;
/** More of a URL than this fits no screen. */
const MAX_PLACE = 600;
/** Below this width, size and time give way to the URL. */
const NARROW = 70;

interface Row extends TransferSummary {
  user: string;
  isMarked: boolean;
}

const summaries = new WeakMap<Transfer, Row>();

function rowOf(transfer: Transfer): Row {
  const row = summaries.get(transfer) ?? {
    ...summarise(transfer),
    user: transfer.at(-1)?.user ?? "",
    isMarked: transfer.some(({ marked }) => marked),
  };
  summaries.set(transfer, row);
  return row;
}

export function statusSpan(status: string): Span {
  const styles: Record<string, Style> = { 2: "good", 3: "name", 4: "warning", 5: "error", E: "error" };
  return span(status, styles[status.charAt(0)] ?? "dim");
}

/** The badges keep up to half of the room, and more where the URL is short. */
function placeAndBadges({ place, badges }: Row, width: number): Line {
  const pathAt = place.search(/[/?]|$/);
  const url = line(span(place.slice(0, Math.min(pathAt, MAX_PLACE)), "dim"), place.slice(pathAt, MAX_PLACE));
  const marks = badges.flatMap(({ kind, text }) =>
    line("  ", span(text, text === "edited" ? "special" : BADGE_STYLES[kind])),
  );
  return spread(url, clip(marks, Math.max(width >> 1, width - lineWidth(url))), width);
}

export function listLines(transfers: Transfer[], selected: number, hasFocus: boolean, width: number): Line[] {
  const rows = transfers.map(rowOf);
  const widest = (text: (row: Row) => string, least: number, most = width): number =>
    Math.min(most, Math.max(least, ...rows.map((row) => textWidth(text(row)))));
  const idWidth = widest(({ id }) => String(id), 3);
  const methodWidth = widest(({ method }) => method, 4, MAX_METHOD);
  const statusWidth = widest(({ statuses }) => statuses, 3);
  const userWidth = widest(({ user }) => user, 0, MAX_USER);

  return rows.map((row, index) => {
    const start = line(
      span(index === selected ? ">" : " ", "key"),
      span(row.isMarked ? "*" : " ", "special"),
      span(`${String(row.id).padStart(idWidth)} `, "dim"),
      ...(userWidth > 0 ? fit(clip(line(span(row.user, "special")), userWidth), userWidth + 1) : []),
      ...fit(clip(line(row.method), methodWidth), methodWidth + 1),
      ...fit(row.statuses.split(/(>)/).map(statusSpan), statusWidth + 1),
    );
    const time = span(`${(row.inFlight ? "open" : row.time).padStart(8)} `, row.inFlight ? "warning" : "dim");
    const end = width < NARROW ? line(" ") : line(span(row.size.padStart(8), "dim"), time);
    const whole = [...start, ...placeAndBadges(row, width - lineWidth(start) - lineWidth(end)), ...end];
    if (index !== selected) return whole;
    if (hasFocus) return inverted(whole.map((each) => ({ ...each, style: "plain" })));
    return whole.map((each) => (each.style === "plain" || each.style === "dim" ? { ...each, style: "bold" } : each));
  });
}
