// Scrolls through a document of any size. A place is an entry and a row within it, so only the entries on screen
// are ever wrapped, and no step costs more than the rows that it crosses.
import { type Document, type Entry, GAP } from "./document.js";
import { blanks, fit, inverted, type Line, plainText, rowStarts, sliceLine, span } from "./screen/line.js";
import { visitInSlices } from "./time-slice.js";

interface Place {
  index: number;
  row: number;
}

interface Wrapped {
  line: Line;
  text: string;
  hang: number;
  starts: number[];
}

const START: Place = { index: 0, row: 0 };
const MAX_WRAPPED = 500;
/** The cursor's column on the left, and the scroll bar's on the right. */
const MARGINS = 4;

function compare(one: Place, other: Place): number {
  return one.index - other.index || one.row - other.row;
}

function linkOf({ exchange, cookie }: Entry = GAP): string | undefined {
  return (exchange ?? cookie) === undefined ? undefined : `${exchange} ${cookie}`;
}

function* around(from: number, length: number, step: number): Generator<number> {
  for (let count = 0; count <= length; count++) yield (from + step * count + length) % length;
}

export class Pager {
  #document: Document = [];
  #top = START;
  #cursor = START;
  #width = 80;
  #height = 1;
  #search: { pattern: RegExp; text: string } | null = null;
  readonly #wrapped = new Map<number, Wrapped>();

  get height(): number {
    return this.#height;
  }

  get current(): Entry | undefined {
    return this.#document.at(this.#cursor.index);
  }

  get searchText(): string | undefined {
    return this.#search?.text;
  }

