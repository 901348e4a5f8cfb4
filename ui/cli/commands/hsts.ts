import type { CommandSpec } from "../command.js";
import { printJsonArray, printLines, say } from "../output.js";

export const command: CommandSpec = {
  summary: "List the hosts that are known to forbid plain http.",
  options: ["remote", "remoteCa"],
  json: true,
  async run({ flags, reader: open }) {
    const entries = (await (await open()).hsts()).map(({ host, includeSubDomains, expires }) => ({
      host,
      includeSubDomains,
      expires: expires === null ? null : new Date(expires).toISOString(),
    }));
    const width = entries.reduce((widest, { host }) => Math.max(widest, host.length), 0);
    const lines = entries.map(({ host, includeSubDomains, expires }) =>
      [
        host.padEnd(width),
        includeSubDomains ? "with subdomains" : "this host alone",
        expires ? `until ${expires}` : "never expires",
      ].join("  "),
    );
    if (flags.json) await printJsonArray(entries);
    else if (lines.length > 0) await printLines(lines);
    else say("No host is known to forbid plain http. Replies over https teach this, and so does `start --hsts FILE`.");
    return 0;
  },
};
