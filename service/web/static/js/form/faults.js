// A fault in the data, shown with the lines around it and its cell marked.

import { el, notice } from "../dom.js";
import { textOf } from "./files.js";
import { placeOfPointer } from "./json-place.js";

const LINES_AROUND = 2;
const LETTERS_AROUND = 80;
const CELLS_AROUND = 8;
const LINE_END = /\r\n|\r|\n/;

function cellsOf(line, separator) {
  const cell = new RegExp(`(?:^|${separator})( *"(?:[^"]|"")*" *|[^${separator}]*)`, "g");
  return [...(line.startsWith(separator) ? ` ${line}` : line).matchAll(cell)].map((match) => match[1]);
}

/** The separator that the lines share, or null if they are not rows of a table. */
function separatorOf(text, lines) {
  if (/^\s*[{[]/.test(text) || /^\s*(subject to|such that|s\.?t\.?|rows|\w+_section)\s*:?\s*$/im.test(text)) return null;
  const filled = lines.filter((line) => line.trim());
  const shared = (each) => filled.filter((line) => line.includes(each)).length > filled.length / 2;
  return ["\t", ";", "\\|", ","].find((each) => shared(each.replace("\\", ""))) ?? null;
}

/** The line and column, from 1, that a fault concerns; and for a pointer the length of its value. */
function placeOf(fault, text) {
  if (fault.line || !fault.pointer || !/^\s*\{/.test(text)) return fault;
  const span = placeOfPointer(text, fault.pointer);
  if (!span) return fault;
  const before = text.slice(0, span[0]).split(LINE_END);
  return { line: before.length, column: before.at(-1).length + 1, length: span[1] - span[0] };
}

function tableCells(line, separator, column, marked) {
  const cells = cellsOf(line, separator);
  while (marked && cells.length < column) cells.push("");
  const first = Math.max(0, (column ?? 1) - 1 - CELLS_AROUND);
  return cells.slice(first, first + 2 * CELLS_AROUND + 1).map((whole, k) => {
    const cell = whole.slice(0, LETTERS_AROUND);
    return el("td", {}, marked && (!column || first + k + 1 === column) ? el("mark", {}, cell || " ") : cell);
  });
}

function textCell(line, { column, length }, marked) {
  const at = (column ?? 1) - 1;
  const [from, to] = [Math.max(0, at - LETTERS_AROUND), at + LETTERS_AROUND];
  if (!marked) return el("td", {}, line.slice(from, to));
  const end = Math.min(to, at + (length ?? (column ? line.slice(at).match(/^\S?[^\s,]*/)[0].length : line.length)));
  return el("td", {}, line.slice(from, at), el("mark", {}, line.slice(at, end) || " "), line.slice(end, to));
}

function excerpt(text, place) {
  const first = Math.max(1, place.line - LINES_AROUND);
  const lines = text.split(LINE_END, place.line + LINES_AROUND).slice(first - 1);
  while (first + lines.length - 1 > place.line && !lines.at(-1).trim()) lines.pop();
  const separator = separatorOf(text, lines);
  const rows = lines.map((line, k) => {
    const marked = first + k === place.line;
    const cells = separator ? tableCells(line, separator, place.column, marked) : textCell(line, place, marked);
    return el("tr", { class: marked && "at" }, el("th", { scope: "row" }, first + k), cells);
  });
  return el("div", { class: "excerpt", tabindex: 0, role: "group", "aria-label": "The lines around it" }, el("table", {}, rows));
}

export async function describeFault(fault, detail, files) {
  const file = files.length === 1 ? files[0] : files.find((each) => each.name === fault.file);
  const text = await textOf(file);
  const place = text === null ? fault : placeOf(fault, text);
  const where = [
    (text === null || files.length > 1) && fault.file,
    place.line && `line ${place.line}`,
    fault.column && `column ${fault.column}`,
    fault.pointer,
  ].filter(Boolean).join(", ");
  const heading = where && el("strong", {}, `${where.replace(/^line/, "Line")}: `);
  return notice("bad", heading, detail, text !== null && place.line > 0 && excerpt(text, place));
}

/** Scroll each excerpt sideways to its mark. */
export function revealMarks(container) {
  for (const box of container.querySelectorAll(".excerpt")) {
    const left = box.querySelector("mark")?.getBoundingClientRect().left ?? 0;
    const past = left - box.getBoundingClientRect().left - box.clientWidth * 0.6;
    if (past > 0) box.scrollLeft = past;
  }
}
