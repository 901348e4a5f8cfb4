import { resolve } from "node:path";
import { UserError } from "../../../inspector/errors.js";
import type { CommandSpec } from "../command.js";
import { filterOf } from "../operands.js";
import { hasTerminal, stopSignal } from "../signals.js";

export const command: CommandSpec<{ filter?: string }> = {
  summary: "Browse a capture in the terminal UI, also while a proxy writes it.",
  options: ["silence"],
  define: (view) =>
    view.argument("[file]", "The capture. By default your own.").option("--filter <filter>", "Open with this filter."),
  async run({ operands: [file], flags, settings }) {
    const filter = flags.filter && filterOf([flags.filter]);
    const db = file === undefined ? settings.db : resolve(file);
    const { openThreadedReader } = await import("../../../storage/threaded-reader.js");
    // The reader's thread starts up while this one loads the UI.
    const [reader, { runTerminalUi }, { exporterFor }] = await Promise.all([
      openThreadedReader(db, { silence: settings.silence }),
      import("../../terminal/app.js"),
      import("../../files/exporter.js"),
    ]);
    try {
      if (!hasTerminal()) throw new UserError("view needs a terminal. Without one, use list and show.");
      await runTerminalUi({ reader, filter, actions: { exporter: exporterFor(reader) }, signal: stopSignal() });
    } finally {
      await reader.close();
    }
    return 0;
  },
};
