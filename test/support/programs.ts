import { spawnSync } from "node:child_process";

/** The program's path, or undefined after saying that its tests are skipped. Use with `skipIf(!path)`. */
export function findProgram(name) {
  const path = spawnSync("sh", ["-c", 'command -v "$1"', "sh", name], { encoding: "utf8" }).stdout?.trim();
  if (!path) console.warn(`${name} is not installed: skipping the tests that need it`);
  return path || undefined;
}
