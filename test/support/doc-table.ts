import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { expect } from "vitest";

/** Expects the table between `<!-- name -->` and `<!-- end -->` to have these rows. `vitest run -u` rewrites it. */
export async function expectDocTable(page, name, [heads, ...rows]) {
  const line = (cells) => `| ${cells.map((cell) => String(cell).replaceAll("|", "\\|")).join(" | ")} |\n`;
  const table = `${line(heads)}|${"---|".repeat(heads.length)}\n${rows.map(line).join("")}`;
  const section = new RegExp(`(?<=<!-- ${name} -->\n).*?(?=<!-- end -->)`, "s");
  const text = readFileSync(page, "utf8");
  expect(text).toMatch(section);
  await expect(text.replace(section, () => table)).toMatchFileSnapshot(resolve(page));
}
