import { readdirSync, readFileSync } from "node:fs";
import { join, sep } from "node:path";
import { expect, test } from "vitest";

const MAY_IMPORT = {
  inspector: [],
  proxy: ["inspector"],
  storage: ["inspector"],
  ui: ["inspector", "proxy", "storage"],
};
const PURE_BUILTINS = ["node:buffer", "node:crypto", "node:module", "node:url", "node:util", "node:zlib"];

function importsUnder(folder) {
  const files = readdirSync(folder, { recursive: true }).filter((file) => /\.c?ts$/.test(file));
  return files.flatMap((file) => {
    const path = join(folder, file);
    const found = readFileSync(path, "utf8").matchAll(
      /(?:^(?:import|export|\}).* from |^import |\bimport\(|\brequire\()"([^"]+)"/gm,
    );
    return [...found].map(([, name]) => ({
      path,
      name,
      area: name.startsWith(".") ? join(path, "..", name).split(sep)[0] : undefined,
    }));
  });
}

test.each(Object.entries(MAY_IMPORT))("%s imports only %j", (folder, allowed) => {
  const imports = importsUnder(folder);
  expect(imports.length).toBeGreaterThan(10);
  expect(imports.filter(({ area }) => area !== undefined && ![folder, ...allowed].includes(area))).toEqual([]);
});

test("the inspector does no I/O", () => {
  const isImpure = ({ name }) =>
    name.startsWith("node:") ? !PURE_BUILTINS.includes(name) : /sqlite|blessed|mitm/.test(name);
  expect(importsUnder("inspector").filter(isImpure)).toEqual([]);
});

test("one file touches http-mitm-proxy", () => {
  const users = Object.keys(MAY_IMPORT)
    .flatMap(importsUnder)
    .filter(({ name }) => name.startsWith("http-mitm-proxy"));
  expect([...new Set(users.map(({ path }) => path))]).toHaveLength(1);
});
