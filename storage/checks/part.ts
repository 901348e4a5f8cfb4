import type { DerivedPart } from "../part.js";

export const checksPart: DerivedPart = { schema: "", open: () => ({ analysers: [], flush: () => {} }) };
