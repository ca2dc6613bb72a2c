// How a job got to its answer: objective and bound against time, and a published method's own series.

import { card, el, fill } from "../dom.js";
import { figures } from "../jobs.js";
import { title } from "../words.js";
import { Chart, needsCloseUp } from "./chart.js";

const COMMON_KEYS = ["seconds", "iteration", "objective", "bound"];
const LOG_RATIO = 1000; // a series that spans more than this is drawn on a logarithmic scale

const traceOf = (job) => job.result?.convergence?.trace ?? [];
const column = (job, key) =>
  [...traceOf(job), ...job.sightings].filter((point) => typeof point[key] === "number").map((point) => [point.seconds, point[key]]);

/** The trace's "objective" or "bound", carried on to the present moment. */
export function curveOf(job, key) {
  const points = column(job, key);
  const { seconds, [key]: now } = figures(job);
  return now != null && seconds >= (points.at(-1)?.[0] ?? 0) ? [...points, [seconds, now]] : points;
}

/** A card with a chart, and switches for its scales. */
export function chartCard(heading, height, logTime) {
  const chart = new Chart(heading, height);
  chart.logTime = logTime;
  const chosen = new Set(); // settings that the user has set, and that are left alone from then on
  const toggle = (setting, text) => {
    const onchange = ({ target }) => {
      chosen.add(setting);
      chart[setting] = target.checked;
      chart.draw();
    };
    return el("label", { class: "check hint" }, el("input", { type: "checkbox", checked: chart[setting], onchange }), text);
  };
  const closeUp = toggle("closeUp", "Close up");
  const setCurves = (curves) => {
    if (!chosen.has("closeUp")) chart.closeUp = closeUp.control.checked = needsCloseUp(curves);
    chart.setCurves(curves);
  };
  return { setCurves, node: card(heading, [closeUp, toggle("logTime", "Log time")], chart.node) };
}

export function convergenceCard() {
  const { setCurves, node } = chartCard("Convergence", 220, false);
  const update = (job) => {
    const [objective, bound] = [curveOf(job, "objective"), curveOf(job, "bound")];
    node.hidden = job.finished_at != null && !objective.length && !bound.length;
    setCurves([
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
      const values = curve.points.map(([, value]) => value);
      const chart = charts.get(curve.name);
      chart.fromZero = false;
      chart.logValues = Math.min(...values) > 0 && Math.max(...values) > LOG_RATIO * Math.min(...values);
      chart.setCurves([curve]);
    }
    node.hidden = !charts.size;
  };
  return { node, update };
}
