// Draws the screen of an @xterm/headless terminal as SVG. Every character has its own x, so any monospace font lines up.
const CELL = { width: 8.4, height: 19, baseline: 14 };
const MARGIN = 16;
const TITLE_BAR = 30;
const BACKGROUND = "#16181d";
const FOREGROUND = "#d7dae0";
const FIRST_GREY = 232;
const PALETTE = [
  ...["#16181d", "#f07178", "#9ece6a", "#e5c07b", "#6cb2f7", "#c792ea", "#5fccd6", "#d7dae0"],
  ...["#7f8795", "#ff8b92", "#b4e283", "#f3d394", "#8cc5ff", "#dcaefb", "#83e0e8", "#ffffff"],
];

const round = (number) => Number(number.toFixed(1));
const xOf = (column) => round(MARGIN + column * CELL.width);
const escaped = (text) => text.replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);

/** The 16 colours of the theme, and xterm's ramp of greys. */
function colourOf(index) {
  if (index < PALETTE.length) return PALETTE[index];
  if (index < FIRST_GREY) throw new Error(`The picture has no colour ${index}.`);
  return `#${(8 + 10 * (index - FIRST_GREY)).toString(16).padStart(2, "0").repeat(3)}`;
}

function styleOf(cell) {
  const ink = cell.isFgPalette() ? colourOf(cell.getFgColor()) : FOREGROUND;
  const paper = cell.isBgPalette() ? colourOf(cell.getBgColor()) : BACKGROUND;
  const attributes = [
    ` fill="${cell.isInverse() ? paper : ink}"`,
    cell.isBold() ? ' font-weight="bold"' : "",
    cell.isDim() ? ' opacity=".65"' : "",
    cell.isUnderline() ? ' text-decoration="underline"' : "",
  ];
  return { paper: cell.isInverse() ? ink : paper, attributes: attributes.join("") };
}

/** The line's stretches of one style. */
function runsOf(line) {
  const runs = [];
  for (let column = 0; column < line.length; column++) {
    const cell = line.getCell(column);
    const { paper, attributes } = styleOf(cell);
    const last = runs.at(-1);
    if (last?.paper !== paper || last.attributes !== attributes) runs.push({ paper, attributes, column, cells: [] });
    runs.at(-1).cells.push({ column, text: cell.getChars() });
  }
  return runs;
}

function drawRun({ paper, attributes, column, cells }, y) {
  const width = round(cells.length * CELL.width);
  const box = `<rect x="${xOf(column)}" y="${y}" width="${width}" height="${CELL.height}" fill="${paper}" shape-rendering="crispEdges"/>`;
  const inked = cells.filter(({ text }) => text.trim() !== "");
  const xs = inked.map((cell) => xOf(cell.column)).join(" ");
  const text = `<text x="${xs}" y="${y + CELL.baseline}"${attributes}>${escaped(inked.map((cell) => cell.text).join(""))}</text>`;
  return (paper === BACKGROUND ? "" : box) + (inked.length === 0 ? "" : text);
}

export function screenSvg(terminal, title) {
  const width = round(terminal.cols * CELL.width + 2 * MARGIN);
  const height = terminal.rows * CELL.height + TITLE_BAR + MARGIN;
  const rows = Array.from({ length: terminal.rows }, (_, row) =>
    runsOf(terminal.buffer.active.getLine(row))
      .map((run) => drawRun(run, TITLE_BAR + row * CELL.height))
      .join(""),
  );
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="img"
 font-family="ui-monospace, Menlo, Consolas, 'DejaVu Sans Mono', monospace" font-size="14">
<title>${escaped(title)}</title>
<rect width="${width}" height="${height}" rx="8" fill="${BACKGROUND}"/>
<text x="${width / 2}" y="19" text-anchor="middle" font-size="12" fill="${PALETTE[8]}">${escaped(title)}</text>
${rows.filter(Boolean).join("\n")}
</svg>
`;
}
