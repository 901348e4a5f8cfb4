import { type Document, type Entry, entry } from "../document.js";
import { span } from "../screen/line.js";

const ROW_BYTES = 16;

export function hexDump(data: Buffer): Document {
  return {
    length: Math.ceil(data.length / ROW_BYTES),
    at(index: number): Entry {
      const row = data.subarray(index * ROW_BYTES, (index + 1) * ROW_BYTES);
      const hex = row.toString("hex");
      const offset = (index * ROW_BYTES).toString(16).padStart(6, "0");
      const characters = row.toString("latin1").replace(/[^\x20-\x7e]/g, ".");
      const pairs = hex.replace(/../g, "$& ").replace(/^.{24}/, "$& ");
      return {
        ...entry(span(`${offset}  `, "dim"), pairs.padEnd(ROW_BYTES * 3 + 2), span(characters, "name")),
        value: hex,
      };
    },
  };
}
