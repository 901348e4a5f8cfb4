import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { CODES, STAGES } from "../../../inspector/cookies/codes.js";

const PAGE = fileURLToPath(new URL("../../../docs/cookie-codes.md", import.meta.url));
const MARK = "<!-- The rest is made from inspector/cookies/codes.ts by `npx vitest run -u cookies/docs`. -->";

test("the codes page lists every code as the engine's table has it", async () => {
  const tables = Object.entries(STAGES).map(([stage, title]) => {
    const rows = Object.entries(CODES)
      .filter(([, entry]) => entry.stage === stage)
      .map(([code, { meaning, fix }]) => `| \`${code}\` | ${meaning} | ${fix} |\n`);
    return `\n## ${title}\n\n| Code | Means | Fix |\n|---|---|---|\n${rows.join("")}`;
  });
  const [introduction] = readFileSync(PAGE, "utf8").split(MARK);
  await expect(`${introduction}${MARK}\n${tables.join("")}`).toMatchFileSnapshot(PAGE);
});
