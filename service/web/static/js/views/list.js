// The jobs that the service holds, newest first.

import { ApiError, fetchJobs } from "../api.js";
import { button, card, el, fill, refill } from "../dom.js";
import { ended, pause } from "../follow.js";
import { loadMethods } from "../form/form.js";
import { badge, figures, jobLink, jobName, methodName } from "../jobs.js";
import { bodyRow, framed, headCell } from "../results/table.js";
import { KINDS, kindTitle } from "../kinds.js";
import { ago, duration, sizes, title } from "../words.js";

const PAGE_SIZE = 20;
const TYPING_MS = 250;
const BUSY_REFRESH_MS = 1500;
const IDLE_REFRESH_MS = 10_000;
const STATES = ["queued", "running", "completed", "cancelled", "failed"];

const mainSizes = (job) => sizes(Object.fromEntries(Object.entries(job.sizes ?? {}).slice(0, 2)));

const COLUMNS = [
  { title: "Job", show: (job) => el("a", { href: jobLink(job) }, jobName(job)) },
  { title: "Size", wideOnly: true, show: (job) => el("span", { title: kindTitle(job.type) }, mainSizes(job)) },
  { title: "Method", wideOnly: true, value: methodName },
  { title: "Status", show: badge },
  { title: "Objective", numeric: true, value: (job) => figures(job).objective },
  { title: "Time", numeric: true, wideOnly: true, show: (job) => duration(figures(job).seconds) },
  { title: "Created", numeric: true, wideOnly: true, show: (job) => ago(job.created_at) },
];

export class JobList {
  query = {};
  next = null;
  #busy = false;

  constructor(limit, signal, onLoad = () => {}) {
    Object.assign(this, { limit, signal, onLoad });
    this.body = el("tbody");
    this.table = framed("The jobs", COLUMNS.map((column) => headCell(column)), this.body);
    this.table.hidden = true;
    this.message = el("p", { class: "empty" }, "Loading…");
    this.node = [this.table, this.message];
  }

  async load(query = this.query) {
    this.query = query;
    const [{ jobs, next }] = await Promise.all([fetchJobs({ limit: this.limit, ...query }, this.signal), loadMethods()]);
    if (query !== this.query) return;
    this.next = next;
    this.#busy = !jobs.every(ended);
    refill(this.body, jobs.map((job) => bodyRow(COLUMNS, job)));
    this.#say(jobs.length ? null : Object.values(query).some(Boolean) ? "No job matches." : "No jobs yet. Each one will be listed here, with a link to share.");
    this.onLoad();
  }

  async keepFresh() {
    for (;;) {
      try {
        if (!document.hidden || this.table.hidden) await this.load();
      } catch (error) {
        if (!(error instanceof ApiError)) throw error;
        this.#say(error.status === 401 ? "Enter your API key to see your jobs." : error.message);
        if (!error.passing) return;
      }
      await pause(this.#busy ? BUSY_REFRESH_MS : IDLE_REFRESH_MS, this.signal);
    }
  }

  #say(message) {
    this.table.hidden = Boolean(message);
    fill(this.message, message).hidden = !message;
  }
}

// Where the list was left: its filters, the cursor of each page after the first, the scroll and the job that was opened.
const place = { search: "", type: "", state: "", cursors: [], scroll: 0, link: null };

export async function showJobList(view, signal) {
  document.title = "Jobs · Tourflow";
  const query = () => ({ search: place.search.trim() || null, type: place.type || null, state: place.state || null, cursor: place.cursors.at(-1) });
  const go = (cursors) => {
    place.cursors = cursors;
    return list.load(query());
  };
  let typing = null;
  const oninput = ({ target }) => {
    [place.search, place.cursors] = [target.value, []];
    clearTimeout(typing);
    typing = setTimeout(() => go([]), TYPING_MS);
  };
  const search = el("input", { type: "search", value: place.search, placeholder: "Search by label", "aria-label": "Search by label", oninput });
  const filter = (name, options) =>
    el("select", { "aria-label": title(name), onchange: ({ target }) => ((place[name] = target.value), go([])) },
      [["", `Any ${name}`], ...options].map(([value, text]) => el("option", { value, selected: value === place[name] }, text)));
  const newer = button("Newer", () => go(place.cursors.slice(0, -1)), { class: "quiet" });
  const older = button("Older", () => list.next && list.next !== place.cursors.at(-1) && go([...place.cursors, list.next]), { class: "quiet" });
  const page = el("span");
  const pager = el("div", { class: "pager", hidden: true }, page, newer, older);
  const list = new JobList(PAGE_SIZE, signal, () => {
    const isFirst = !place.cursors.length;
    fill(page, `Page ${place.cursors.length + 1}`);
    [newer.ariaDisabled, older.ariaDisabled, pager.hidden] = [isFirst, !list.next, isFirst && !list.next];
    if (!place.link) return;
    scrollTo(0, place.scroll);
    [...list.body.querySelectorAll("a")].find(({ href }) => href === place.link)?.focus({ preventScroll: true });
    place.link = null;
  });
  list.query = query();
  list.body.addEventListener("click", ({ target }) => target.href && Object.assign(place, { scroll: scrollY, link: target.href }));
  await loadMethods().catch(() => {}); // the list says what is wrong
  signal.throwIfAborted();
  const filters = [filter("type", Object.values(KINDS).map((kind) => [kind.name, kind.title])), filter("state", STATES.map((name) => [name, title(name)]))];
  fill(view, el("h1", {}, "Jobs"), card("Newest first", null, el("div", { class: "table-tools" }, search, filters), list.node, pager));
  await list.keepFresh();
}
