import type { DerivedPart } from "../part.js";

export const cookiePart: DerivedPart = { schema: "", open: () => ({ analysers: [], flush: () => {} }) };
