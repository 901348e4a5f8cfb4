// A launcher may borrow a proxy that another launcher started, which must then outlive its own program.
// Each guest leaves a file named after both processes. One that was killed is known by its process being gone.
import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { codeOf } from "../../inspector/errors.js";

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === "EPERM";
  }
}

/** Returns the function that ends the stay. */
export function becomeGuest(home: string, hostPid: number): () => void {
  const path = join(home, "guests", `${hostPid}-${process.pid}`);
  mkdirSync(join(home, "guests"), { recursive: true, mode: 0o700 });
  writeFileSync(path, "");
  return () => rmSync(path, { force: true });
}

/** The processes that use this process's proxy. Also clears what killed guests left. */
export function guestPids(home: string): number[] {
  const folder = join(home, "guests");
  return (existsSync(folder) ? readdirSync(folder) : []).flatMap((name) => {
    const [host, guest] = name.split("-").map(Number);
    if (guest && isAlive(guest)) return host === process.pid ? [guest] : [];
    rmSync(join(folder, name), { force: true });
    return [];
  });
}