  /** `keepPlace` is for a newer version of the same document. Whoever went to the end of a stream stays at its end. */
  show(document: Document, keepPlace: boolean): void {
    const wasAtEnd = compare(this.#top, START) > 0 && compare(this.#cursor, this.#end()) === 0;
    this.#document = document;
    if (!keepPlace) this.#top = this.#cursor = START;
    this.#rewrap();
    if (keepPlace && wasAtEnd) this.toEdge(1);
  }

  resize(width: number, height: number): void {
    if (width === this.#width && height === this.#height) return;
    [this.#width, this.#height] = [width, Math.max(1, height)];
    this.#rewrap();
  }

  /** Moves the cursor, which does not rest on a blank line. */
  move(rows: number): void {
    this.#cursor = this.#step(this.#cursor, rows);
    if (this.current?.line.length === 0) this.#cursor = this.#step(this.#cursor, Math.sign(rows));
    this.#reveal();
  }

  /** Moves the text, and the cursor with it. */
  scroll(rows: number): void {
    this.#top = this.#step(this.#top, rows);
    this.#cursor = this.#step(this.#cursor, rows);
    this.#reveal();
  }

  /** Moves the text at once, for a view whose cursor is not shown. */
  slide(rows: number): void {
    this.#cursor = this.#top;
    this.scroll(rows);
  }

  toEdge(direction: number): void {
    this.#cursor = direction < 0 ? START : this.#end();
    this.#reveal();
  }

  /** Puts the cursor on a row of the screen. True if its entry was the current one already. */
  pointAt(y: number): boolean {
    const before = this.#cursor.index;
    this.#cursor = this.#step(this.#top, y);
    return before === this.#cursor.index;
  }

  /** Goes to the next entry that leads somewhere. Neighbours that lead to the same place count as one. */
  toLink(direction: number): void {
    for (const index of around(this.#cursor.index, this.#document.length, direction)) {
      const link = linkOf(this.#document.at(index));
      if (index === this.#cursor.index || !link || (index > 0 && link === linkOf(this.#document.at(index - 1))))
        continue;
      this.#cursor = { index, row: 0 };
      this.#showAhead();
      break;
    }
  }

  /** Plain text in any letter case. Empty text ends the search. */
  searchFor(text: string): void {
    this.#search = text ? { text, pattern: new RegExp(text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"), "gi") } : null;
  }

  /** Goes to the next row with a match, around the end if need be. `fromHere` lets the cursor's own row count. */
  async toMatch(direction: number, fromHere = false): Promise<boolean> {
    const [document, from, search] = [this.#document, this.#cursor, this.#search];
    if (!search || document.length === 0) return false;
    let found: Place | undefined;
    let visits = 0;
    await visitInSlices(around(from.index, document.length, direction), (index) => {
      if (document !== this.#document) return true;
      const isFirst = visits++ === 0;
      const rows = this.#matchingRows(index, search.pattern).filter(
        (row) => !isFirst || (row - from.row) * direction > (fromHere ? -1 : 0),
      );
      const row = rows.at(direction > 0 ? 0 : -1);
      if (row !== undefined) found = { index, row };
      return found !== undefined;
    });
    if (!found) return false;
    this.#cursor = found;
    this.#showAhead();
    return true;
  }

  render(showsCursor: boolean): Line[] {
    const lines: Line[] = [];
    const thumb = this.#thumb();
    for (let place = this.#top, y = 0; y < this.#height && place.index < this.#document.length; y++) {
      const marker = showsCursor && compare(place, this.#cursor) === 0 ? span("> ", "key") : blanks(2);
      const bar = span(thumb && y >= thumb.from && y < thumb.to ? "┃" : " ", "dim");
      lines.push([marker, ...fit(this.#row(place), this.#width - MARGINS + 1), bar]);
      const isLastRow = place.row + 1 >= this.#rowCount(place.index);
      place = isLastRow ? { index: place.index + 1, row: 0 } : { index: place.index, row: place.row + 1 };
    }
    return lines;
  }

  #row({ index, row }: Place): Line {
    const { line, text, hang, starts } = this.#wrap(index);
    const [from, to] = [starts[row] ?? 0, starts[row + 1] ?? text.length];
    const spans = [blanks(row === 0 ? 0 : hang)];
    let at = from;
    if (this.#search) {
      const offset = Math.max(0, from - this.#search.text.length + 1);
      for (const match of text.slice(offset, to + this.#search.text.length - 1).matchAll(this.#search.pattern)) {
        const start = Math.max(at, offset + match.index);
        const end = Math.min(to, offset + match.index + match[0].length);
        spans.push(...sliceLine(line, at, start), ...inverted(sliceLine(line, start, end)));
        at = end;
      }
    }
    return [...spans, ...sliceLine(line, at, to)];
  }

  #matchingRows(index: number, pattern: RegExp): number[] {
    const text = plainText(this.#document.at(index)?.line ?? []);
    if (text.search(pattern) < 0) return [];
    const { starts } = this.#wrap(index);
    const rows: number[] = [];
    let row = 0;
    for (const match of text.matchAll(pattern)) {
      while (match.index >= (starts[row + 1] ?? Number.POSITIVE_INFINITY)) row++;
      if (rows.at(-1) !== row) rows.push(row);
    }
    return rows;
  }

  /** The rows of the scroll bar's thumb; null when all is in view. */
  #thumb(): { from: number; to: number } | null {
    const [top, bottom] = [this.#top, this.#bottom()];
    const [atStart, atEnd] = [compare(top, START) === 0, compare(bottom, this.#end()) === 0];
    if (atStart && atEnd) return null;
    const scaled = ({ index, row }: Place): number =>
      ((index + row / this.#rowCount(index)) / this.#document.length) * this.#height;
    const size = Math.max(1, Math.min(this.#height - 1, Math.round(scaled(bottom) - scaled(top))));
    const from = atEnd ? this.#height - size : Math.min(this.#height - size, Math.round(scaled(top)));
    return { from, to: from + size };
  }

  #wrap(index: number): Wrapped {
    let wrapped = this.#wrapped.get(index);
    if (!wrapped) {
      const entry = this.#document.at(index) ?? GAP;
      const width = this.#width - MARGINS;
      const line = entry.fitted?.(width) ?? entry.line;
      const text = plainText(line);
      const hang = Math.min(entry.hang ?? 0, width >> 1);
      wrapped = { line, text, hang, starts: rowStarts(text, width, hang) };
      if (this.#wrapped.size >= MAX_WRAPPED) this.#wrapped.clear();
      this.#wrapped.set(index, wrapped);
    }
    return wrapped;
  }

  #rowCount(index: number): number {
    return this.#wrap(index).starts.length;
  }

  #end(): Place {
    const index = Math.max(0, this.#document.length - 1);
    return { index, row: this.#rowCount(index) - 1 };
  }

  #bottom(): Place {
    return this.#step(this.#top, this.#height - 1);
  }

  #step(from: Place, rows: number): Place {
    let { index, row } = from;
    row += rows;
    while (row < 0 && index > 0) row += this.#rowCount(--index);
    while (row >= this.#rowCount(index) && index < this.#document.length - 1) row -= this.#rowCount(index++);
    return { index, row: Math.max(0, Math.min(row, this.#rowCount(index) - 1)) };
  }

  #rewrap(): void {
    this.#wrapped.clear();
    const within = ({ index, row }: Place): Place =>
      index < this.#document.length ? { index, row: Math.min(row, this.#rowCount(index) - 1) } : this.#end();
    [this.#top, this.#cursor] = [within(this.#top), within(this.#cursor)];
    this.#reveal();
  }

  /** After a jump, what follows the cursor matters as much as what led to it. */
  #showAhead(): void {
    if (compare(this.#cursor, this.#bottom()) >= 0) this.#top = this.#step(this.#cursor, -(this.#height >> 1));
    this.#reveal();
  }

  /** Brings the cursor into view, and leaves no room unused below the end. */
  #reveal(): void {
    if (compare(this.#cursor, this.#top) < 0) this.#top = this.#cursor;
    const bottom = this.#bottom();
    this.#top = this.#step(compare(this.#cursor, bottom) > 0 ? this.#cursor : bottom, 1 - this.#height);
  }
}
