import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { BINDINGS, KEY_GROUPS } from "../../../ui/terminal/keys.js";
import { SIGNS } from "../../../ui/terminal/pages/help.js";
import { expectDocTable } from "../../support/doc-table.js";

const PAGE = fileURLToPath(new URL("../../../docs/ui.md", import.meta.url));
const code = (words) => words.map((word) => `\`${word}\``).join(" ");

test("the UI's page lists the keys as the key table has them", async () => {
  const rows = KEY_GROUPS.flatMap(({ title, bindings }) => [
    [`**${title}**`, ""],
    ...bindings.map(({ keys, help }) => [code(keys), help]),
  ]);
  await expectDocTable(PAGE, "keys", [["Keys", "Does"], ...rows]);
});

test("the UI's page lists the signs as the help has them", async () => {
  const rows = Object.entries(SIGNS).map(([sign, meaning]) => [code([sign]), meaning]);
  await expectDocTable(PAGE, "signs", [["Sign", "Means"], ...rows]);
});

test("no key is bound twice", () => {
  expect(KEY_GROUPS.flatMap(({ bindings }) => bindings).flatMap(({ keys }) => keys)).toHaveLength(BINDINGS.size);
});
