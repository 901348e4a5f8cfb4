import { ORIGINS } from "../../../inspector/headers/block.js";
import { type Header, lookUpHeaders } from "../../../inspector/headers/lookup.js";
import { counted } from "../../text.js";
import type { CommandSpec } from "../command.js";
import { findExchange, oneOf, wholeNumber } from "../operands.js";
import { printJsonArray, printLines, say } from "../output.js";

interface Flags {
  origin?: string[];
  request?: string;
  side: string;
  index?: string;
}

function lineOf({ origin, rawName, value, amount, index }: Header): string {
  return `${origin.padEnd(7)}  ${rawName}: ${value}${amount > 1 ? `  (${index + 1} of ${amount})` : ""}`;
}

export const command: CommandSpec<Flags> = {
  summary: "Look up an exchange's headers, each with the place it came from.",
  options: ["remote", "remoteCa"],
  json: true,
  define: (headers) =>
    headers
      .argument("<id>", "An exchange's id.")
      .argument("[name]", "Only headers of this name, in any letter case.")
      .option("--origin <origins>", `Any of ${ORIGINS.join(",")}. By default all.`, (text, earlier: string[] = []) => [
        ...earlier,
        ...text.split(","),
      ])
      .option("--request <n>", "Which request of the transfer: 0 the first, -1 the last. By default the id's own.")
      .option("--side <side>", "request or response.", "response")
      .option("--index <n>", "Only the nth of its name, from 0."),
  async run({ operands: [id, name], flags, reader }) {
    const side = oneOf("--side", flags.side, ["request", "response"]);
    const origins = flags.origin?.map((origin) => oneOf("--origin", origin, ORIGINS));
    const index = flags.index === undefined ? undefined : wholeNumber("--index", flags.index, 0);
    const asked = flags.request === undefined ? undefined : wholeNumber("--request", flags.request, -1);
    const { exchange, transfer } = await findExchange(reader, id);
    const request = asked ?? exchange.request;
    const headers = lookUpHeaders(transfer, { name, side, origins, index, request });
    await (flags.json ? printJsonArray(headers) : printLines(headers.map(lineOf)));
    if (headers.length > 0) return 0;
    if (request >= transfer.length) say(`This transfer has ${counted(transfer.length, "request")}, counted from 0.`);
    else say(`No ${name ?? "header"} there, on the ${side} side.`);
    return name === undefined ? 0 : 1;
  },
};
