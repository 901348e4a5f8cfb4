import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { CATALOG } from "../../../inspector/findings/catalog.js";

const PAGE = fileURLToPath(new URL("../../../docs/findings.md", import.meta.url));
const MARK = "<!-- The rest is made from inspector/findings/catalog.ts by `npx vitest run -u findings/docs`. -->";

const cell = (text) => text.replaceAll("|", "\\|");
const plain = (text) => cell(text.replace(/[\\*_`<]/g, "\\$&"));

test("the findings page lists every code as the rules' table has it", async () => {
  const entries = Object.entries(CATALOG);
  const tables = [...new Set(entries.map(([, { kind }]) => kind))].map((kind) => {
    const rows = entries
      .filter(([, entry]) => entry.kind === kind)
      .map(
        ([code, { severity, meaning, fix }]) => `| \`${code}\` | ${severity} | ${cell(meaning)} | ${plain(fix)} |\n`,
      );
    return `\n## ${kind}\n\n| Code | Severity | Raised when | Fix |\n|---|---|---|---|\n${rows.join("")}`;
  });
  const [introduction] = readFileSync(PAGE, "utf8").split(MARK);
  await expect(`${introduction}${MARK}\n${tables.join("")}`).toMatchFileSnapshot(PAGE);
});
