// Several methods on one instance: their figures, curves and answers side by side.

import { cancelJob } from "../api.js";
import { button, card, el, fill, notice, refill, swatch } from "../dom.js";
import { ended, follow } from "../follow.js";
import { leftOut } from "../form/form.js";
import { badge, figures, jobLink, jobName, methodName } from "../jobs.js";
import { answerOf, answerPanel } from "../results/answers.js";
import { chartCard, curveOf } from "../results/convergence.js";
import { bodyRow, framed, headCell } from "../results/table.js";
import { KINDS, kindTitle } from "../kinds.js";
import { NONE, duration, number, percent, sizes } from "../words.js";
import { outlineOf } from "./job.js";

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

export async function showComparison(view, signal, list) {
  const ids = list.split(",");
  const { outline, instance, trouble, onTrouble } = await outlineOf(ids[0], view, signal);
  document.title = `Methods on ${jobName(outline)} · Tourflow`;
  const jobs = []; // in the order of `ids`, with holes until each has been fetched
  const sense = KINDS[outline.type].maximises ? instance?.sense : "min"; // unknown if the instance was too large to fetch
  const known = () => jobs.filter(Boolean);
  const columns = [
    { title: "Method", show: (job) => [swatch(jobs.indexOf(job)), el("a", { href: jobLink(job) }, methodName(job))] },
    { title: "Status", show: badge },
    { title: answerOf(outline.type).objective, numeric: true, value: (job) => figures(job).objective },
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
  const missing = ({ name, reason }) => notice("", el("strong", {}, "Left out: "), reason.startsWith(name) ? reason : `${name}. ${reason}`);
  fill(view,
    el("div", { class: "heading" },
      el("div", {}, el("h1", {}, jobName(outline)), el("p", { class: "muted" }, `${kindTitle(outline.type)} · ${sizes(outline.sizes)}`)),
      stop),
    trouble, el("div", { class: "notices" }, leftOut.get(location.hash)?.map(missing)),
    card("Methods compared", null, framed("The results", columns.map((column) => headCell(column)), body)),
    el("div", { class: "tiles" }, tiles.map((each) => each.node)),
    curves);

  const update = (k, job) => {
    jobs[k] = job;
    stop.hidden = known().every(ended);
    refill(body, known().map((each) => bodyRow(columns, each)));
    setCurves(known().map((each) => ({ name: each.options.method, colour: jobs.indexOf(each), points: curveOf(each, "objective") })));
    tiles[k].update(job);
  };
  await Promise.all(ids.map((id, k) => follow(id, signal, (job) => update(k, job), onTrouble)));
}
