// For a job that changes another: what was changed, and what differs between the two answers.

import { ApiError, fetchInstance, fetchJob } from "../api.js";
import { card, el, fill, refill } from "../dom.js";
import { figures, jobLink, jobName } from "../jobs.js";
import { objectiveTitle } from "../results/answers.js";
import { Table } from "../results/table.js";
import { NONE, number, numberBeside, percent, signed, title } from "../words.js";
import { describeChanges } from "./described.js";
import { partsOf } from "./parts.js";

const MAX_SENTENCES = 8;
const SAME_TOLERANCE = 1e-9; // relative; figures this near differ only by rounding

/** {job, instance} that a job was changed from; null if it changes none; {} if that is gone. */
export async function fetchOrigin({ origin }, signal) {
  if (!origin?.changes) return null;
  try {
    const [job, instance] = await Promise.all([fetchJob(origin.job, {}, signal), fetchInstance(origin.job, signal)]);
    return { job, instance };
  } catch (error) {
    if (error instanceof ApiError && error.status === 404) return {};
    throw error;
  }
}

const areFigures = (before, after) => typeof before === "number" && typeof after === "number";
const isSame = (before, after) => (areFigures(before, after) ? Math.abs(after - before) <= SAME_TOLERANCE * Math.abs(before) : before === after);

/** The figures of one name add up. */
function byName(pairs) {
  const values = new Map();
  for (const [name, value] of pairs) {
    const known = values.get(name);
    values.set(name, known === undefined ? value : typeof value === "number" ? known + value : [known, value].sort().join(", "));
  }
  return values;
}

function partTable({ heading, item, parts, absent }, origin, instance) {
  const before = byName(parts(origin.instance, origin.job.result.solution));
  const side = (heading, own, other) => {
    const show = (row) => (typeof row[own] === "string" ? row[own] : numberBeside(row[own], typeof row[other] === "number" ? row[other] : null));
    return { title: heading, numeric: true, value: (row) => row[own], show };
  };
  let rows = [];
  const change = { title: "Change", numeric: true, when: () => rows.some((row) => row.change != null), value: (row) => row.change, show: (row) => signed(row.change) };
  const columns = [{ title: item, value: (row) => row.name }, side("Before", "before", "after"), side("After", "after", "before"), change];
  const table = new Table({ label: `differences in ${heading.toLowerCase()}`, columns, pageSize: 8 });
  const count = el("h3");
  const node = el("div", {}, count, table.node);
  const update = (solution) => {
    const after = byName(parts(instance, solution));
    rows = [...new Set([...before.keys(), ...after.keys()])]
      .map((name) => ({ name, before: before.get(name) ?? absent, after: after.get(name) ?? absent }))
      .filter((row) => !isSame(row.before, row.after))
      .map((row) => ({ ...row, change: areFigures(row.before, row.after) ? row.after - row.before : null }))
      .sort((a, b) => Math.abs(b.change) - Math.abs(a.change));
    fill(count, `${heading}: ${number(rows.length)} ${rows.length === 1 ? "differs" : "differ"}`);
    node.hidden = !rows.length;
    table.setRows(rows);
  };
  return { node, update };
}

function outcome(old, job, name) {
  const [before, after] = [old, job].map((each) => figures(each).objective);
  const stated = (each, value, other) => (value != null ? numberBeside(value, other) : each.result ? title(each.result.status).toLowerCase() : NONE);
  const change = Number((after - before).toPrecision(12));
  const size = isSame(before, after) ? "no change" : `${signed(change)}${before ? `, ${percent(Math.abs(change / before))}` : ""}`;
  const isProven = [old, job].every((each) => each.result?.status === "optimal");
  return [
    el("strong", {}, `${name}: ${stated(old, before, after)} → ${stated(job, after, before)}`, areFigures(before, after) && ` (${size})`),
    areFigures(before, after) && !isProven && el("span", { class: "hint" }, " Not both are proven best, so part of the difference may come from the search."),
  ];
}

export function differencesCard(outline, instance, origin) {
  const heading = "What differs";
  if (!origin.job) {
    const gone = "This is a changed copy of a job that has expired or was deleted, so there is no answer to compare with.";
    return { node: card(heading, null, el("p", { class: "hint note" }, gone)), update() {} };
  }
  const sentences = origin.instance ? describeChanges(origin.instance, outline.origin.changes) : [];
  const more = sentences.length - MAX_SENTENCES;
  const changes = el("ul", { class: "findings" }, sentences.slice(0, MAX_SENTENCES).map((text) => el("li", {}, `${text}.`)), more > 0 && el("li", {}, `And ${number(more)} more.`));
  const isComparable = instance && origin.instance && origin.job.result?.solution;
  const tables = isComparable ? partsOf(outline.type, [origin.instance, instance]).map((part) => partTable(part, origin, instance)) : [];
  const [summary, alike] = [el("p", { class: "note" }), el("p", { class: "hint note" }, "The answer is otherwise the same.")];
  const holder = el("div", { class: "differences" }, tables.map((table) => table.node), alike);
  let shown = null;
  const update = (job) => {
    const solution = job.result?.solution;
    refill(summary, outcome(origin.job, job, objectiveTitle(job.type, instance)));
    holder.hidden = !solution || !tables.length;
    if (solution && solution !== shown) for (const table of tables) table.update(solution);
    shown = solution;
    alike.hidden = !tables.every((table) => table.node.hidden);
  };
  return { node: card(heading, el("a", { href: jobLink(origin.job) }, `Before: ${jobName(origin.job)}`), changes, summary, holder), update };
}
