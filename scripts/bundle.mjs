// Joins the compiled command and writer thread into a few files. Node takes about a millisecond to load a module, and
// `start` would need some four hundred.
import { readFileSync } from "node:fs";
import { isAbsolute } from "node:path";
import { build } from "rolldown";

/** The packages of many modules that every command loads, each with its licence file. All others stay outside. */
const JOINED = new Map([
  ["zod", "LICENSE"],
  ["jsonc-parser", "LICENSE.md"],
]);

function licencesIn({ moduleIds }) {
  return [...JOINED]
    .filter(([name]) => moduleIds.some((id) => id.replaceAll("\\", "/").includes(`/node_modules/${name}/`)))
    .map(([name, file]) => `/*! Includes ${name}.\n\n${readFileSync(`node_modules/${name}/${file}`, "utf8")}*/`)
    .join("\n");
}

const shared = {
  platform: "node",
  external: (id) => !id.startsWith(".") && !isAbsolute(id) && !JOINED.has(id),
  resolve: { mainFields: ["module", "main"] },
};

await build({
  ...shared,
  input: { crumbtrail: "./dist/ui/cli/main.js" },
  output: { dir: "dist/bundle", cleanDir: true, chunkFileNames: "parts/[name].js", footer: licencesIn },
});

// CommonJS, since importing a CommonJS package has Node scan its whole text first.
await build({
  ...shared,
  input: "./dist/storage/write/thread.js",
  output: { file: "dist/bundle/writer.cjs", format: "cjs", footer: licencesIn },
});
