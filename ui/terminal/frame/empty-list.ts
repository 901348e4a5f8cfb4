import { type Line, line, span, wrap } from "../screen/line.js";
import type { Workbench } from "../workbench.js";

function ways(pairs: [command: string, meaning: string][], width: number): Line[] {
  const column = Math.max(...pairs.map(([command]) => command.length)) + 3;
  const isTable = pairs.every(([, meaning]) => column + meaning.length + 4 < width);
  return pairs.flatMap(([command, meaning]) =>
    isTable
      ? [line(span(`  ${command.padEnd(column)}`, "name"), span(meaning, "dim"))]
      : [line(span(`  ${command}`, "name"))],
  );
}

function advice(ui: Workbench, width: number): Line[] {
  const { proxyUrl } = ui.outside;
  const { filter, since } = ui.list.scope;
  const earlier = since > 0 ? [[], line("E shows the earlier traffic in this capture.")] : [];
  if (!ui.info || (filter && ui.list.scanningAt !== null)) return [];
  if (filter)
    return [
      line(span(`Nothing matches ${filter}`, "bold")),
      [],
      line("/ changes the filter, and Esc drops it."),
      ...earlier,
    ];
  if (proxyUrl === undefined) {
    const commands: [string, string][] = [
      ["crumbtrail start", "records traffic"],
      ["crumbtrail import FILE", "reads a HAR file or raw HTTP"],
      ["crumbtrail demo", "shows an example"],
    ];
    return [line(span("No traffic to show.", "bold")), [], ...ways(commands, width), ...earlier];
  }
  const commands: [string, string][] = [
    ["crumbtrail browse", "a browser that trusts the proxy"],
    ["crumbtrail run -- COMMAND", "any program"],
    ['eval "$(crumbtrail env)"', "a whole shell"],
  ];
  return [
    line(span("Waiting for traffic.", "bold"), " Send some from another terminal:"),
    [],
    ...ways(commands, width),
    [],
    line("Or set the proxy to ", span(proxyUrl, "bold"), " yourself:"),
    [],
    line(span(`  curl -x ${proxyUrl} --cacert "$(crumbtrail ca)" URL`, "name")),
    ...earlier,
  ];
}

/** What to do about an empty list. */
export function emptyList(ui: Workbench, width: number): Line[] {
  return [[], ...advice(ui, width - 2)].flatMap((each) => wrap(line("  ", ...each), width, 2));
}
