// A captured terminal screen as SVG. Frames and blocks are drawn as shapes, so they join up in any font.
const [WIDTH, HEIGHT, MARGIN] = [8.4, 18, 14];
const [PAPER, INK] = ["#16181d", "#d5d8de"];
const BASIC = ["#16181d", "#f0717a", "#8fc97a", "#e8c170", "#5c9cf0", "#c986e0", "#56c2d0", "#d5d8de"];
const BRIGHT = ["#565d6b", "#ff8a92", "#a5df90", "#ffd98a", "#7db4ff", "#dfa0f5", "#74dce8", "#ffffff"];

interface Pen {
  ink?: string;
  paper?: string;
  bold?: boolean;
  faint?: boolean;
  underline?: boolean;
  inverse?: boolean;
}

function colour256(n: number) {
  if (n < 16) return [...BASIC, ...BRIGHT][n];
  const level = (step: number) => (step === 0 ? 0 : 55 + 40 * step);
  const cube = [36, 6, 1].map((weight) => level(Math.floor((n - 16) / weight) % 6));
  const parts = n < 232 ? cube : Array(3).fill(8 + 10 * (n - 232));
  return `#${Buffer.from(parts).toString("hex")}`;
}

const CHANGES: Record<number, Pen> = {
  1: { bold: true },
  2: { faint: true },
  4: { underline: true },
  7: { inverse: true },
  22: { bold: false, faint: false },
  24: { underline: false },
  27: { inverse: false },
  39: { ink: undefined },
  49: { paper: undefined },
};

function changed(pen: Pen, [code, ...rest]: number[]): Pen {
  if (code === undefined) return pen;
  if (code === 38 || code === 48) {
    return changed({ ...pen, [code === 38 ? "ink" : "paper"]: colour256(rest[1]) }, rest.slice(2));
  }
  const ink = BASIC[code - 30] ?? BRIGHT[code - 90];
  return changed(code === 0 ? {} : { ...pen, ...(ink ? { ink } : CHANGES[code]) }, rest);
}

const round = (value: number) => Number(value.toFixed(1));
const escaped = (text: string) => text.replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);

const box = (x: number, y: number, width: number, height: number, fill: string, more = "") =>
  `<rect x="${round(x)}" y="${y}" width="${round(width)}" height="${height}" fill="${fill}"${more}/>`;

/** A run of one character that is drawn rather than set. */
function shape(run: string, x: number, y: number, ink: string) {
  const [width, midX, midY] = [run.length * WIDTH, round(x + WIDTH / 2), y + HEIGHT / 2];
  if (run[0] === "█") return box(x, y, width, HEIGHT, ink);
  if (run[0] === "░") return box(x, y, width, HEIGHT, ink, ' opacity=".25"');
  if (run[0] === "─") return box(x, midY - 0.5, width, 1, ink);
  if (run[0] === "▔") return box(x, y, width, 2, ink);
  if (run[0] === "│") return box(midX - 0.5, y, 1, HEIGHT, ink);
  if (run[0] === "┃") return box(midX - 1.5, y, 3, HEIGHT, ink);
  const [fromY, toX] = ["╭╮".includes(run) ? y + HEIGHT : y, "╭╰".includes(run) ? x + WIDTH : x];
  return `<path d="M${midX} ${fromY}Q${midX} ${midY} ${round(toX)} ${midY}" fill="none" stroke="${ink}"/>`;
}

/** Shapes, and words with single blanks between them. */
const PIECES = /(([█░─▔])\2*|[│┃╭╮╰╯])|[^ ─-╿▀-▔]+(?: [^ ─-╿▀-▔]+)*/g;

function* stretch(text: string, column: number, row: number, pen: Pen) {
  const [left, y] = [MARGIN + column * WIDTH, MARGIN + row * HEIGHT];
  const [ink, paper] = pen.inverse ? [pen.paper ?? PAPER, pen.ink ?? INK] : [pen.ink ?? INK, pen.paper];
  if (paper && text) yield box(left, y, text.length * WIDTH, HEIGHT, paper);
  if (ink === paper) return;
  const weight = pen.bold ? ' font-weight="bold"' : "";
  const look = `${weight}${pen.faint ? ' opacity=".55"' : ""}${pen.underline ? ' text-decoration="underline"' : ""}`;
  for (const { 0: piece, 1: drawn, index } of text.matchAll(PIECES)) {
    const x = left + index * WIDTH;
    const place = `x="${round(x)}" y="${y + 13.5}" textLength="${round(piece.length * WIDTH)}"`;
    if (!drawn) yield `<text ${place} fill="${ink}"${look}>${escaped(piece)}</text>`;
    else yield pen.faint ? `<g opacity=".55">${shape(piece, x, y, ink)}</g>` : shape(piece, x, y, ink);
  }
}

export function svgOf(screen: string, columns: number, rows: number, title: string) {
  let pen: Pen = {};
  const lines = screen.split("\n").map((line, row) => {
    const elements: string[] = [];
    let column = 0;
    for (const [i, piece] of line.split("\x1b[").entries()) {
      const end = i === 0 ? -1 : piece.indexOf("m");
      if (i > 0) pen = changed(pen, piece.slice(0, end).split(";").map(Number));
      elements.push(...stretch(piece.slice(end + 1), column, row, pen));
      column += piece.length - end - 1;
    }
    return elements.join("");
  });
  const [width, height] = [Math.round(columns * WIDTH + 2 * MARGIN), rows * HEIGHT + 2 * MARGIN];
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" height="${height}">
<title>${escaped(title)}</title>
${box(0, 0, width, height, PAPER, ' rx="8"')}
<g font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" font-size="13.95" shape-rendering="crispEdges">
${lines.filter(Boolean).join("\n")}
</g>
</svg>
`;
}
