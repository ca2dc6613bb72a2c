// A table that can be searched, sorted and paged, whatever its length.

import { button, el, fill, refill } from "../dom.js";
import { number } from "../words.js";

const LONG_LETTERS = 11; // longer text wraps, so that it leaves the figures in view

const collator = new Intl.Collator("en", { numeric: true });

/** A bar that shows a share of its cell. */
export function bar(share, colour = 0) {
  const node = el("span", { class: `bar series-${colour % 8}` });
  node.style.setProperty("--share", `${Math.min(100, 100 * share || 0)}%`);
  return node;
}

/** A column is {title, value(row)}, and perhaps `numeric`, `wideOnly`, `plain` (not sortable), `show(row)`, and `when()` it is on show. */
function cellClass({ numeric, wideOnly }) {
  return [numeric && "number", wideOnly && "wide-only"].filter(Boolean).join(" ") || null;
}

export const headCell = (column, content = column.title) => el("th", { scope: "col", class: cellClass(column) }, content);

export function bodyRow(columns, row) {
  const cell = (column) => {
    const content = column.show ? column.show(row) : column.numeric ? number(column.value(row)) : column.value(row);
    const node = el("td", { class: cellClass(column) }, content);
    if (column.numeric || node.textContent.length <= LONG_LETTERS) return node;
    return fill(node, el("div", { class: "long", title: node.textContent }, [...node.childNodes]));
  };
  return el("tr", {}, columns.map(cell));
}

export const framed = (label, head, body) =>
  el("div", { class: "scroller", tabindex: 0, role: "group", "aria-label": label },
    el("table", { class: "data" }, el("thead", {}, el("tr", {}, head)), body));

export class Table {
  #rows = [];
  #matches = [];
  #page = 0;
  #sort = null;
  #marked = null;

  /** `text(row)` is what a search looks in. `filter` is {label, test(row)}, offered as a checkbox. `pick(row, event)` hears clicks. */
  constructor({ label, columns, text, filter, pick, pageSize = 12 }) {
    Object.assign(this, { columns, text, filter, pageSize });
    const fromStart = () => ((this.#page = 0), this.#select());
    this.search = el("input", { type: "search", placeholder: "Search", "aria-label": `Search the ${label}`, oninput: fromStart });
    this.only = el("input", { type: "checkbox", onchange: fromStart });
    this.heads = columns.map((column, k) =>
      headCell(column, column.plain ? el("span", { class: "unseen" }, column.title) : button(column.title, () => this.#sortBy(k))));
    const onclick = (event) => pick(this.#matches[this.#page * pageSize + event.target.closest("tr").sectionRowIndex], event);
    this.body = el("tbody", pick ? { class: "pickable", onclick } : {});
    this.range = el("span");
    const turn = (name, step) => button(name, () => ((this.#page += step), this.#draw()), { class: "quiet" });
    [this.back, this.onward] = [turn("Previous", -1), turn("Next", 1)];
    this.tools = el("div", { class: "table-tools" }, text && this.search, filter && el("label", { class: "check" }, this.only, filter.label));
    this.pager = el("div", { class: "pager" }, this.range, this.back, this.onward);
    this.tools.hidden = !text && !filter;
    this.node = el("div", {}, this.tools, framed(`The ${label}`, this.heads, this.body), this.pager);
  }

  /** The row `marked` stands out, and the table turns to the page of the row `revealed`. */
  setRows(rows, marked = null, revealed = null) {
    [this.#rows, this.#marked] = [rows, marked];
    this.#select(revealed);
  }

  #sortBy(index) {
    const descending = this.#sort?.index === index ? !this.#sort.descending : Boolean(this.columns[index].numeric);
    this.#sort = { index, descending };
    this.heads.forEach((head, k) => (head.ariaSort = k !== index ? null : descending ? "descending" : "ascending"));
    this.#page = 0;
    this.#select();
  }

  #select(revealed = null) {
    const wanted = this.search.value.trim().toLowerCase();
    let rows = this.only.checked ? this.#rows.filter(this.filter.test) : this.#rows;
    if (wanted) rows = rows.filter((row) => this.text(row).toLowerCase().includes(wanted));
    if (this.#sort) {
      const { value } = this.columns[this.#sort.index];
      const sign = this.#sort.descending ? -1 : 1;
      const order = (a, b) => (typeof a === "number" ? a - b : collator.compare(a, b));
      const missing = (row) => value(row) == null;
      rows = rows.toSorted((a, b) => missing(a) - missing(b) || sign * order(value(a), value(b)));
    }
    this.#matches = rows;
    if (revealed && rows.includes(revealed)) this.#page = Math.floor(rows.indexOf(revealed) / this.pageSize);
    this.#draw();
  }

  #draw() {
    const count = this.#matches.length;
    const lastPage = Math.max(0, Math.ceil(count / this.pageSize) - 1);
    this.#page = Math.max(0, Math.min(this.#page, lastPage));
    const first = this.#page * this.pageSize;
    const shown = this.#matches.slice(first, first + this.pageSize);
    const focused = [...this.body.rows].findIndex((row) => row.contains(document.activeElement));
    const columns = this.columns.filter((column) => !column.when || column.when());
    this.heads.forEach((head, k) => (head.hidden = !columns.includes(this.columns[k])));
    refill(this.body, shown.map((row) => Object.assign(bodyRow(columns, row), { ariaCurrent: row === this.#marked || null })));
    if (!this.body.contains(document.activeElement)) this.body.rows[focused]?.querySelector("button")?.focus({ preventScroll: true });
    fill(this.range, count ? `${number(first + 1)}–${number(first + shown.length)} of ${number(count)}` : "Nothing matches");
    this.back.ariaDisabled = this.#page === 0;
    this.onward.ariaDisabled = this.#page === lastPage;
    this.pager.hidden = count > 0 && lastPage === 0;
  }
}
