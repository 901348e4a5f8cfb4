import { ORIGINS } from "../../../inspector/headers/block.js";
import { bodyPane } from "../panes/body.js";
import { headersPane } from "../panes/headers.js";
import { BODY_MODES, type BodyMode } from "../panes/pane.js";
import type { Hint } from "../prompt.js";
import type { Workbench } from "../workbench.js";

export function stepPane(ui: Workbench, step: number): void {
  if (ui.page) ui.pager.toLink(step);
  else ui.detail.stepPane(step);
}

export function cycleBodyMode({ detail }: Workbench): void {
  const next = BODY_MODES[(BODY_MODES.indexOf(detail.bodyMode) + 1) % BODY_MODES.length] as BodyMode;
  if (detail.pane === bodyPane) detail.bodyMode = next;
  detail.pane = bodyPane;
}

export async function toggleOrigin(ui: Workbench): Promise<void> {
  const { hiddenOrigins } = ui.detail;
  ui.detail.pane = headersPane;
  const choices = ORIGINS.map(
    (origin): Hint => [origin.charAt(0), `${hiddenOrigins.has(origin) ? "+" : "-"}${origin}`],
  );
  const key = await ui.choose("Hide (-) or show (+) the headers of an origin", [...choices, ["a", "all"]]);
  const origin = ORIGINS.find((name) => name.charAt(0) === key);
  if (key === "a") hiddenOrigins.clear();
  else if (origin && !hiddenOrigins.delete(origin)) hiddenOrigins.add(origin);
}
