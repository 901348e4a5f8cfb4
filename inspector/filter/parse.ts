// The filter language:  any = all ("|" all)*   all = one ("&"? one)*   one = "!" one | "(" any ")" | ~term operand? | word
// As in mitmproxy, a word runs to the next space or parenthesis, so `a|b` is one pattern and `a | b` is two.
import { messageOf, UsageError } from "../errors.js";
import { nearNames } from "../suggest.js";
import { type Filter, TERMS, type Term, URL_TERM } from "./terms.js";

const MAX_LENGTH = 8192;
const MAX_DEPTH = 64;
const SHOWN_AROUND = 36;
/** An operator that sticks to a word ends it where a term, a group or a negation follows. */
const WORD = /(?:\\.|(?![&|]+\s*[~(!])[^\s()])+/y;

export class FilterError extends UsageError {
  /** The problem alone; `message` also points at the place. */
  readonly problem: string;
  readonly position: number;

  constructor(text: string, position: number, problem: string) {
    const from = Math.max(0, position - SHOWN_AROUND);
    const shown = text.slice(from, position + SHOWN_AROUND).replace(/\s/g, " ");
    super(`Bad filter at column ${position + 1}: ${problem}\n  ${shown}\n  ${" ".repeat(position - from)}^`);
    this.problem = problem;
    this.position = position;
  }
}

class Parser {
  readonly #text: string;
  #at = 0;
  readonly terms = new Set<string>();

  constructor(text: string) {
    this.#text = text;
  }

  parse(): Filter {
    if (this.#text.length > MAX_LENGTH) this.#fail(`a filter may have ${MAX_LENGTH} characters`, MAX_LENGTH);
    if (this.#peek() === undefined) return () => true;
    const filter = this.#any(0);
    if (this.#peek() !== undefined) this.#fail("this ) closes nothing");
    return filter;
  }

  #fail(problem: string, position = this.#at): never {
    throw new FilterError(this.#text, position, problem);
  }

  #peek(): string | undefined {
    while (/\s/.test(this.#text[this.#at] ?? "")) this.#at++;
    return this.#text[this.#at];
  }

  #take(sign: string): boolean {
    if (this.#peek() !== sign) return false;
    this.#at++;
    return true;
  }

  /** `&&` and `||` mean what programmers expect. */
  #takeOperator(sign: string): boolean {
    if (!this.#take(sign)) return false;
    if (this.#text[this.#at] === sign) this.#at++;
    return true;
  }

  #match(pattern: RegExp): string {
    pattern.lastIndex = this.#at;
    const found = pattern.exec(this.#text)?.[0] ?? "";
    this.#at += found.length;
    return found;
  }

  #any(depth: number): Filter {
    const parts = [this.#all(depth)];
    while (this.#takeOperator("|")) parts.push(this.#all(depth));
    return (subject) => parts.some((part) => part(subject));
  }

  #all(depth: number): Filter {
    const parts = [this.#one(depth)];
    while (this.#takeOperator("&") || !["|", ")", undefined].includes(this.#peek())) parts.push(this.#one(depth));
    return (subject) => parts.every((part) => part(subject));
  }

  #one(depth: number): Filter {
    if (depth > MAX_DEPTH) this.#fail(`a filter may nest ${MAX_DEPTH} deep`);
    if (this.#take("!")) {
      const inner = this.#one(depth + 1);
      return (subject) => !inner(subject);
    }
    const start = this.#at;
    if (this.#take("(")) {
      const inner = this.#any(depth + 1);
      if (!this.#take(")")) this.#fail("this ( is never closed", start);
      return inner;
    }
    if (!this.#take("~")) return this.#compile("u", URL_TERM, "expected a term or a word here");
    const name = this.#match(/[a-z]*/iy).toLowerCase();
    const term = TERMS.get(name);
    if (term) return this.#compile(name, term, `~${name} needs a ${term.operand} after it`);
    const [near] =
      name.length > 2
        ? nearNames(
            name,
            [...TERMS.keys()].filter((known) => known.length > 2),
          )
        : [];
    const known = [...TERMS.keys()].map((key) => `~${key}`).join(" ");
    return this.#fail(`there is no ~${name}. ${near ? `Did you mean ~${near}?` : `The terms are ${known}`}`, start);
  }

  #compile(name: string, term: Term, ifMissing: string): Filter {
    this.terms.add(name);
    if (term.operand === undefined) return term.compile("");
    const first = this.#peek();
    const start = this.#at;
    if (first === undefined || "~&|()".includes(first)) {
      this.#fail(first === "(" ? `${ifMissing}; put a pattern with parentheses in quotes` : ifMissing);
    }
    const operand = first === '"' || first === "'" ? this.#quoted(first) : this.#match(WORD);
    try {
      return term.compile(operand);
    } catch (error) {
      return this.#fail(
        messageOf(error)
          .replace(/^error parsing regexp: /, "")
          .replace(/\(\?\w+\)/, ""),
        start,
      );
    }
  }

  /** A backslash hides the quote, and is otherwise left for the pattern. */
  #quoted(quote: string): string {
    const whole = this.#match(quote === '"' ? /"(?:\\.|[^"\\])*"/sy : /'(?:\\.|[^'\\])*'/sy);
    if (!whole) this.#fail(`this ${quote} is never closed`);
    return whole.slice(1, -1).replace(/\\./gs, (pair) => (pair[1] === quote ? quote : pair));
  }
}

/** Throws a FilterError that points at the place. An empty filter matches everything. */
export function parseFilter(text: string): Filter {
  return new Parser(text).parse();
}

/** The names of the terms that a filter uses, without their `~`. */
export function termsIn(text: string): ReadonlySet<string> {
  const parser = new Parser(text);
  parser.parse();
  return parser.terms;
}
