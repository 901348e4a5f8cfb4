import type { OptionSpec } from "./option.js";

export const proxyOptions = {} satisfies Record<string, OptionSpec>;
