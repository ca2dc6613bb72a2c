// How a job got to its answer: objective and bound against time, and a published method's own series.

import { card, el, fill } from "../dom.js";
import { figures } from "../jobs.js";
import { title } from "../words.js";
import { Chart } from "./chart.js";

const COMMON_KEYS = ["seconds", "iteration", "objective", "bound"];

const traceOf = (job) => job.result?.convergence?.trace ?? [];
const column = (job, key) =>
  traceOf(job).filter((point) => typeof point[key] === "number").map((point) => [point.seconds, point[key]]);

/** The trace's "objective" or "bound", carried on to the present moment. */
export function curveOf(job, key) {
  const points = column(job, key);
  const { seconds, [key]: now } = figures(job);
  return now != null && seconds >= (points.at(-1)?.[0] ?? 0) ? [...points, [seconds, now]] : points;
}

/** A card with a chart, and a switch for its time scale. */
export function chartCard(heading, height, logTime) {
  const chart = new Chart(heading, height);
  chart.logTime = logTime;
  const onchange = ({ target }) => {
    chart.logTime = target.checked;
    chart.draw();
  };
  const toggle = el("label", { class: "check hint" }, el("input", { type: "checkbox", checked: logTime, onchange }), "Log time");
  return { chart, node: card(heading, toggle, chart.node) };
}

export function convergenceCard() {
  const { chart, node } = chartCard("Convergence", 220, false);
  const update = (job) => {
    const [objective, bound] = [curveOf(job, "objective"), curveOf(job, "bound")];
    node.hidden = job.finished_at != null && !objective.length && !bound.length;
    chart.setCurves([
      { name: "Objective", colour: 0, points: objective },
      { name: "Bound", colour: 1, dashed: true, points: bound },
    ]);
  };
  return { node, update };
}

/** A small chart for each further series in the trace, since their scales differ. */
export function seriesCard() {
  const charts = new Map();
  const holder = el("div");
  const node = card("The method's own series", null, holder);
  const update = (job) => {
    const keys = [...new Set(traceOf(job).flatMap(Object.keys))].filter((key) => !COMMON_KEYS.includes(key));
    const curves = keys.map((key, k) => ({ name: title(key), colour: k + 2, sloped: true, points: column(job, key) }));
    for (const curve of curves.filter(({ points }) => points.length)) {
      if (!charts.has(curve.name)) {
        charts.set(curve.name, new Chart(`${curve.name} against time`, 120));
        fill(holder, [...charts.values()].map((chart) => chart.node));
      }
      charts.get(curve.name).setCurves([curve]);
    }
    node.hidden = !charts.size;
  };
  return { node, update };
}
