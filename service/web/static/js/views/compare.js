// Several methods on one instance: their figures, curves and answers side by side.

import { inPageWords } from "../advice.js";
import { ApiError, cancelJob, checkAgain } from "../api.js";
import { button, card, el, fill, notice, refill, swatch } from "../dom.js";
import { ended, follow } from "../follow.js";
import { badge, figures, jobLink, jobName, methodName } from "../jobs.js";
import { answerPanel, objectiveTitle } from "../results/answers.js";
import { chartCard, curveOf } from "../results/convergence.js";
import { bodyRow, framed, headCell } from "../results/table.js";
import { KINDS, kindTitle } from "../kinds.js";
import { NONE, duration, number, numberBeside, percent, sizes } from "../words.js";
import { outlineOf, remarks } from "./job.js";

const SAME_TOLERANCE = 1e-9; // relative; objectives this near differ only by rounding

/** How much worse a job's answer is than the best of `jobs`, in words. */
function behind(job, jobs, sense) {
  const { objective } = figures(job);
  if (objective == null || !sense) return NONE;
  const best = (sense === "max" ? Math.max : Math.min)(...jobs.map((each) => figures(each).objective ?? objective));
  const distance = Math.abs(objective - best);
  if (distance <= SAME_TOLERANCE * Math.abs(best)) return el("strong", {}, "best");
  return best ? percent(distance / Math.abs(best)) : number(distance);
}

function tile(kind, instance, colour) {
  const panel = answerPanel(kind, instance, colour);
  const [name, figure] = [el("span"), el("span", { class: "muted" })];
  const update = (job) => {
    refill(name, swatch(colour), job.options.method);
    refill(figure, number(figures(job).objective));
    panel.update(job);
  };
  return { node: card(name, figure, panel.node), update };
}

const isGone = (error) => error instanceof ApiError && error.status === 404;

/** As `outlineOf`, from the first of the jobs that still exists. */
async function firstOutline([id, ...others], view, signal) {
  try {
    return await outlineOf(id, view, signal);
  } catch (error) {
    if (isGone(error) && others.length) return firstOutline(others, view, signal);
    throw error;
  }
}

/** The address names the methods that were left out, and the service says again why. */
async function refusal(job, method, signal) {
  const { iteration_limit, stall_limit, target_gap, threads } = job.options;
  let reason = "It did not take the parameters that were set.";
  try {
    await checkAgain(job, { method, iteration_limit, stall_limit, target_gap, threads }, signal);
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    reason = inPageWords(error.faults[0].detail);
  }
  return reason.startsWith(method) ? reason : `${method}. ${reason}`;
}

/** Each remark once, with the methods that make it unless all do. */
function notesOf(jobs) {
  const notes = new Map();
  for (const job of jobs) {
    for (const { tone, text } of remarks(job)) notes.set(text, { tone, methods: [...(notes.get(text)?.methods ?? []), job.options.method] });
  }
  return [...notes].map(([text, { tone, methods }]) => notice(tone, methods.length < jobs.length && el("strong", {}, `${methods.join(", ")}: `), text));
}

export async function showComparison(view, signal, list, without) {
  const ids = list.split(",");
  const { outline, instance, trouble, onTrouble } = await firstOutline(ids, view, signal);
  const leftOut = await Promise.all(without?.split(",").map((method) => refusal(outline, method, signal)) ?? []);
  document.title = `Methods on ${jobName(outline)} · Tourflow`;
  const jobs = []; // in the order of `ids`, with holes until each has been fetched
  const sense = outline.sense ?? instance?.sense ?? (!KINDS[outline.type].maximises && "min"); // a job of an earlier release does not say
  const known = () => jobs.filter(Boolean);
  const objective = (job) => {
    const own = figures(job).objective;
    const others = known().map((each) => figures(each).objective);
    return numberBeside(own, ...others.filter((other) => Math.abs(other - own) > SAME_TOLERANCE * Math.abs(own)));
  };
  const columns = [
    { title: "Method", show: (job) => [swatch(jobs.indexOf(job)), el("a", { href: jobLink(job) }, methodName(job))] },
    { title: "Status", show: badge },
    { title: objectiveTitle(outline.type, instance), numeric: true, show: objective },
    { title: "Behind the best", numeric: true, wideOnly: true, show: (job) => behind(job, known(), sense) },
    { title: "Bound", numeric: true, wideOnly: true, value: (job) => figures(job).bound },
    { title: "Time", numeric: true, show: (job) => duration(figures(job).seconds) },
    { title: "Iterations", numeric: true, wideOnly: true, value: (job) => figures(job).iterations },
  ];
  const body = el("tbody");
  const { setCurves, node: curves } = chartCard("Convergence", 240, true);
  const tiles = ids.map((_, k) => tile(outline.type, instance, k));
  const stopAll = () => Promise.all(known().filter((job) => !ended(job)).map((job) => cancelJob(job.id)));
  const stop = button("Stop all and keep the best", stopAll, { class: "primary", hidden: true });
  const notes = el("div", { class: "notices" });
  fill(view,
    el("div", { class: "heading" },
      el("div", {}, el("h1", {}, jobName(outline)), el("p", { class: "muted" }, `${kindTitle(outline.type)} · ${sizes(outline.sizes)}`)),
      stop),
    trouble, notes,
    card("Methods compared", null, framed("The results", columns.map((column) => headCell(column)), body)),
    el("div", { class: "tiles" }, tiles.map((each) => each.node)),
    curves);

  const update = (k, job) => {
    jobs[k] = job;
    tiles[k].node.hidden = !job;
    const gone = tiles.filter(({ node }) => node.hidden).length;
    refill(notes, gone > 0 && notice("", `${gone} of these ${ids.length} jobs ${gone > 1 ? "have expired or were" : "has expired or was"} deleted.`),
      leftOut.map((reason) => notice("", el("strong", {}, "Left out: "), reason)), notesOf(known()));
    stop.hidden = known().every(ended);
    refill(body, known().map((each) => bodyRow(columns, each)));
    setCurves(known().map((each) => ({ name: each.options.method, colour: jobs.indexOf(each), points: curveOf(each, "objective") })));
    if (job) tiles[k].update(job);
  };
  const followOne = (id, k) =>
    follow(id, signal, (job) => update(k, job), onTrouble).catch((error) => (isGone(error) ? update(k, null) : Promise.reject(error)));
  await Promise.all(ids.map(followOne));
}
