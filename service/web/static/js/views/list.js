// The jobs that the service holds, newest first.

import { ApiError, fetchJobs } from "../api.js";
import { button, card, el, fill, refill } from "../dom.js";
import { ended, pause } from "../follow.js";
import { loadMethods } from "../form/form.js";
import { badge, figures, jobLink, jobName, methodName } from "../jobs.js";
import { bodyRow, framed, headCell } from "../results/table.js";
import { kindTitle } from "../kinds.js";
import { ago, duration, sizes, title } from "../words.js";

const PAGE_SIZE = 20;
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
    this.#say(jobs.length ? null : query.state ? `No job is ${query.state}.` : "No jobs yet. Each one will be listed here, with a link to share.");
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

export async function showJobList(view, signal) {
  document.title = "Jobs · Tourflow";
  let cursors = []; // of each page after the first, up to the one on show
  const go = (trail) => {
    cursors = trail;
    return list.load({ state: state.value || null, cursor: cursors.at(-1) });
  };
  const state = el("select", { "aria-label": "State", onchange: () => go([]) },
    el("option", { value: "" }, "Any state"), STATES.map((name) => el("option", { value: name }, title(name))));
  const newer = button("Newer", () => go(cursors.slice(0, -1)), { class: "quiet" });
  const older = button("Older", () => list.next && list.next !== cursors.at(-1) && go([...cursors, list.next]), { class: "quiet" });
  const page = el("span");
  const pager = el("div", { class: "pager", hidden: true }, page, newer, older);
  const list = new JobList(PAGE_SIZE, signal, () => {
    fill(page, `Page ${cursors.length + 1}`);
    [newer.ariaDisabled, older.ariaDisabled, pager.hidden] = [!cursors.length, !list.next, !cursors.length && !list.next];
  });
  fill(view, el("h1", {}, "Jobs"), card("Newest first", state, list.node, pager));
  await list.keepFresh();
}
