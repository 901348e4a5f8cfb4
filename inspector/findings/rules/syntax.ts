// BareLineFeed, FoldedField and InvalidFieldName: read from each block's raw bytes, as its sender wrote them.

import { findBlock } from "../../headers/fields.js";
import type { Analyser, LiveExchange, Report } from "../../model/analyser.js";
import type { Block } from "../../model/block.js";
import type { FindingDraft } from "../../model/finding.js";
import { draft } from "../catalog.js";
import { firstBadName } from "../field-syntax.js";
import { clipped, senderKey } from "../wording.js";

// One pass that nearly every block ends at. A block that fails it may still have no fault.
const CLEAN_FIELDS = /^(?:[\w-]+:[^\n]*\r\n)*\r\n$/;
const CLEAN_HEAD = /^\w[^\n]*\r\n(?:[\w-]+:[^\n]*\r\n)*\r\n$/;

const NAMES = {
  header: "head",
  trailer: "trailer section",
  connect: "CONNECT head",
  "1xx": "1xx head",
  pseudo: "head",
};

const ON_FOLDS = {
  request: "Apache joins the lines, but Node's server answers 400.",
  response: "Browsers join the lines, as does fetch in Node 20, but Node's http client refuses the reply.",
};

function foldedName({ raw }: Block): string | undefined {
  const fold = raw.search(/\n[ \t]/);
  if (fold < 0) return undefined;
  const line = raw.slice(raw.lastIndexOf("\n", fold - 1) + 1, fold);
  return /^[\w-]+(?=:)/.exec(line)?.[0] ?? "a field";
}

function faultsOf(exchange: LiveExchange, block: Block): FindingDraft[] {
  const { side, origin } = block;
  const subject = `The ${side}'s ${NAMES[origin]}`;
  const refusal = side === "request" ? "Node's server and Apache answer 400" : "Node's http client refuses the reply";
  const faults: FindingDraft[] = [];
  if (/(?<!\r)\n/.test(block.raw)) {
    const message = `${subject} has a line that ends in LF without CR. Lenient peers read it, but ${refusal}.`;
    faults.push(draft("BareLineFeed", senderKey(exchange, side), message));
  }
  const folded = foldedName(block);
  if (folded !== undefined) {
    const message = `${subject} folds ${clipped(folded)} over several lines, which is obsolete. ${ON_FOLDS[side]}`;
    faults.push(draft("FoldedField", senderKey(exchange, side, clipped(folded)), message));
  }
  const bad = origin === "trailer" ? undefined : firstBadName(block);
  if (bad !== undefined) {
    const message = `${subject} has ${bad}. Lenient peers skip the line, but ${refusal}.`;
    faults.push(draft("InvalidFieldName", senderKey(exchange, side, bad), message));
  }
  return faults;
}

export function syntaxRule(report: Report): Analyser {
  function check(exchange: LiveExchange, block: Block | undefined): void {
    if (!block || (block.hasLine ? CLEAN_HEAD : CLEAN_FIELDS).test(block.raw)) return;
    for (const fault of faultsOf(exchange, block)) report(exchange, fault);
  }

  return {
    request: (exchange) => check(exchange, findBlock(exchange, "request", "header")),
    response: (exchange) => check(exchange, findBlock(exchange, "response", "header")),
    block: check,
  };
}
